"""The branches inside cascades, ranked by the risk of those in which they trip."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.engine.runner import StageRunner
from rcrisk_cli.engine.running import each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.events import Events
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.stages import EvenStage, Measures, Plan, Role
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.stages import read_numbers


class TripRisk(NamedTuple):
    component: int
    from_bus: int | None
    to_bus: int | None
    cascades: int
    trips_kw: float
    trips_share: float
    first_kw: float
    first_share: float
    load_percent: float
    alpha: float


def rank_trips(
    session: Session, top: int | None, load_percent: float | None, alpha: float | None
) -> Rows:
    stored, alpha = session.stored, session.stored.pick_alphas(alpha)[0]
    if not stored.simulator.has_timelines:
        raise InputError("--cascade needs the built-in simulator: a plug-in tells of no trips.")
    (runner,) = each_searched(session, [stored.pick_state(load_percent)])
    state = runner.findings
    weighted = state.formula(state.effort.alpha).weighted
    counted = weighted.blackouts.load_lost_mw >= state.threshold_mw(alpha)
    risks_kw = weighted.risks_kw(state.rates) * counted
    ranked = _ranked(state, alpha, risks_kw, _trace(runner, weighted.blackouts), top)
    return as_rows(TripRisk, ranked, View(stored).notes([state], state.load_percent))


def _trace(runner: StageRunner, blackouts: Blackouts) -> Iterator[tuple[Ints, Ints]]:
    """For each set: the branches that trip in its cascade, and those that trip first."""
    runner.spend(_Trips(blackouts, runner.session.stored.events), len(blackouts))
    stage = runner.findings.claims[Role.TRIPS].stage
    numbers, place = read_numbers(runner.session.store, stage).astype(np.int64), 0
    while place < len(numbers):
        trips, first = numbers[place : place + 2]
        branches = numbers[place + 2 : place + 2 + trips]
        yield branches, branches[:first]
        place += 2 + trips


def _ranked(
    state: StoredState,
    alpha: float,
    risks_kw: Floats,
    trips: Iterator[tuple[Ints, Ints]],
    top: int | None,
) -> Iterator[TripRisk]:
    network, total_kw = state.stored.network, float(risks_kw.sum()) or np.inf
    trips_kw, first_kw, cascades = np.zeros((3, len(network.branches)))
    for risk_kw, (tripped, first) in zip(risks_kw, trips, strict=True):
        trips_kw[tripped] += risk_kw
        first_kw[first] += risk_kw
        cascades[tripped] += risk_kw > 0
    ranking = np.argsort(-trips_kw, kind="stable")
    for branch in ranking[network.branches.in_service[ranking]][:top].tolist():
        yield TripRisk(
            branch + 1,
            *state.stored.buses(branch + 1),
            int(cascades[branch]),
            float(trips_kw[branch]),
            float(trips_kw[branch] / total_kw),
            float(first_kw[branch]),
            float(first_kw[branch] / total_kw),
            state.load_percent,
            alpha,
        )


class _Trips(EvenStage):
    """Each cascade is its number of trips, the number that tie for first, and their branches."""

    role, title = Role.TRIPS, "Cascades"

    def __init__(self, blackouts: Blackouts, events: Events) -> None:
        self.known, self._components = blackouts, events.components(blackouts.sets)

    def depends_on(self) -> list[Any]:
        return []

    def block(self, plan: Plan, simulator: Simulator, number: int) -> Measures:
        sets = self._components[number * plan["size"] : (number + 1) * plan["size"]]
        numbers = []
        for cascade in simulator.timelines(sets):
            first = np.count_nonzero(cascade.seconds == cascade.seconds[:1])
            numbers += [len(cascade.branch), first, *cascade.branch.tolist()]
        return Measures(np.array(numbers, float), len(sets))
