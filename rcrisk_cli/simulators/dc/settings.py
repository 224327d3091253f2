"""The simulator's settings and tolerances."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import Generators

START_SECONDS = 1.0
BALANCE_MW = 1e-6  # powers that differ by no more than this are equal
TRIP_TIE = 1e-9  # relays this close to their thresholds, relatively, trip together


@dataclass(frozen=True)
class Operator:
    response_seconds: float
    redispatch_minutes: float = 10.0


@dataclass(frozen=True)
class Settings:
    trip_seconds: float = 15.0
    horizon_seconds: float = 1800.0
    ramp_minutes: float = 1.0
    ramp_percent: float = 5.0
    governor_percent: float = 0.0
    operator: Operator | None = None

    @property
    def timely_operator(self) -> Operator | None:
        """None also if every cascade has stopped at the horizon before the operator responds."""
        is_late = self.operator and self.operator.response_seconds > self.horizon_seconds
        return None if is_late else self.operator

    @property
    def heat_seconds(self) -> float:
        """A relay trips when its heat reaches this many seconds at its emergency rating."""
        return 0.5 * self.trip_seconds

    def ramp_mw_per_min(self, generators: Generators) -> Floats:
        if (generators.ramp_mw_per_min > 0).any():
            return np.maximum(generators.ramp_mw_per_min, 0.0)
        return np.maximum(1.0, generators.pmax_mw * self.ramp_percent / 100)

    def reach_mw(self, generators: Generators) -> Floats:
        """How far each unit can move in one rebalance, were it not for Pmin and Pmax."""
        governor_mw = np.maximum(generators.pmax_mw, 0.0) * self.governor_percent / 100
        reach_mw = np.maximum(self.ramp_mw_per_min(generators) * self.ramp_minutes, governor_mw)
        return np.where(generators.is_unlimited_grid, np.inf, reach_mw)

    def ramp_shares(self, generators: Generators) -> Floats:
        """A row for each tier of units, with the proportions in which they move.

        A tier moves only once those before it are at their bounds. Unlimited external grids, if
        there are any, are the first, and move equally. The rest move by their reaches.
        """
        is_grid = generators.is_unlimited_grid
        others = np.where(is_grid, 0.0, self.reach_mw(generators))
        return np.array([is_grid, others] if is_grid.any() else [others], np.float64)


def output_limits_mw(generators: Generators) -> tuple[Floats, Floats]:
    """Pmin and Pmax in a cascade. An unlimited external grid keeps only a Pmin of 0."""
    is_grid = generators.is_unlimited_grid
    pmin_mw = np.where(is_grid & (generators.pmin_mw < 0), -np.inf, generators.pmin_mw)
    return pmin_mw, np.where(is_grid, np.inf, generators.pmax_mw)
