"""The search stage: enumeration order by order, then Random Chemistry."""

import math
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from rcrisk_cli import keys
from rcrisk_cli.arrays import Ints
from rcrisk_cli.engine.blocks import Plan, Site, Work
from rcrisk_cli.engine.forecast import forewarn
from rcrisk_cli.engine.simulators import FullSimulator
from rcrisk_cli.results.level import CHEMISTRY_ROLE, order_role
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search.chemistry import run_block
from rcrisk_cli.search.enumeration import Enumeration, enumerate_block, plan_enumeration
from rcrisk_cli.search.schedule import adapt_schedule, fit_schedule
from rcrisk_cli.store.levels import set_search_alpha
from rcrisk_cli.study.models import Study

_ORDER_TITLES = {1: "Single outages", 2: "Pairs", 3: "Triples"}
_ROUND_SECONDS = 0.05  # nominally, for one simulation in each of a block's runs
_MOST_RUNS = 1000
_USUAL_RUN = 50  # simulations


def search(site: Site, budget: int | None = None) -> None:
    """`budget` replaces the study's, for Random Chemistry."""
    study, events = site.session.stored.study, len(site.session.stored.events)
    budget = study.search.budget if budget is None else budget
    enumerate_up_to(site, study.search.exhaustive)
    singles = site.level.hits(order_role(1)).blackouts.sets[:, 0]
    # A set that holds a malignant single is not minimal, so runs draw from the other events.
    pool = np.setdiff1d(np.arange(events), singles)
    if study.search.budget or budget or CHEMISTRY_ROLE in site.level.uses:
        site.spend(_Chemistry(study, pool), budget)


def ensure_search(site: Site) -> None:
    """Finish the search as far as it was asked for, whether by the study or by a command."""
    asked = site.level.uses.get(CHEMISTRY_ROLE)
    search(site, asked.budget if asked else None)


def enumerate_up_to(site: Site, exhaustive: int) -> None:
    events = len(site.session.stored.events)
    _choose_alpha(site)
    orders = range(site.level.exhaustive + 1, min(exhaustive, events) + 1)
    owed = {order: _sets_owed(site, order) for order in orders}
    forewarn(site, {order: count for order, count in owed.items() if count})
    for order in orders:
        site.spend(_Order(order, events, site.level.search.enumerated), math.comb(events, order))


def _sets_owed(site: Site, order: int) -> int:
    events = len(site.session.stored.events)
    stage = site.stages(_Order(order, events, None)).get(site.level.search_alpha)
    return math.comb(events, order) - (stage.effort if stage else 0)


def _choose_alpha(site: Site) -> None:
    """The study's smallest α, unless a search at a smaller one can be reused."""
    if site.level.record.search_alpha is not None:
        return
    study, events = site.session.stored.study, len(site.session.stored.events)
    order = min(study.search.exhaustive, events)
    enumerated = site.stages(_Order(order, events, None))
    alphas = {
        alpha for alpha, stage in enumerated.items() if stage.effort >= math.comb(events, order)
    }
    if study.search.budget:
        alphas &= set(site.stages(_Chemistry(study, np.arange(0))))
    wanted = study.risk.alpha[0]
    alpha = max((alpha for alpha in alphas if alpha <= wanted), default=wanted)
    set_search_alpha(site.session.store, site.level.record, alpha)
    site.level = site.level.reread()


class _Order(Work):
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

    def plan(self, simulator: FullSimulator) -> Plan:
        return asdict(plan_enumeration(simulator, self._events, self._order))

    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Hits:
        sets, found = enumerate_block(simulator, Enumeration(**plan), number, self._index)
        return Hits(found, np.arange(1, len(found) + 1), sets)

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        return Enumeration(**plan).blocks


class _Chemistry(Work):
    role, title = CHEMISTRY_ROLE, "Random Chemistry"

    def __init__(self, study: Study, pool: Ints) -> None:
        self._seed, self._pool, self.is_empty = study.seed, pool, len(pool) < 2
        self._schedule, self._tries = study.search.schedule, study.search.tries

    def depends_on(self) -> list[Any]:
        return [self._seed, self._schedule, self._tries]

    def plan(self, simulator: FullSimulator) -> Plan:
        if self._schedule is None:
            rng = keys.block_rng(self._seed, keys.PILOT, 0)
            schedule = adapt_schedule(simulator, self._pool, rng)
        else:
            schedule = fit_schedule(self._schedule, len(self._pool))
        runs = max(simulator.full_batch, int(_ROUND_SECONDS / simulator.nominal_seconds))
        return {"schedule": schedule, "runs": min(runs, _MOST_RUNS)}

    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Hits:
        rng = keys.block_rng(self._seed, keys.CHEMISTRY, number)
        schedule = tuple(plan["schedule"])
        return run_block(simulator, self._pool, schedule, self._tries, plan["runs"], rng)

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        if not ends:
            return math.ceil(budget / (_USUAL_RUN * int(plan["runs"])))
        return max(len(ends) + 1, math.ceil(len(ends) * budget / ends[-1]))
