"""The stage that visits the operating states of a period, at one load level."""

import math
from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict, replace
from functools import cached_property, partial
from itertools import accumulate, count, takewhile
from typing import Any

import numpy as np

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.blocks import QUEUED, Blocks, Starter, spend
from rcrisk_cli.engine.checkpoints import Checkpoints
from rcrisk_cli.engine.forecast import forewarn_states
from rcrisk_cli.engine.processes import run_here
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.state_blocks import StateWork, run_states
from rcrisk_cli.grid.packing import pack_events
from rcrisk_cli.keys import content_key, key_of
from rcrisk_cli.results.period import Pass, StoredPeriod
from rcrisk_cli.results.period_summary import summarise_period
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.risk.state_sample import Visits
from rcrisk_cli.search.stages import Plan, Target
from rcrisk_cli.search.state_budgets import Budgets
from rcrisk_cli.search.state_order import StateOrder, extreme_snapshots
from rcrisk_cli.store.stages import Stage, StageClaim, add_stage, find_stage
from rcrisk_cli.store.states import add_period

_MOST_FOR_TARGET = 100_000  # states, where a target is set and no budget
_CHECK_GROWTH, _FIRST_CHECK = 1.1, 20  # the target is checked as the states grow by this factor
_BLOCK_SECONDS, _FIRST_BLOCK, _LARGEST_BLOCK = 2.0, 5, 50
_WORTH_PROCESSES_SECONDS = 6.0
# Nominal times. They size the blocks, and are constants so that those are the same everywhere.
_DISPATCH_SECONDS, _DISPATCH_SECONDS_PER_BRANCH = 0.005, 2e-4
_SET_SECONDS, _SIMULATION_SECONDS_PER_BRANCH = 5e-7, 5e-8


def visit_states(
    session: Session,
    level: OperatingState,
    kind: Pass = Pass.ASSESSED,
    asked: Budgets | None = None,
    states: int | None = None,
) -> StoredPeriod:
    """`asked` raises the study's own budgets, and `states` replaces its budget and its target."""
    stored = session.stored
    if not stored.records([level]):
        session.hold()
        add_period(session.store, stored.revision.id, level)
    period = StoredPeriod(stored, stored.records([level])[0], kind)
    stage = _Visiting(session, period, period.budgets.at_least(asked or Budgets()))
    budget = stage.within_reach(states or stored.setting("snapshots.budget"))
    if kind is Pass.DISPATCHED and period.has_dispatched(budget):
        return period
    has_target = kind is Pass.ASSESSED and not states and stage.target_percent
    blocks = Blocks(
        stage.title,
        "states",
        stage.starter,
        stage.blocks_for,
        stage.likely_states if has_target else None,
    )
    spend(
        session,
        period.record,
        period.role,
        period.claim,
        StageClaim(stage.stored, budget, None),
        blocks,
    )
    period = StoredPeriod(stored, stored.records([level])[0], kind)
    if kind is Pass.ASSESSED and stored.snapshot is None:
        session.rest()
        summarise_period(period)
    return period


