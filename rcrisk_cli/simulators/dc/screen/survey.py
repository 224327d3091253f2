"""What the screen knows of each component: its place in the graph and what it would cut off."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.topology import Forest, bridges, islands, spanning_forest
from rcrisk_cli.grid.wiring import per_wiring
from rcrisk_cli.simulators.dc.model import Records
from rcrisk_cli.simulators.dc.screen.response import trace_response
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.idle_lines import carry_power

# A meshed branch redistributes its flow. A feeder (a bridge or a generator) takes away the
# injections behind it. DC lines, and components outside the main island, are never screened.
IDLE, MESHED, FEEDER, UNSCREENED = range(4)

COMPONENT = np.dtype(
    [
        ("kind", np.int64),
        ("rank", np.int64),  # in the spanning tree, of its bus or its deeper end
        ("rank_end", np.int64),  # a tree branch has the ranks from `rank` up to here behind it
        ("cycles", np.uint64),
        ("reactance", np.float64),  # radians per MW
        ("load_mw", np.float64),  # behind it
        ("positive_load_mw", np.float64),
    ]
)


class DcSurvey(NamedTuple):
    """What tells whether the DC lines that carry power all hold their set points."""

    behind: Floats  # their ends, and the running units, behind each feeder; empty if none carries
    units: int  # that run in the main island
    exports: bool  # whether a line takes power from it to another island
    gain_mw: float  # the negative losses that some cases give for a reversed flow


class Survey(NamedTuple):
    components: Records
    behind_mw: Floats  # branches and generators × knots: the net injection behind each
    total_mw: Floats  # at each knot: the main island's net injection
    served: Floats  # at each knot
    start: int  # the knot of the operating point
    load_mw: float  # of the main island
    dc: DcSurvey
    flow_mw: Floats
    limit_mw: Floats  # a flow up to this does no harm
    rise_stress: Floats  # the share of the margin to that limit which a rise of 1 MW uses up
    fall_stress: Floats


class Patterns(NamedTuple):
    """The changes of injection whose flows the screen superposes."""

    knots_mw: Floats  # buses × knots
    slack: Floats  # the shares in which buses take up an injection
    bus: Ints  # of each component: where the injection behind it is cancelled, or NONE


def survey(
    network: Network, settings: Settings, flow_mw: Floats, limit_mw: Floats
) -> tuple[Survey, Patterns]:
    """Every flow must be within its limit."""
    root, forest = _centred_forest(network)
    main = forest.rank < forest.rank_end[root]
    response = trace_response(network, settings, main)
    injections_mw = response.injections_mw(network, main)
    found = Survey(
        _components(network, forest, main),
        np.vstack([_behind(forest, injections_mw), response.output_mw]),
        injections_mw.sum(axis=0),
        response.served,
        response.start,
        float(network.buses.load_mw[main].sum()),
        _survey_dc_lines(network, forest, main),
        flow_mw,
        limit_mw,
        1 / (limit_mw - flow_mw),
        1 / (limit_mw + flow_mw),
    )
    knots_mw = injections_mw - injections_mw[:, [response.start]]
    slack = _slack(network, response.output_mw, response.start, root)
    return found, Patterns(knots_mw, slack, _cancelling_buses(network, forest))


@per_wiring
def _centred_forest(network: Network) -> tuple[int, Forest]:
    root = _centre(network)
    return root, spanning_forest(network, root)


def _centre(network: Network) -> int:
    """The best-connected bus of the largest part that no bridge divides."""
    meshed = network.branches.in_service & ~bridges(network)
    part = islands(network, meshed)
    ends = np.append(network.branches.from_bus[meshed], network.branches.to_bus[meshed])
    degree = np.bincount(ends, minlength=len(part))
    return int(np.lexsort((degree, np.bincount(part)[part]))[-1])


def _survey_dc_lines(network: Network, forest: Forest, main: Flags) -> DcSurvey:
    lines, carrying = network.dc_lines, carry_power(network.dc_lines)
    running = network.generators.bus[network.generators.in_service]
    if not carrying.any():
        return DcSurvey(np.empty((0, 2)), int(main[running].sum()), False, 0.0)
    ends = np.append(lines.from_bus[carrying], lines.to_bus[carrying])
    counts = np.column_stack([np.bincount(buses, minlength=len(main)) for buses in (ends, running)])
    generators = np.tile([0.0, 1.0], (len(network.generators), 1))
    behind = np.vstack([_behind(forest, counts.astype(np.float64)), generators])
    leaves = carrying & (main[lines.from_bus] != main[lines.to_bus])
    taken_mw = np.where(main[lines.from_bus], lines.from_mw, -lines.to_mw)
    return DcSurvey(
        behind,
        int(main[running].sum()),
        bool((taken_mw[leaves] > 0).any()),
        float(np.maximum(lines.to_mw - lines.from_mw, 0.0) @ carrying),
    )


def _components(network: Network, forest: Forest, main: Flags) -> Records:
    branches, units = network.branches, network.generators
    table = np.zeros(len(branches) + len(units), COMPONENT)
    lines = table[: len(branches)]
    table["kind"] = FEEDER
    lines["kind"][~forest.is_bridge] = MESHED
    table["kind"][~main[np.append(branches.from_bus, units.bus)]] = UNSCREENED
    table["kind"][~np.append(branches.in_service, units.in_service)] = IDLE
    deeper = np.maximum(forest.rank[branches.from_bus], forest.rank[branches.to_bus])
    table["rank"] = table["rank_end"] = np.append(deeper, forest.rank[units.bus])
    in_tree = forest.child != NONE
    lines["rank_end"][in_tree] = forest.rank_end[forest.child[in_tree]]
    lines["cycles"] = forest.cycles
    lines["reactance"][branches.in_service] = 1 / network.susceptance_mw[branches.in_service]
    loads_mw = np.column_stack([network.buses.load_mw, np.maximum(network.buses.load_mw, 0.0)])
    lines["load_mw"], lines["positive_load_mw"] = _behind(forest, loads_mw).T
    dc_lines = np.zeros(len(network.dc_lines), COMPONENT)
    dc_lines["kind"] = np.where(carry_power(network.dc_lines), UNSCREENED, IDLE)
    return np.append(table, dc_lines)


def _behind(forest: Forest, values: Floats) -> Floats:
    """For each branch, the sum of the buses' rows over its subtree; 0 outside the tree."""
    running = np.vstack([np.zeros_like(values[:1]), values[np.argsort(forest.rank)].cumsum(axis=0)])
    sums = running[forest.rank_end[forest.child]] - running[forest.rank[forest.child]]
    return np.where((forest.child != NONE)[:, None], sums, 0.0)


def _slack(network: Network, output_mw: Floats, start: int, root: int) -> Floats:
    """Any shares would do. Those of the first ramp down, the commonest response, bound best."""
    moves_mw = output_mw[:, start] - output_mw[:, max(start - 1, 0)]
    shares = np.bincount(network.generators.bus, moves_mw, len(network.buses)).astype(np.float64)
    if shares.sum() <= 0:
        shares[root] = 1.0
    return shares / float(shares.sum())


def _cancelling_buses(network: Network, forest: Forest) -> Ints:
    """A bridge's near end, a generator's bus, and the far end of a tree branch in a cut of two."""
    branches = network.branches
    _, group, sizes = np.unique(forest.cycles, return_inverse=True, return_counts=True)
    bus = np.where(sizes[group] > 1, forest.child, NONE)
    bus = np.where(forest.is_bridge, branches.from_bus + branches.to_bus - forest.child, bus)
    return np.concatenate([bus, network.generators.bus, np.full(len(network.dc_lines), NONE)])
