"""From an operating state to its operating point, by a study's dispatch settings."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.network import Network


@dataclass(frozen=True, eq=False)
class Dispatcher:
    """The methods are imported when a point is wanted, since a key alone needs no SciPy."""

    base: Network
    method: str = "scdcopf"
    shed_cost_per_mwh: float = 10_000.0
    reference_load_percent: float = 100.0
    uprate: dict[int, float] = field(default_factory=dict)  # by branch number
    security: str = "strict"

    def depends_on(self, state: OperatingState) -> list[Any]:
        """All that decides the state's point, besides the base network."""
        price = None if self.method == "as-is" else self.shed_cost_per_mwh
        reference = self.reference_load_percent if self.method == "proportional" else None
        # Strict adds nothing, so that the points stored before there was a choice are still found.
        security = [] if self.method == "as-is" or self.security == "strict" else [self.security]
        return [self.uprate, self.method, price, reference, *state.depends_on(), *security]

    def point(self, state: OperatingState) -> OperatingPoint:
        """It raises InfeasibleError if the state has none."""
        from rcrisk_cli.dispatch.methods import as_is, proportional, scdcopf

        if self.method == "as-is":
            return as_is(self._network, state.load_percent)
        if self.method == "scdcopf":
            return scdcopf(self._network, state.load_percent, self.shed_cost_per_mwh, self.security)
        if isinstance(self._reference, str):
            raise InfeasibleError(self._reference)
        return proportional(self._reference, state.load_percent)

    @cached_property
    def _network(self) -> Network:
        return self.base.uprated(self.uprate)

    @cached_property
    def _reference(self) -> OperatingPoint | str:
        """The point that `proportional` scales, or why there is none."""
        from rcrisk_cli.dispatch.methods import scdcopf

        try:
            return scdcopf(
                self._network, self.reference_load_percent, self.shed_cost_per_mwh, self.security
            )
        except InfeasibleError as error:
            return f"The reference level of the proportional dispatch fails. {error}"
