"""What the database holds for a period of operating states, ready for the estimators."""

from dataclasses import replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats
from rcrisk_cli.results.level import Level
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.period_estimate import PeriodEstimate
from rcrisk_cli.risk.state_finds import StateFinds, Terms, chained, unpack_finds
from rcrisk_cli.risk.state_sample import StateSample, StateStratum
from rcrisk_cli.search.findings import threshold_mw
from rcrisk_cli.search.stages import Role
from rcrisk_cli.search.state_budgets import Budgets
from rcrisk_cli.store.stages import StageClaim, read_packed
from rcrisk_cli.store.states import StateRecord
from rcrisk_cli.store.stored import Label, StoredStudy


class Pass(StrEnum):
    """How far a pass through the states takes each."""

    DISPATCHED = "dispatches"
    ASSESSED = "states"
    TRACED = "traces"  # assessed, and with the trips of every blackout kept


class StoredPeriod(Level):
    """Where the study is narrowed to a snapshot, it is the states of that snapshot.

    They come from the snapshot's own pass if it has had one, and else from the whole period's.
    """

    def __init__(
        self, stored: StoredStudy, record: StateRecord, kind: Pass = Pass.ASSESSED
    ) -> None:
        super().__init__(stored.effort, stored.rates)
        self._open(stored, record)
        self.kind, self.role = kind, self._role(kind)
        self.claim = self.claims.get(self.role)
        self._source = self.claim if self.claim and self.claim.effort else self.claims.get(kind)

    def as_far_as(self, claim: StageClaim) -> "StoredPeriod":
        """With only the states of this claim."""
        other = StoredPeriod(self.stored, self.record, self.kind)
        other.claim = other._source = claim
        return other

    def first(self, states: int) -> "StoredPeriod":
        """As it stood after so many states."""
        other = self.as_far_as(self.source)
        vars(other)["finds"] = self.finds.only(np.arange(len(self.finds)) < states)
        other.claim = self.claim
        return other

    @property
    def source(self) -> StageClaim:
        assert self._source is not None
        return self._source

    @property
    def is_borrowed(self) -> bool:
        """Whether a snapshot's states are those that the whole period happened to visit."""
        return self._source is not self.claim

    @property
    def budgets(self) -> Budgets:
        """The study's own, or those that a command has raised them to."""
        own = Budgets(self.effort.search_budget, self.effort.samplings)
        if (claim := self.claims.get(self._role(Pass.ASSESSED))) is None:
            return own
        search, samplings = claim.stage.plan["budgets"].values()
        return own.at_least(Budgets(search, {Role(name): n for name, n in samplings.items()}))

    @cached_property
    def states(self) -> int:
        """How many have been visited."""
        if self._source is None or not self._source.effort:
            return 0
        return len(self.finds) if self.is_borrowed else self._source.effort

    @cached_property
    def finds(self) -> StateFinds:
        claim = self.source
        blocks = read_packed(self.stored.store, claim.stage, claim.effort)
        finds = chained([unpack_finds(block) for block in blocks])
        kept = np.arange(len(finds)) < claim.effort
        return finds.only(
            kept & (finds.visits.snapshot == self.stored.snapshot) if self.is_borrowed else kept
        )

    @cached_property
    def sample(self) -> StateSample:
        visits, failed = self.finds.visits, self.finds.dispatches.failed
        strata = [StateStratum(*each) for each in self.source.stage.plan["strata"]]
        if self.stored.snapshot is None:
            return StateSample(visits, strata, self.stored.clock.shares[visits.snapshot], failed)
        # For one snapshot it makes no difference whether that is an extreme one.
        number = np.cumsum([not each.is_extreme for each in strata]) - 1
        strata = [s._replace(snapshots=1, largest_share=1.0) for s in strata if not s.is_extreme]
        visits = replace(visits, stratum=number[visits.stratum])
        return StateSample(visits, strata, np.ones(len(visits)), failed)

    @property
    def failure(self) -> str | None:
        """Why there is no result, if no state that was visited could be dispatched."""
        if not (self.states and self.finds.dispatches.failed.all()):
            return None
        others = f" The other {self.states - 1:,} states fail too." if self.states > 1 else ""
        return f"{self.first_failure()}{others}"

    def first_failure(self) -> str:
        remarks, failed = self.finds.remarks, self.finds.dispatches.failed
        for state, text in zip(remarks.state.tolist(), remarks.text.tolist(), strict=True):
            if failed[state]:
                return f"{self.describe(state, capital=True)}: {text}"
        return f"{self.stored.command('prepare')} with --snapshot says why it has no dispatch."

    def standing(self, state: int) -> list[Label]:
        events = self.finds.visits.standing[state].tolist()
        return [self.stored.labels[event] for event in events if event != NONE]

    def snapshot(self, state: int) -> str | None:
        return self.stored.clock.label(int(self.finds.visits.snapshot[state]))

    def describe(self, state: int, *, capital: bool = False) -> str:
        """Such as "at 2020-07-05T14:00:00, with outage 27 standing"."""
        time, labels = self.snapshot(state), self.standing(state)
        standing = f"outage{'s' * (len(labels) > 1)} {', '.join(map(str, labels))}" * bool(labels)
        parts = [f"at {time}"] * bool(time)
        if standing or not time:
            parts.append(f"with {standing or 'no outage'} standing")
        text = ", ".join(parts)
        return text[0].upper() + text[1:] if capital else text

    def has_dispatched(self, snapshots: int) -> bool:
        """Whether the states that were assessed hold so many snapshots with no outage standing."""
        assessed = StoredPeriod(self.stored, self.record)
        return not assessed.is_borrowed and assessed.intact_count >= snapshots

    @property
    def is_intact(self) -> Flags:
        return self.finds.visits.is_intact

    @property
    def intact_count(self) -> int:
        return int(self.is_intact.sum()) if self.states else 0

    @property
    def load_mw(self) -> float:  # type: ignore[override]
        return self.sample.mean(self.finds.dispatches.load_mw)

    @property
    def shed_mw(self) -> float:
        return self.sample.mean(self.finds.dispatches.shed_mw)

    @property
    def cost_per_hour(self) -> float:
        return self.sample.mean(self.finds.dispatches.cost_per_hour)

    @property
    def planned(self) -> list[Method]:
        names = self._source.stage.plan["methods"] if self._source else [Method.FORMULA]
        return [Method(name) for name in names]

    @property
    def methods(self) -> list[Method]:
        return self.planned if self.states and not self.failure else []

    @property
    def has_formula(self) -> bool:
        return bool(self.methods)

    @property
    def is_searched(self) -> bool:
        """Whether Random Chemistry ran in each state."""
        return bool(self._source and self._source.stage.plan["searches"])

    @property
    def has_every_order(self) -> bool:
        effort = self.effort
        return self.is_searched or effort.exhaustive >= min(effort.k_max, self.event_count)

    @property
    def final_lead(self) -> Method:
        return next(method for method in self.trusted if method in self.planned)

    def is_finished(self, method: Method) -> bool:
        return bool(self._source and self._source.finished) and not self.stored.revision.is_outdated

    def estimate(self, alpha: float | None = None, method: Method | None = None) -> PeriodEstimate:
        estimate = super().estimate(alpha, method)
        assert isinstance(estimate, PeriodEstimate)
        return estimate

    def terms(self, method: Method, alpha: float) -> Terms:
        """Those that lose that share of their own state's load."""
        terms = self.finds.methods[method][0]
        return terms if (reach := self._reach(terms, alpha)).all() else terms.select(reach)

    def reach(self, estimate: RiskEstimate, alpha: float) -> Flags:
        return self._reach(_terms(estimate), alpha)

    def cause_shares(self, estimate: RiskEstimate) -> tuple[Floats, Floats] | None:
        terms, has_trips = _terms(estimate), self.stored.simulator.has_timelines
        return (terms.immediate_share, terms.operator_share) if has_trips else None

    def needed_outages(self, estimate: RiskEstimate, alpha: float) -> Flags:
        """Outages are spare by the malignancies at the α of the search."""
        terms = _terms(estimate)
        needed: Flags = terms.sets != NONE
        needed[:, : terms.spare.shape[1]] &= terms.spare == NONE
        return needed

    def _new_estimate(self, method: Method, alpha: float) -> RiskEstimate:
        terms, efforts = self.terms(method, alpha), self.finds.methods[method][1]
        terms = terms if terms.weight.all() else terms.select(terms.weight > 0)
        dispatches, exhaustive = self.finds.dispatches, self.effort.exhaustive
        return PeriodEstimate(
            method, self.sample, dispatches, terms, efforts, self.rates, exhaustive
        )

    def _reach(self, terms: Terms, alpha: float) -> Flags:
        load_mw = self.finds.dispatches.load_mw[terms.state]
        reach: Flags = terms.load_lost_mw >= threshold_mw(alpha, 1.0) * load_mw
        return reach

    def _role(self, kind: Pass) -> str:
        return kind if self.stored.snapshot is None else f"{kind}@{self.stored.snapshot}"


def _terms(estimate: RiskEstimate) -> Terms:
    assert isinstance(estimate, PeriodEstimate)
    return estimate.terms
