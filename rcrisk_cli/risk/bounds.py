"""95% bounds on a sum of means of bounded values, which hold with few samples or no hits.

A sample's mean is treated as an average of its values under uniformly random weights, with one
unseen value added: the lowest possible for the lower bound, the highest for the upper. For values
of 0 or 1 that is Clopper and Pearson's interval, and for rare hits Fay and Feuer's. Quantiles come
from the shifted gamma distribution with the same first three cumulants.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Floats

TAIL = 0.025
_LEAST_SKEW = 1e-4  # below this a gamma quantile is a normal one, and would lose digits


@dataclass(frozen=True, eq=False)
class Bounded:
    """Independent values from one distribution. Those not listed are 0."""

    values: Floats
    count: int  # at least 1
    lowest: float  # that a value could be
    highest: float

    @property
    def mean(self) -> float:
        return float(self.values.sum()) / self.count

    def cumulants(self, *unseen: float) -> Floats:
        """The first three of the randomly weighted average, with any unseen values added."""
        values, count = np.append(self.values, unseen), self.count + len(unseen)
        mean, zeros = values.sum() / count, count - len(values)
        second, third = (((values - mean) ** k).sum() + zeros * (-mean) ** k for k in (2, 3))
        return _of_weighted_average(mean, second, third, count)


@dataclass(frozen=True, eq=False)
class PowerSums:
    """Many samples of one size, side by side. Each is known by the sums of its values' powers."""

    sums: Floats  # powers 1 to 3 × samples
    count: int
    lowest: Floats
    highest: Floats

    @property
    def mean(self) -> Floats:
        mean: Floats = self.sums[0] / self.count
        return mean

    def cumulants(self, *unseen: Floats) -> Floats:
        count = self.count + len(unseen)
        first, second, third = (
            self.sums[k] + sum(each ** (k + 1) for each in unseen) for k in range(3)
        )
        mean = first / count
        third = third - 3 * mean * second + 2 * mean**2 * first
        return _of_weighted_average(mean, np.maximum(second - mean * first, 0.0), third, count)


def _of_weighted_average(mean: Any, second: Any, third: Any, count: int) -> Floats:
    """From the sums of the squares and the cubes about the mean."""
    scale = float(count) * (count + 1)
    return np.array([mean, second / scale, 2 * third / (scale * (count + 2))])


def mean_bounds(samples: Sequence[Bounded]) -> tuple[float, float]:
    """The 95% interval of the summed means of independent samples."""
    low, high = _bounds(samples) if samples else (0.0, 0.0)
    return float(low), float(high)


def mean_bounds_each(samples: Sequence[PowerSums], width: int) -> tuple[Floats, Floats]:
    """The same for each of the samples that lie side by side."""
    return _bounds(samples) if samples else (np.zeros(width), np.zeros(width))


def _bounds(samples: Sequence[Any]) -> tuple[Any, Any]:
    # Only the sample where it matters most gets the unseen highest value. One each would widen
    # the interval with every split of a population, though a split can only add knowledge.
    weakest = np.argmax([(s.highest - s.mean) / (s.count + 1) for s in samples], axis=0)
    lower = sum(s.cumulants(s.lowest) for s in samples)
    upper = sum(
        np.where(weakest == index, s.cumulants(s.highest), s.cumulants())
        for index, s in enumerate(samples)
    )
    total, least = sum(s.mean for s in samples), sum(s.lowest for s in samples)
    low, high = quantile(lower, TAIL), quantile(upper, 1 - TAIL)
    return np.minimum(total, np.maximum(low, least)), np.maximum(total, high)


def quantile(cumulants: Any, level: float) -> Any:
    """Of the shifted gamma distribution that has these first three cumulants."""
    from scipy.special import gammaincinv

    mean, variance, third = cumulants
    deviation = np.sqrt(variance)
    skew = third / np.where(variance > 0, variance, 1.0) / np.where(variance > 0, deviation, 1.0)
    shape, sign = 4 / np.maximum(np.abs(skew), _LEAST_SKEW) ** 2, np.copysign(1.0, skew)
    gamma = gammaincinv(shape, np.where(sign > 0, level, 1 - level))
    return mean + sign * deviation * (gamma - shape) / np.sqrt(shape)
