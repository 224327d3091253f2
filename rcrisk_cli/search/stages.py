"""What a stage of work is, wherever its blocks run and wherever their results are kept."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.finds import Blackouts, Hits, Interval
from rcrisk_cli.simulators.protocol import Simulator

_EVEN_BLOCK_SECONDS = 0.1  # nominally; a cascade that blacks out is some ten times as long

Plan = dict[str, Any]
# It is told the effort at the end of each block in turn, with a way to read the hits up to there,
# and gives the effort that the target looks like taking. If that is no more, the stage stops.
StopRule = Callable[[int, Callable[[], Hits]], float]


class Role(StrEnum):
    """What a stage is for. Each enumerated order has a role too: see `order_role`."""

    CHEMISTRY = "chemistry"
    PLAIN = "plain"
    STRATIFIED = "stratified"
    SUPERSETS = "supersets"
    TRIPS = "trips"


SAMPLED = {Method.MONTE_CARLO: Role.PLAIN, Method.STRATIFIED: Role.STRATIFIED}


def order_role(order: int) -> str:
    return f"order-{order}"


class Stream(IntEnum):
    """The independent streams of random numbers that one seed gives."""

    PILOT = 0
    CHEMISTRY = 1
    PLAIN = 2
    STRATIFIED = 3
    STATES = 4


def block_rng(seed: int, stream: Stream, number: int) -> "np.random.Generator":
    """A block's random numbers depend on nothing else, wherever and whenever it runs."""
    return np.random.default_rng([seed, stream.value, number])


def effort_for_target(spent: int, risk: Interval, target_percent: float) -> float:
    """At which both ends of the interval are that close, if it narrows as 1 / √effort."""
    reach_kw = max(risk.high_kw - risk.risk_kw, risk.risk_kw - risk.low_kw)
    target_kw = target_percent / 100 * risk.risk_kw
    if reach_kw <= target_kw:
        return spent
    ratio = reach_kw / target_kw if target_kw > 0 else math.inf
    return max(spent + 1, spent * ratio * ratio)


@dataclass
class Target:
    """A precision to reach. An estimate takes time, so it is made only as the effort grows."""

    percent: float
    growth: float  # of the effort, from one check to the next
    next_check: float = 0.0
    _likely: float = math.inf

    def likely_effort(self, spent: int, estimate: Callable[[], Interval | None]) -> float:
        """No more than `spent` if it is met. `estimate` gives None while there is none."""
        if spent >= self.next_check:
            self.next_check = spent * self.growth
            if (risk := estimate()) is not None:
                self._likely = effort_for_target(spent, risk, self.percent)
                return self._likely
        return max(self._likely, spent + 1)


@dataclass(frozen=True)
class Effort:
    """How hard to search and sample one operating point. The defaults are a study file's."""

    alpha: float = 0.05  # the share of the load whose loss is a blackout
    seed: int = 1
    exhaustive: int = 2
    search_budget: int = 200_000
    schedule: tuple[int, ...] | None = None
    tries: int = 20
    k_max: int = 3
    estimator: str = "auto"
    sampling: Role = Role.PLAIN
    sampling_budget: int = 0
    target_percent: float | None = None
    importance: bool = False
    lead: Method | None = None  # the estimate that is to lead, if not the best that has run
    largest_step: int = 2000  # by which the blocks of a sampling grow

    @property
    def usual_samples(self) -> int:
        """The budget of sampling that is asked for without one."""
        return self.sampling_budget or (100_000_000 if self.target_percent else 1_000_000)

    @property
    def samplings(self) -> dict[Role, int]:
        """The budget of each sampling that is to be done. The method that is to lead is one."""
        budgets = {self.sampling: self.sampling_budget} if self.sampling_budget else {}
        return budgets | {role: self.usual_samples for m, role in SAMPLED.items() if m is self.lead}


@dataclass(frozen=True, eq=False)
class Measures:
    """A block whose result is a list of numbers, and not finds."""

    numbers: Floats
    simulations: int


class StageSpec(ABC):
    """A kind of stage, with its settings. It is sent to the workers."""

    role: str
    title: str
    unit = "simulations"
    is_empty = False  # whether there is nothing to simulate, whatever the budget
    known: Blackouts | None = None  # the malignancies that it starts from, kept with it

    @abstractmethod
    def depends_on(self) -> list[Any]:
        """All that decides its blocks, besides the simulator, α and `known`."""

    @abstractmethod
    def plan(self, simulator: Simulator) -> Plan:
        """How it divides into blocks. That is decided once, and kept."""

    @abstractmethod
    def block(self, plan: Plan, simulator: Simulator, number: int) -> Hits | Measures: ...

    @abstractmethod
    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        """How many blocks the budget takes in all, given the efforts at the ends of those done."""


class EvenStage(StageSpec):
    """A stage that simulates a given list of sets, in blocks of one size."""

    def plan(self, simulator: Simulator) -> Plan:
        return {"size": max(20, int(_EVEN_BLOCK_SECONDS / simulator.nominal_seconds))}

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        return math.ceil(budget / int(plan["size"]))
