"""What the database holds for one load level of a study, ready for the estimators."""

from dataclasses import asdict
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.risk.finds import Blackouts, Hits, Search
from rcrisk_cli.risk.formula import Weighted, weigh
from rcrisk_cli.risk.population import Population, populations
from rcrisk_cli.risk.sampled import Samples
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.search.montecarlo import PlainSampler, Sampler, StratifiedSampler
from rcrisk_cli.store.levels import LevelRecord, read_levels, read_point
from rcrisk_cli.store.stages import read_hits, read_known, read_uses
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.version import __version__

CHEMISTRY_ROLE, SUPERSETS_ROLE = "chemistry", "supersets"
FORMULA = "random-chemistry"
SAMPLED = {"plain": "monte-carlo", "stratified": "stratified"}  # each role's method in results
_ROUND_OFF = 1e-9  # a loss of exactly α is a blackout, whichever way the arithmetic falls


def order_role(order: int) -> str:
    return f"order-{order}"


def threshold_mw(alpha: float, load_mw: float) -> float:
    return alpha * load_mw * (1 - _ROUND_OFF)


class Level:
    """A snapshot: work that is stored after it was made does not show in it."""

    def __init__(self, stored: StoredStudy, record: LevelRecord) -> None:
        self.stored, self.record = stored, record
        self.load_percent, self.load_mw = record.load_percent, record.load_mw
        self.uses = read_uses(stored.store, record)
        roles = (order_role(order) for order in count(1))
        self._enumerated_roles = list(takewhile(self.has_finished, roles))
        self.exhaustive = len(self._enumerated_roles)

    def reread(self) -> "Level":
        (record,) = read_levels(self.stored.store, self.record.revision_id, self.load_percent)
        return Level(self.stored, record)

    def has_finished(self, role: str) -> bool:
        return role in self.uses and self.uses[role].finished

    def effort(self, role: str) -> int:
        return self.uses[role].effort if role in self.uses else 0

    def threshold_mw(self, alpha: float) -> float:
        return threshold_mw(alpha, self.load_mw)

    @property
    def search_alpha(self) -> float:
        return self.record.search_alpha or self.stored.alphas[0]

    @property
    def is_enumerated(self) -> bool:
        asked: int = self.stored.settings["search"]["exhaustive"]
        return self.exhaustive >= min(asked, len(self.stored.events))

    @property
    def is_searched(self) -> bool:
        """Whether the search has done all that the study asks."""
        if CHEMISTRY_ROLE in self.uses:
            return self.is_enumerated and self.has_finished(CHEMISTRY_ROLE)
        return self.is_enumerated and not self.stored.settings["search"]["budget"]

    @property
    def has_estimate(self) -> bool:
        """Whether the search has gone far enough for its estimate to mean something."""
        return self.is_searched or self.exhaustive >= 2 or self.effort(CHEMISTRY_ROLE) > 0

    @property
    def sampled_roles(self) -> list[str]:
        return [role for role in SAMPLED if self.effort(role) or self.has_finished(role)]

    @cached_property
    def point(self) -> OperatingPoint:
        return read_point(self.stored.store, self.record)

    def hits(self, role: str) -> Hits:
        if role not in self.uses:
            return Hits(join([]), np.empty(0, np.int64), 0)
        use = self.uses[role]
        return read_hits(self.stored.store, use.stage, use.effort, self.stored.events)

    @cached_property
    def search(self) -> Search:
        enumerated = join([self.hits(role).blackouts for role in self._enumerated_roles])
        # No malignancy can have more events than those that are harmless alone.
        everything = self.exhaustive >= len(self.stored.events) - (enumerated.order == 1).sum()
        exhaustive = max(self.exhaustive, self.k_max) if everything else self.exhaustive
        return Search(exhaustive, enumerated, self.hits(CHEMISTRY_ROLE))

    @property
    def k_max(self) -> int:
        return int(self.stored.settings["risk"]["k_max"])

    @property
    def estimator(self) -> str:
        return str(self.stored.settings["risk"]["estimator"])

    @property
    def stamp(self) -> dict[str, Any]:
        """What a stored summary must have been made from, to be current."""
        roles = [*self._enumerated_roles, CHEMISTRY_ROLE, *self.sampled_roles]
        return {"version": __version__} | {role: self.effort(role) for role in roles}

    @cached_property
    def populations(self) -> list[Population]:
        if self.record.summary.get("stamp") == self.stamp:
            return [Population(**each) for each in self.record.summary["populations"]]
        return populations(self.search, self.k_max, self.estimator)

    def summary(self) -> dict[str, Any]:
        return {"stamp": self.stamp, "populations": [asdict(each) for each in self.populations]}

    def weighted(self, alpha: float) -> Weighted:
        return weigh(self.search, self.populations, self.threshold_mw(alpha))

    def sampler(self, role: str, known: Blackouts) -> Sampler:
        if role == "plain":
            return PlainSampler(self.stored.rates, known)
        return StratifiedSampler(self.stored.rates, known, self.exhaustive)

    def known(self, role: str) -> Blackouts:
        """The malignancies that a stage started from."""
        return read_known(self.stored.store, self.uses[role].stage)

    @cached_property
    def samples(self) -> dict[str, Samples]:
        """By method."""
        return {
            SAMPLED[role]: self.sampler(role, self.known(role)).samples(self.hits(role))
            for role in self.sampled_roles
        }


def join(parts: list[Blackouts]) -> Blackouts:
    sets = stack([np.empty((0, 1), np.int32), *(part.sets for part in parts)])
    return Blackouts(sets, np.concatenate([np.empty(0), *(part.load_lost_mw for part in parts)]))
