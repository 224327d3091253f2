"""From an operating state to its operating point, by a study's dispatch settings."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.components import without
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.series import Series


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
        point = self._by_method(state).with_exposure()
        if np.isnan(self.base.generators.chosen_mw).all():
            return point
        from rcrisk_cli.dispatch.leeway import at_chosen_outputs

        return at_chosen_outputs(point, self.security)

    def _by_method(self, state: OperatingState) -> OperatingPoint:
        from rcrisk_cli.dispatch.methods import as_is, proportional, scdcopf

        if self.method == "as-is":
            return as_is(self._network, state.load_percent)
        if self.method == "scdcopf":
            return scdcopf(self._network, state.load_percent, self.shed_cost_per_mwh, self.security)
        if isinstance(self._reference, str):
            raise InfeasibleError(self._reference)
        return proportional(self._reference, state.load_percent)

    def point_in(
        self, level: OperatingState, series: Series | None, snapshot: int, standing: list[int]
    ) -> OperatingPoint:
        """The point in one snapshot of a series, if there is one, with some components out.

        A standing outage often leaves no secure dispatch, so `strict` gives way to `best-effort`.
        Outputs that were given for the intact grid are kept unless it cannot run on them.
        """
        network = self.base
        if series is not None:
            network = series.applied(network, snapshot, as_is=self.method == "as-is")
        if not standing:
            return replace(self, base=network).point(level)
        security = "best-effort" if self.security == "strict" else self.security
        weakened = replace(self, base=without(network, standing), security=security)
        try:
            return weakened.point(level)
        except InfeasibleError:
            if self.method == "scdcopf":
                raise
        return replace(weakened, method="scdcopf").point(level)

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
