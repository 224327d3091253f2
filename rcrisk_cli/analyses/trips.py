"""The branches inside cascades, ranked by the risk of those in which they trip."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Ints
from rcrisk_cli.engine.period import visit_states
from rcrisk_cli.engine.runner import StageRunner
from rcrisk_cli.engine.running import each_period, each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.events import Events
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import Pass
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.state_finds import Terms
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
    method: Method
    name: str | None
    low_kw: float  # of `trips_kw`
    high_kw: float


class _Trips(NamedTuple):
    """An element for each trip in each cascade."""

    cascade: Ints  # a row of the estimate's sets
    branch: Ints
    is_first: Flags

    def within(self, cascades: Flags) -> "_Trips":
        """Of these cascades alone, numbered anew."""
        kept, number = cascades[self.cascade], np.cumsum(cascades) - 1
        return _Trips(number[self.cascade[kept]], self.branch[kept], self.is_first[kept])


def rank_trips(
    session: Session,
    top: int | None,
    load_percent: float | None,
    alpha: float | None,
    method: Method | None,
) -> Rows:
    stored, alpha = session.stored, session.stored.pick_alphas(alpha)[0]
    if not stored.simulator.has_timelines:
        raise InputError("--cascade needs the built-in simulator: a plug-in tells of no trips.")
    level = stored.pick_state(load_percent)
    if stored.is_period:
        (period,) = each_period(session, [level])
        state, alpha, notes = View(stored).one(level.load_percent, alpha, method)
        traced = visit_states(session, level, Pass.TRACED, states=period.states)
        estimate: RiskEstimate = traced.estimate(alpha, method)
        trips = _kept(traced.estimate(alpha, method).terms)
    else:
        (runner,) = each_searched(session, [level])
        state, alpha, notes = View(stored).one(level.load_percent, alpha, method)
        every, estimate = state.estimate(method=method), state.estimate(alpha, method)
        trips = _trace(runner, every.blackouts).within(state.reach(every, alpha))
    return as_rows(TripRisk, _ranked(state, alpha, estimate, trips, top), notes)


def _kept(terms: Terms) -> _Trips:
    cascades, turn = np.nonzero(terms.trips != NONE)
    branches = terms.trips[cascades, turn].astype(np.int64)
    return _Trips(cascades, branches, turn < terms.first_trips[cascades])


def _trace(runner: StageRunner, blackouts: Blackouts) -> _Trips:
    runner.spend(_Tracing(blackouts, runner.session.stored.events), len(blackouts))
    stage = runner.findings.claims[Role.TRIPS].stage
    numbers = read_numbers(runner.session.store, stage).astype(np.int64)
    heads = np.zeros(len(blackouts), np.int64)
    for cascade in range(1, len(heads)):
        heads[cascade] = heads[cascade - 1] + 2 + numbers[heads[cascade - 1]]
    counts = numbers[heads]
    cascades = np.repeat(np.arange(len(heads)), counts)
    turn = np.arange(len(cascades)) - (np.cumsum(counts) - counts)[cascades]
    return _Trips(
        cascades, numbers[heads[cascades] + 2 + turn], turn < numbers[heads + 1][cascades]
    )


def _ranked(
    state: Level, alpha: float, estimate: RiskEstimate, trips: _Trips, top: int | None
) -> Iterator[TripRisk]:
    in_service, risks_kw = state.stored.network.branches.in_service, estimate.risks_kw
    total_kw, trip_kw = float(risks_kw.sum()) or np.inf, risks_kw[trips.cascade]
    trips_kw, first_kw, cascades = (
        np.bincount(trips.branch, each, len(in_service))
        for each in (trip_kw, trip_kw * trips.is_first, trip_kw > 0)
    )
    ranking, untripped = (
        np.argsort(-trips_kw, kind="stable"),
        estimate.part(np.zeros(len(risks_kw))),
    )
    for branch in ranking[in_service[ranking]][:top].tolist():
        risk = untripped
        if cascades[branch]:
            fractions = np.zeros(len(risks_kw))
            fractions[trips.cascade[trips.branch == branch]] = 1.0
            risk = estimate.part(fractions)
        yield TripRisk(
            branch + 1,
            *state.stored.buses(branch + 1),
            int(cascades[branch]),
            risk.risk_kw,
            risk.risk_kw / total_kw,
            float(first_kw[branch]),
            float(first_kw[branch] / total_kw),
            state.load_percent,
            alpha,
            estimate.method,
            state.stored.name(branch + 1),
            risk.low_kw,
            risk.high_kw,
        )


class _Tracing(EvenStage):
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
