"""Stages that look closer at known malignancies: their supersets, and what trips in them."""

import math
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.engine.blocks import Plan, Site, Work
from rcrisk_cli.engine.simulators import FullSimulator
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.level import SUPERSETS_ROLE, Level
from rcrisk_cli.risk.assumption import Deviations
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.tally import distinct_finds
from rcrisk_cli.search.supersets import Supersets
from rcrisk_cli.store.stages import Measures, read_numbers

if TYPE_CHECKING:
    from rcrisk_cli.simulators.dc.simulator import DcSimulator

_BLOCK_SECONDS = 0.1  # nominally; a cascade that blacks out is some ten times as long
_TRIPS_ROLE = "trips"


def simulate_supersets(site: Site, k: int, sample: int | None) -> None:
    """Simulate `sample`, or all, of the sets that are one event larger than an n-k malignancy."""
    level, stored = site.level, site.session.stored
    malignancies = distinct_finds(level.search, k)[0]
    supersets = Supersets(malignancies, len(stored.events), stored.study.seed)
    if not supersets.total:
        raise InputError(
            f"The search found no n-{k} malignancy with a superset at {level.load_percent:g}% load."
            " Choose another order with --k."
        )
    work = _Supersets(malignancies, supersets, stored.study.seed)
    site.spend(work, supersets.total if sample is None else min(sample, supersets.total))


def deviations(level: Level) -> Deviations:
    """Of the supersets that were last simulated at this level."""
    stored, use = level.stored, level.uses[SUPERSETS_ROLE]
    supersets = Supersets(level.known(SUPERSETS_ROLE), len(stored.events), stored.settings["seed"])
    return supersets.deviations(read_numbers(stored.store, use.stage)[: use.effort])


def trace_trips(site: Site, malignancies: Blackouts) -> list[tuple[Ints, Ints]]:
    """For each malignancy: the branches that trip in its cascade, and those that trip first."""
    site.spend(_Trips(malignancies), len(malignancies))
    numbers = read_numbers(site.session.store, site.level.uses[_TRIPS_ROLE].stage).astype(np.int64)
    cascades, place = [], 0
    while place < len(numbers):
        trips, first = numbers[place : place + 2]
        branches = numbers[place + 2 : place + 2 + trips]
        cascades.append((branches, branches[:first]))
        place += 2 + trips
    return cascades


class _EvenBlocks(Work):
    def plan(self, simulator: FullSimulator) -> Plan:
        return {"size": max(20, int(_BLOCK_SECONDS / simulator.nominal_seconds))}

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        return math.ceil(budget / int(plan["size"]))


class _Supersets(_EvenBlocks):
    role, title = SUPERSETS_ROLE, "Supersets"

    def __init__(self, malignancies: Blackouts, supersets: Supersets, seed: int) -> None:
        self.known, self._supersets, self._seed = malignancies, supersets, seed

    def depends_on(self) -> list[Any]:
        return [self._seed]

    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Measures:
        lost_mw = self._supersets.block(simulator, number * plan["size"], plan["size"])
        return Measures(lost_mw, len(lost_mw))


class _Trips(_EvenBlocks):
    """Each cascade is its number of trips, the number that tie for first, and their branches."""

    role, title = _TRIPS_ROLE, "Cascades"

    def __init__(self, malignancies: Blackouts) -> None:
        self.known, self._sets = malignancies, malignancies.sets

    def depends_on(self) -> list[Any]:
        return []

    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Measures:
        sets = self._sets[number * plan["size"] : (number + 1) * plan["size"]]
        numbers = []
        for cascade in cast("DcSimulator", simulator).timelines(sets):
            first = np.count_nonzero(cascade.seconds == cascade.seconds[:1])
            numbers += [len(cascade.branch), first, *cascade.branch.tolist()]
        return Measures(np.array(numbers, float), len(sets))
