"""How many malignancies no run has met, from how often the others were met.

`counts` holds the hits of each distinct malignancy of one order.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import Flags, Ints
from rcrisk_cli.risk.mixture import draw_unseen

Z = 1.96  # standard errors in half of a 95% interval
_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)
_MOST_GROUPS = 4
_FEWEST_REPEATS = 15  # finds with more than one hit, in each group
# No number of hits shows how many malignancies are far harder to find than any found. On
# enumerated grids the unseen are up to this many times the estimate: see docs/estimates.md.
_MODEL_ERROR = 1.7


@dataclass(frozen=True)
class Unseen:
    """A count of unseen malignancies, its 95% interval and the variance of its error."""

    count: float
    low: float
    high: float
    variance: float


def chao_unseen(counts: Ints) -> float:
    """Chao's lower bound f₁²/(2f₂), in its finite form where nothing was met twice."""
    once, twice, _, _ = _frequencies(counts)
    return once**2 / (2 * twice) if twice else once * (once - 1) / 2


def estimate_unseen(counts: Ints, rivals: Ints) -> Unseen:
    """The sum over groups of finds that have similar numbers of `rivals`.

    A rival is a malignant pair that shares an event with the find. A run that holds one is apt to
    end on it, so finds with many are the hard ones, and would be lost among the rest.
    """
    groups = [_estimate_group(counts[group], rivals[group]) for group in _groups(counts, rivals)]
    count = sum(group.count for group in groups)
    margins = [group.high - group.count for group in groups]
    return Unseen(
        count,
        low=sum(group.low for group in groups),
        high=count + math.hypot(*margins, (_MODEL_ERROR - 1) * count),
        variance=sum(group.variance for group in groups),
    )


def _groups(counts: Ints, rivals: Ints) -> list[Flags]:
    """The finds, split at quantiles of `rivals` as finely as their repeats allow."""
    for parts in range(_MOST_GROUPS, 1, -1):
        ranks = np.searchsorted(np.quantile(rivals, np.arange(1, parts) / parts), rivals)
        groups = [ranks == rank for rank in np.unique(ranks)]
        if all(np.count_nonzero(counts[group] > 1) >= _FEWEST_REPEATS for group in groups):
            return groups
    return [np.ones(len(counts), bool)]


def _estimate_group(counts: Ints, rivals: Ints) -> Unseen:
    """The median of a mixed-Poisson model, but no less than the improved Chao bound.

    The model sees unevenness that the bound cannot, while most finds are new. The bound sees a
    small group of hard finds that the model smooths over. The interval spans those of both.
    """
    model, bound = _mixed_poisson(counts, rivals), _improved_chao(counts)
    larger = max(model, bound, key=lambda unseen: unseen.count)
    return replace(larger, low=min(model.low, bound.low), high=max(model.high, bound.high))


def _frequencies(counts: Ints) -> list[int]:
    """How many were met once, twice, three and four times."""
    return [int(np.count_nonzero(counts == times)) for times in (1, 2, 3, 4)]


def _improved_chao(counts: Ints) -> Unseen:
    """The iChao bound of Chiu, Wang, Walther and Chao, in a log-normal interval."""
    once, twice, thrice, four_times = _frequencies(counts)
    ratio = thrice / (four_times + 1)
    count = chao_unseen(counts) + ratio / 4 * max(0.0, once - twice * ratio / 2)
    if not count:
        return Unseen(0.0, 0.0, float(once), 0.0)
    relative = 1 / count + 4 / once + 1 / (twice + 1)
    spread = math.exp(Z * math.sqrt(math.log1p(relative)))
    # A lower bound's own interval ends too low, so it goes at least as far as the jackknife's.
    high = max(count * spread, once + Z * math.sqrt(2 * once))
    return Unseen(count, math.floor(chao_unseen(counts) / spread), high, relative * count**2)


def _mixed_poisson(counts: Ints, rivals: Ints) -> Unseen:
    draws, missing = draw_unseen(counts, rivals)
    low, below, median, above, high = np.quantile(draws, _QUANTILES).tolist()
    return Unseen(median, low, max(high, missing), max((above - below) ** 2 / 4, missing))
