"""What the database holds for one operating state of a study, ready for the estimators."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.security import Exposure, exposure
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.traits import Traits
from rcrisk_cli.risk.estimate import Method, RiskEstimate, by_trust
from rcrisk_cli.risk.finds import Blackouts, Hits, no_hits
from rcrisk_cli.risk.frequency import needed_outages
from rcrisk_cli.risk.population import Population
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search.findings import Findings
from rcrisk_cli.search.stages import SAMPLED, Role, order_role
from rcrisk_cli.simulators.spec import PointSpec
from rcrisk_cli.store.stages import read_hits, read_known
from rcrisk_cli.store.states import StateRecord, read_point
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.version import __version__


class StoredState(Level, Findings):
    def __init__(self, stored: StoredStudy, record: StateRecord) -> None:
        super().__init__(stored.effort, stored.rates, record.load_mw)
        self._open(stored, record)

    @property
    def shed_mw(self) -> float:
        return self.record.shed_mw

    @property
    def cost_per_hour(self) -> float:
        return self.record.cost_per_hour

    def reread(self) -> "StoredState":
        return StoredState(self.stored, *self.stored.records([self.state]))

    def budget(self, role: str) -> int | None:
        return self.claims[role].budget if role in self.claims else None

    def spent(self, role: str) -> int:
        return self.claims[role].effort if role in self.claims else 0

    def has_finished(self, role: str) -> bool:
        return role in self.claims and self.claims[role].finished

    def hits(self, role: str) -> Hits:
        if role not in self.claims:
            return no_hits()
        claim = self.claims[role]
        return read_hits(self.stored.store, claim.stage, claim.effort, self.stored.events)

    def known(self, role: str) -> Blackouts:
        return read_known(self.stored.store, self.claims[role].stage)

    @cached_property
    def point(self) -> OperatingPoint:
        return read_point(self.stored.store, self.stored.network, self.record)

    @cached_property
    def exposure(self) -> Exposure | None:
        """The branches that are not n-1 secure. Format 1 did not keep them."""
        if self.point.exposure is not None:
            return self.point.exposure
        dispatch = self.stored.setting("dispatch.method"), self.stored.setting("dispatch.security")
        if dispatch == ("scdcopf", "strict"):
            return Exposure(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        return exposure(self.point.network, self.point.flow_mw)

    @cached_property
    def spec(self) -> PointSpec:
        return self.stored.simulator.at(self.point)

    @property
    def search_alpha(self) -> float:
        """The study's smallest α, unless a format 1 database lent it a search at a smaller one."""
        return min((each.stage.alpha for each in self.claims.values()), default=self.effort.alpha)

    @property
    def needs_new_search(self) -> bool:
        return self.search_alpha != self.effort.alpha or self.stored.revision.is_outdated

    @property
    def planned(self) -> list[Method]:
        return [
            Method.FORMULA,
            *(m for m, role in SAMPLED.items() if role in self.effort.samplings),
        ]

    @property
    def final_lead(self) -> Method:
        effort = self.effort
        is_whole = bool(effort.search_budget) or effort.exhaustive >= effort.k_max
        trusted = (
            self.trusted
            if self.is_finished(Method.FORMULA)
            else by_trust(effort.lead, has_every_order=is_whole)
        )
        begun = [method for method, role in SAMPLED.items() if role in self.claims]
        return next(method for method in trusted if method in self.planned + begun)

    def reach(self, estimate: RiskEstimate, alpha: float) -> Flags:
        return estimate.blackouts.load_lost_mw >= self.threshold_mw(alpha)

    def cause_shares(self, estimate: RiskEstimate) -> tuple[Floats, Floats] | None:
        onsets = Traits(self).onsets(estimate.blackouts.sets)
        return None if onsets is None else onsets.shares(estimate.blackouts.load_lost_mw)

    def needed_outages(self, estimate: RiskEstimate, alpha: float) -> Flags:
        known = self.malignancies
        index = SetIndex(known.sets[known.load_lost_mw >= self.threshold_mw(alpha)])
        return needed_outages(estimate, index)

    def is_finished(self, method: Method) -> bool:
        effort = self.effort
        if self.needs_new_search:
            return False
        if method is Method.FORMULA:
            return self.is_enumerated and self._has_reached(Role.CHEMISTRY, effort.search_budget)
        asked = effort.samplings.get(SAMPLED[method], 0)
        return SAMPLED[method] in self.claims and self._has_reached(SAMPLED[method], asked)

    def _has_reached(self, role: Role, budget: int) -> bool:
        if role not in self.claims:
            return not budget
        claim = self.claims[role]
        return claim.finished and (claim.budget >= budget or claim.stopped_at is not None)

    @property
    def stamp(self) -> dict[str, Any]:
        """What a stored summary must have been made from, to be current."""
        orders = map(order_role, range(1, self.exhaustive + 1))
        sampled = (SAMPLED[method] for method in self.methods if method in SAMPLED)
        roles = *orders, Role.CHEMISTRY, *sampled
        return {"version": __version__} | {str(role): self.spent(role) for role in roles}

    @property
    def is_summarised(self) -> bool:
        return all(self.record.summary.get(name) == each for name, each in self._marks().items())

    def _marks(self) -> dict[str, Any]:
        revision = self.stored.revision
        finished = [self.is_finished(method) for method in self.methods]
        return {
            "stamp": self.stamp,
            "finished": finished,
            "arrays": [revision.outages, revision.labels],
        }

    def _fit_populations(self) -> list[Population]:
        if self.record.summary.get("stamp") == self.stamp:
            return [Population(**each) for each in self.record.summary["populations"]]
        return super()._fit_populations()

    def summary(self) -> dict[str, Any]:
        return self._marks() | {"populations": [asdict(each) for each in self.populations]}
