"""The estimates of a risk by each method that has run, and which of them leads."""

from abc import ABC, abstractmethod
from functools import cached_property

from rcrisk_cli.risk.estimate import Method, RiskEstimate, by_trust
from rcrisk_cli.risk.rates import SMALL_PROBABILITY, Rates
from rcrisk_cli.search.stages import Effort


class Estimates(ABC):
    """It is fixed when it is made: later work does not show in it."""

    def __init__(self, effort: Effort, rates: Rates) -> None:
        self.effort, self.rates = effort, rates
        self.event_count = rates.probability.shape[1]
        self._estimates: dict[tuple[Method, float], RiskEstimate] = {}

    @property
    @abstractmethod
    def methods(self) -> list[Method]:
        """Those that have an estimate, in the order of their rows."""

    @property
    @abstractmethod
    def has_formula(self) -> bool:
        """Whether the search has gone far enough for the paper's formula to mean something."""

    @property
    @abstractmethod
    def has_every_order(self) -> bool:
        """Whether the formula counts the malignancies of every order up to k_max."""

    @abstractmethod
    def _new_estimate(self, method: Method, alpha: float) -> RiskEstimate: ...

    @property
    def trusted(self) -> list[Method]:
        """Every method, with the one that should lead first."""
        return by_trust(self.effort.lead, has_every_order=self.has_every_order)

    @cached_property
    def lead(self) -> Method:
        return next(method for method in self.trusted if method in self.methods)

    def can_rely_on(self, method: Method) -> bool:
        """The paper's formula holds only for small probabilities."""
        are_small = bool((self.rates.probability <= SMALL_PROBABILITY).all())
        return are_small or method is not Method.FORMULA

    def estimates(self, alpha: float, only: Method | None = None) -> list[RiskEstimate]:
        return [self.estimate(alpha, each) for each in self.methods if only in (None, each)]

    def estimate(self, alpha: float | None = None, method: Method | None = None) -> RiskEstimate:
        """By default it is the leading one, at the α of the search."""
        method, alpha = method or self.lead, alpha or self.effort.alpha
        if (method, alpha) not in self._estimates:
            self._estimates[method, alpha] = self._new_estimate(method, alpha)
        return self._estimates[method, alpha]