class _Visiting:
    def __init__(self, session: Session, period: StoredPeriod, budgets: Budgets) -> None:
        stored, kind = session.stored, period.kind
        self._session, self._period = session, period
        self.target_percent = stored.setting("snapshots.target_percent")
        self._target = Target(self.target_percent, _CHECK_GROWTH, _FIRST_CHECK)
        self.title = "Dispatch" if kind is Pass.DISPATCHED else "Operating states"
        if len(stored.states) > 1:
            self.title += f" at {period.load_percent:g}%"
        self._standing = None if kind is Pass.DISPATCHED else stored.rates.standing
        self._first_snapshot = stored.snapshot or 0
        # The extremes are not known yet, and change neither the number of states nor the budget.
        self._usual = self._order_with([]).usual_budget
        effort, samplings = budgets.shared(stored.effort, self._usual)
        if kind is Pass.DISPATCHED:
            effort, samplings = None, {}  # type: ignore[assignment]
        self._work = StateWork(
            stored.dispatcher,
            period.state,
            stored.simulator,
            stored.rates,
            effort,
            samplings,
            kind is Pass.TRACED,
        )
        key, alpha = self._key(), stored.effort.alpha
        found = find_stage(session.store, key, alpha)
        if found is None:
            session.check_time()
            session.hold()
        self.stored: Stage = found or add_stage(
            session.store, key, alpha, self._plan(budgets), None
        )

    def within_reach(self, budget: int | None) -> int:
        """Every stratum needs a state, and a finite list has an end."""
        usual = max(self._usual, _MOST_FOR_TARGET) if self.target_percent else self._usual
        return int(min(max(budget or usual, len(self._order.strata)), self._order.size))

    def blocks_for(self, budget: int, ends: list[int]) -> int:
        growing, most = self._growing, int(self.stored.plan["largest"])
        if budget <= growing[-1]:
            return bisect_left(growing, budget)
        return len(growing) - 1 + math.ceil((budget - growing[-1]) / most)

    def starter(self, pending: int, _: Checkpoints) -> Starter:
        session, seconds = self._session, pending * self._nominal_seconds
        pool = session.state_workers(is_worth_processes=seconds > _WORTH_PROCESSES_SECONDS)
        if not self.target_percent:
            forewarn_states(session, pending, seconds, pool.count() if pool else 1)
        if pool is None:
            return Starter(partial(self._start, run_here), lambda: 1)
        return Starter(partial(self._start, pool.submit), lambda: QUEUED * max(pool.count(), 1))

    def likely_states(self, states: int) -> float:
        """How many the target looks like taking."""

        def estimate() -> Interval | None:
            period = self._period.as_far_as(StageClaim(self.stored, states, states))
            return period.estimate().total if period.methods else None

        return self._target.likely_effort(states, estimate)

    def _start(
        self, submit: Callable[[Callable[[], Any]], Future[Any]], number: int
    ) -> Future[Any]:
        first, end = self._first_state(number), self._first_state(number + 1)
        if end > len(self._visits):
            self._visits = self._order.visits(2 * end)
        visits, series = self._visits.select(slice(first, end)), self._session.stored.series
        visits = replace(visits, snapshot=visits.snapshot + self._first_snapshot)
        rows = None if series is None else series.only(visits.snapshot)
        return submit(partial(run_states, self._work, first, visits, rows))

    def _first_state(self, number: int) -> int:
        grown = min(number, len(self._growing) - 1)
        return int(self._growing[grown] + (number - grown) * self.stored.plan["largest"])

    @cached_property
    def _growing(self) -> list[int]:
        """Where the first blocks start. They grow, so that a small budget wastes little."""
        sizes = takewhile(lambda size: size < self.stored.plan["largest"], count(_FIRST_BLOCK))
        return [0, *accumulate(sizes)]

    @cached_property
    def _visits(self) -> Visits:
        """The first of the order. More replace them as they are needed."""
        return self._order.visits(_LARGEST_BLOCK)

    @cached_property
    def _order(self) -> StateOrder:
        return self._order_with(self.stored.plan["extremes"])

    def _order_with(self, extremes: list[int]) -> StateOrder:
        stored = self._session.stored
        shares = stored.clock.shares if stored.snapshot is None else np.ones(1)
        return StateOrder(shares, np.array(extremes, np.int64), self._standing, stored.effort.seed)

    def _plan(self, budgets: Budgets) -> Plan:
        stored, effort = self._session.stored, self._work.effort
        series = stored.series if stored.snapshot is None else None
        extremes = [] if series is None else extreme_snapshots(series).tolist()
        return {
            "extremes": extremes,
            "strata": self._order_with(extremes).strata,
            "largest": int(np.clip(_BLOCK_SECONDS / self._nominal_seconds, 1, _LARGEST_BLOCK)),
            "budgets": asdict(budgets),
            "searches": bool(effort and effort.search_budget),
            "methods": self._work.methods,
        }

    @property
    def _nominal_seconds(self) -> float:
        work, branches = self._work, len(self._work.dispatcher.base.branches)
        seconds = _DISPATCH_SECONDS + _DISPATCH_SECONDS_PER_BRANCH * branches * (
            work.dispatcher.method != "as-is"
        )
        if work.effort is None:
            return seconds
        sets = sum(math.comb(len(work.spec.events), k + 1) for k in range(work.effort.exhaustive))
        simulations = work.effort.search_budget + sum(work.samplings.values())
        return (
            seconds
            + min(sets, 10**30) * _SET_SECONDS
            + simulations * _SIMULATION_SECONDS_PER_BRANCH * max(branches, 100)
        )

    def _key(self) -> str:
        """The rates count only where they decide what is drawn, so other rates share the work."""
        stored, work = self._session.stored, self._work
        chances = {"shares": work.rates.shares, "probability": work.rates.probability}
        arrays = chances if work.samplings else {}
        if self._standing is not None:
            arrays["standing"] = self._standing
        parts: list[Any] = [self._period.kind, stored.snapshot, stored.effort.seed]
        parts += [
            stored.revision.network,
            stored.revision.series,
            work.dispatcher.depends_on(work.level),
        ]
        if (effort := work.effort) is not None:
            arrays |= pack_events(work.spec.events)
            parts += [
                work.spec.identity,
                work.spec.uprate,
                work.spec.depends_on(work.level.load_percent),
            ]
            parts += [effort.exhaustive, effort.k_max, work.samplings]
            if effort.search_budget:
                parts += [effort.search_budget, effort.schedule, effort.tries, effort.estimator]
                arrays |= chances
            if work.samplings:
                parts += [effort.importance, effort.target_percent]
        return key_of(*parts, content_key(arrays))
