"""The compiled simulator against two others, on one core, in turns within one process."""

import statistics
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from docs.examples import plain_simulator as plain
from rcrisk_cli.api.options import open_store
from rcrisk_cli.arrays import Sets
from rcrisk_cli.grid.network import Network
from rcrisk_cli.results.view import open_view
from rcrisk_cli.risk.tally import distinct_finds
from rcrisk_cli.search.chemistry import draw_sets
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import START_SECONDS, Settings

_TURNS = 12
_DOUBLE_OUTAGES = 2000


class Race(NamedTuple):
    """Seconds for each outage set."""

    ours: float
    theirs: float


def against_scipy(network: Network, sets: Sets) -> Race:
    """Whole cascades. In each turn we run them all, and the plain simulator runs its next share."""
    cascades, ours, theirs = Cascades(network, Settings()), [], 0.0
    lost_mw = cascades.load_lost_mw(sets)
    for share in np.array_split(np.arange(len(sets)), _TURNS):
        ours.append(_seconds(lambda: cascades.load_lost_mw(sets)))
        started = time.perf_counter()
        plain_mw = [plain.simulate(network, outages)[0] for outages in sets[share]]
        theirs += time.perf_counter() - started
        np.testing.assert_allclose(lost_mw[share], plain_mw, atol=0.01)
    return Race(statistics.mean(ours) / len(sets), theirs / len(sets))


def against_lightsim(network: Network) -> Race:
    """One flow after each double outage. None islands anything, since lightsim2grid skips those."""
    from lightsim2grid.algorithm import AlgorithmType
    from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
    from lightsim2grid.network import init_from_matpower

    rng = np.random.default_rng(1)
    drawn = draw_sets(np.arange(len(network.branches)), 2, 3 * _DOUBLE_OUTAGES, rng)
    whole = [not plain.find_islands(network, _alive(network, pair)).any() for pair in drawn]
    pairs = np.unique(drawn[whole][:_DOUBLE_OUTAGES], axis=0)  # sorted, as lightsim2grid does
    cascades = Cascades(network, Settings(horizon_seconds=START_SECONDS))  # no time for a trip
    cascades.load_lost_mw(pairs)
    grid, ours, theirs = init_from_matpower(_matpower(network)), [], []
    for _ in range(_TURNS):
        analysis = ContingencyAnalysisCPP(grid)
        analysis.change_algorithm(AlgorithmType.DC_KLU)
        for pair in pairs.tolist():
            analysis.add_nk(pair)
        flat = np.ones(len(network.buses), complex)
        theirs.append(_seconds(lambda: analysis.compute(flat, 1, 1e-8)))  # noqa: B023
        ours.append(_seconds(lambda: cascades.load_lost_mw(pairs)))
    analysis.compute_power_flows()
    for pair, flow_mw in list(zip(pairs, analysis.get_power_flows(), strict=True))[::100]:
        alive, island = _alive(network, pair), np.zeros(len(network.buses), int)
        expected_mw = plain.solve_flows(network, alive, island, network.injection_mw)
        np.testing.assert_allclose(flow_mw[alive], expected_mw[alive], atol=0.01)
    return Race(statistics.mean(ours) / len(pairs), statistics.mean(theirs) / len(pairs))


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _alive(network: Network, outages: Sets) -> np.ndarray:
    return ~np.isin(np.arange(len(network.branches)), outages)


def _matpower(network: Network) -> dict[str, object]:
    """All lines at one voltage, so that they keep their numbers. Generation is negative load."""
    size, branches = len(network.buses), network.branches
    bus = np.tile([0, 1, 0, 0, 0, 0, 1, 1, 0, 100, 1, 1.1, 0.9], (size, 1))
    bus[:, 0], bus[:, 2], bus[0, 1] = np.arange(1, size + 1), -network.injection_mw, 3
    branch = np.tile([0.0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, -360, 360], (len(branches), 1))
    branch[:, 0], branch[:, 1] = branches.from_bus + 1, branches.to_bus + 1
    branch[:, 3] = branches.x_pu
    gen = np.array([[1.0, 0, 0, 1e4, -1e4, 1, 100, 1, 1e4, -1e4, *[0] * 11]])
    return {"baseMVA": network.base_mva, "bus": bus, "gen": gen, "branch": branch}


if __name__ == "__main__":
    with open_store(sys.argv[1]) as store:
        (state,) = open_view(store, None).ready(None, needs_search=True)
        point, malignant = state.point.network, distinct_finds(state.search, 2)[0].sets
    print(len(malignant), *against_scipy(point, malignant), *against_lightsim(point))
