"""The search stage: enumeration order by order, then Random Chemistry."""

import math
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search.chemistry import run_block
from rcrisk_cli.search.enumeration import Enumeration, enumerate_block, plan_enumeration
from rcrisk_cli.search.findings import Runner
from rcrisk_cli.search.schedule import adapt_schedule, fit_schedule
from rcrisk_cli.search.stages import Effort, Plan, Role, StageSpec, Stream, block_rng, order_role
from rcrisk_cli.simulators.protocol import Simulator

_ORDER_TITLES = {1: "Single outages", 2: "Pairs", 3: "Triples"}
_ROUND_SECONDS = 0.05  # nominally, for one simulation in each of a block's runs
_MOST_RUNS = 1000
_USUAL_RUN = 50  # simulations


def search(runner: Runner, budget: int | None = None) -> None:
    """`budget` replaces the effort's own, for Random Chemistry."""
    effort = runner.findings.effort
    budget = effort.search_budget if budget is None else budget
    enumerate_up_to(runner, effort.exhaustive)
    findings = runner.findings
    singles = findings.hits(order_role(1)).blackouts.sets[:, 0]
    # A set that holds a malignant single is not minimal, so runs draw from the other events.
    pool = np.setdiff1d(np.arange(findings.event_count), singles)
    if effort.search_budget or budget or findings.budget(Role.CHEMISTRY) is not None:
        runner.spend(_Chemistry(effort, pool), budget)


def ensure_search(runner: Runner) -> None:
    """Finish the search as far as it was asked for, whether by the study or by a command."""
    search(runner, runner.findings.budget(Role.CHEMISTRY))


def enumerate_up_to(runner: Runner, exhaustive: int) -> None:
    events = runner.findings.event_count
    orders = range(runner.findings.exhaustive + 1, min(exhaustive, events) + 1)
    runner.expect({order: _Order(order, events, None) for order in orders})
    for order in orders:
        smaller = runner.findings.search.enumerated
        runner.spend(_Order(order, events, smaller), math.comb(events, order))


class _Order(StageSpec):
    unit = "sets"

    def __init__(self, order: int, events: int, smaller: Blackouts | None) -> None:
        self.role, self.title = order_role(order), _ORDER_TITLES.get(order, f"Sets of {order}")
        self._order, self._events, self._smaller = order, events, smaller

    @cached_property
    def _index(self) -> SetIndex:
        assert self._smaller is not None
        return SetIndex(self._smaller.sets)

    def depends_on(self) -> list[Any]:
        return []

    def plan(self, simulator: Simulator) -> Plan:
        return asdict(plan_enumeration(simulator, self._events, self._order))

    def block(self, plan: Plan, simulator: Simulator, number: int) -> Hits:
        sets, found = enumerate_block(simulator, Enumeration(**plan), number, self._index)
        return Hits(found, np.arange(1, len(found) + 1), sets)

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        return Enumeration(**plan).blocks


class _Chemistry(StageSpec):
    role, title = Role.CHEMISTRY, "Random Chemistry"

    def __init__(self, effort: Effort, pool: Ints) -> None:
        self._seed, self._pool, self.is_empty = effort.seed, pool, len(pool) < 2
        self._schedule, self._tries = effort.schedule, effort.tries

    def depends_on(self) -> list[Any]:
        return [self._seed, self._schedule, self._tries]

    def plan(self, simulator: Simulator) -> Plan:
        if self._schedule is None:
            rng = block_rng(self._seed, Stream.PILOT, 0)
            schedule = adapt_schedule(simulator, self._pool, rng)
        else:
            schedule = fit_schedule(self._schedule, len(self._pool))
        runs = max(simulator.full_batch, int(_ROUND_SECONDS / simulator.nominal_seconds))
        return {"schedule": schedule, "runs": min(runs, _MOST_RUNS)}

    def block(self, plan: Plan, simulator: Simulator, number: int) -> Hits:
        rng = block_rng(self._seed, Stream.CHEMISTRY, number)
        schedule = tuple(plan["schedule"])
        return run_block(simulator, self._pool, schedule, self._tries, plan["runs"], rng)

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        if not ends:
            return math.ceil(budget / (_USUAL_RUN * int(plan["runs"])))
        return max(len(ends) + 1, math.ceil(len(ends) * budget / ends[-1]))
