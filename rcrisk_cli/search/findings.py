"""What the stages have found at one operating point, and the estimates that follow from it."""

from abc import abstractmethod
from functools import cached_property
from itertools import count, takewhile
from typing import Protocol

from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.finds import Blackouts, Hits, Search, join
from rcrisk_cli.risk.formula_estimate import FormulaEstimate
from rcrisk_cli.risk.population import Population, populations
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sampled import Samples
from rcrisk_cli.risk.sampled_estimate import SampledEstimate
from rcrisk_cli.risk.sets import distinct
from rcrisk_cli.search.estimates import Estimates
from rcrisk_cli.search.montecarlo import PlainSampler, Sampler, StratifiedSampler
from rcrisk_cli.search.stages import SAMPLED, Effort, Role, StageSpec, StopRule, order_role

_ROUND_OFF = 1e-9  # a loss of exactly α is a blackout, whichever way the arithmetic falls


def threshold_mw(alpha: float, load_mw: float) -> float:
    return alpha * load_mw * (1 - _ROUND_OFF)


class Findings(Estimates):
    def __init__(self, effort: Effort, rates: Rates, load_mw: float) -> None:
        super().__init__(effort, rates)
        self.load_mw = load_mw
        self._samples: dict[Method, Samples] = {}

    @abstractmethod
    def budget(self, role: str) -> int | None:
        """What has been asked of a stage, or None if it has not begun."""

    @abstractmethod
    def spent(self, role: str) -> int:
        """The simulations, or for an enumeration the sets, that a stage has done so far."""

    @abstractmethod
    def has_finished(self, role: str) -> bool:
        """Whether a stage has done all that has been asked of it."""

    @abstractmethod
    def hits(self, role: str) -> Hits: ...

    @abstractmethod
    def known(self, role: str) -> Blackouts:
        """The malignancies that a stage started from."""

    def threshold_mw(self, alpha: float) -> float:
        return threshold_mw(alpha, self.load_mw)

    @cached_property
    def exhaustive(self) -> int:
        """Every order up to this one has been enumerated."""
        return sum(1 for _ in takewhile(self.has_finished, map(order_role, count(1))))

    @property
    def is_enumerated(self) -> bool:
        return self.exhaustive >= min(self.effort.exhaustive, self.event_count)

    @cached_property
    def search(self) -> Search:
        orders = range(1, self.exhaustive + 1)
        enumerated = join([self.hits(order_role(order)).blackouts for order in orders])
        # No malignancy can have more events than those that are harmless alone.
        everything = self.exhaustive >= self.event_count - (enumerated.order == 1).sum()
        exhaustive = max(self.exhaustive, self.effort.k_max) if everything else self.exhaustive
        return Search(exhaustive, enumerated, self.hits(Role.CHEMISTRY))

    @cached_property
    def malignancies(self) -> Blackouts:
        """Every one that the search has found, of any order, once each."""
        found = self.search.chemistry.blackouts
        found = found.select(distinct(found.sets))
        return join([self.search.enumerated, found.select(found.order > self.search.exhaustive)])

    @cached_property
    def populations(self) -> list[Population]:
        return self._fit_populations()

    def _fit_populations(self) -> list[Population]:
        return populations(self.search, self.effort.k_max, self.effort.estimator)

    def sampler(self, role: Role, known: Blackouts) -> Sampler:
        if role is Role.PLAIN:
            return PlainSampler(self.rates, known)
        return StratifiedSampler(
            self.rates, known, self.exhaustive, importance=self.effort.importance
        )

    def samples(self, method: Method) -> Samples:
        if method not in self._samples:
            role = SAMPLED[method]
            self._samples[method] = self.sampler(role, self.known(role)).samples(self.hits(role))
        return self._samples[method]

    @property
    def has_formula(self) -> bool:
        if self.exhaustive >= 2 or self.spent(Role.CHEMISTRY):
            return True
        is_all = self.has_finished(Role.CHEMISTRY) or not self.effort.search_budget
        return self.is_enumerated and is_all

    @property
    def methods(self) -> list[Method]:
        sampled = [m for m, role in SAMPLED.items() if self.spent(role) or self.has_finished(role)]
        return [Method.FORMULA] * self.has_formula + sampled

    @property
    def has_every_order(self) -> bool:
        return self.has_formula and all(each.searched for each in self.populations)

    def formula(self, alpha: float) -> FormulaEstimate:
        estimate = self.estimate(alpha, Method.FORMULA)
        assert isinstance(estimate, FormulaEstimate)
        return estimate

    def _new_estimate(self, method: Method, alpha: float) -> RiskEstimate:
        sizes_mw = self.threshold_mw(alpha), self.load_mw
        if method is Method.FORMULA:
            return FormulaEstimate(self.search, self.populations, self.rates, *sizes_mw)
        return SampledEstimate(method, self.samples(method), *sizes_mw)


class Runner(Protocol):
    """Runs the blocks of stages at one operating point, in memory or into a database."""

    @property
    def findings(self) -> Findings:
        """As they stand now."""

    def expect(self, orders: dict[int, StageSpec]) -> None:
        """These enumerations come next. A runner may warn of their length, or refuse them."""

    def spend(self, stage: StageSpec, budget: int, stop: StopRule | None = None) -> None:
        """Bring the stage's effort up to `budget`, or to where `stop` says. It never shrinks."""
