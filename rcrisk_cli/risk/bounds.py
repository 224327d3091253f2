"""95% bounds on a sum of means of bounded values, which hold with few samples or no hits.

A sample's mean is treated as an average of its values under uniformly random weights, with one
unseen value added: the lowest possible for the lower bound, the highest for the upper. For values
of 0 or 1 that is Clopper and Pearson's interval, and for rare hits Fay and Feuer's. Quantiles come
from the shifted gamma distribution with the same first three cumulants.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Floats

_TAIL = 0.025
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
        scale = float(count) * (count + 1)
        return np.array([mean, second / scale, 2 * third / (scale * (count + 2))])


def mean_bounds(samples: Sequence[Bounded]) -> tuple[float, float]:
    """The 95% interval of the summed means of independent samples."""
    if not samples:
        return 0.0, 0.0
    # Only the sample where it matters most gets the unseen highest value. One each would widen
    # the interval with every split of a population, though a split can only add knowledge.
    *others, weakest = sorted(samples, key=lambda s: (s.highest - s.mean) / (s.count + 1))
    lower = [s.cumulants(s.lowest) for s in samples]
    upper = [weakest.cumulants(weakest.highest), *(s.cumulants() for s in others)]
    total = sum(s.mean for s in samples)
    low, high = _quantile(np.sum(lower, axis=0), _TAIL), _quantile(np.sum(upper, axis=0), 1 - _TAIL)
    return min(total, max(low, sum(s.lowest for s in samples))), max(total, high)


def _quantile(cumulants: Floats, level: float) -> float:
    from scipy.special import gammaincinv

    mean, variance, third = map(float, cumulants)
    if variance == 0:
        return mean
    deviation = math.sqrt(variance)
    skew = third / variance / deviation
    shape = 4 / max(abs(skew), _LEAST_SKEW) ** 2
    sign = math.copysign(1.0, skew)
    gamma = float(gammaincinv(shape, level if sign > 0 else 1 - level))
    return mean + sign * deviation * (gamma - shape) / math.sqrt(shape)
