"""How many malignancies no run has met, from how often the others were met.

`counts` holds the hits of each distinct malignancy of one order.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rcrisk_cli.arrays import Floats, Ints

Z = 1.96  # standard errors in half of a 95% interval
_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)

# Malignancies are not equally easy to find. Their unevenness is the squared coefficient of
# variation of their hit rates. Its prior is log-normal, about a median that grows with the
# population as it does on RTS-96 and the Polish grid.
_USUAL_SIZE = (10.0, 300.0, 50_000.0)
_USUAL_UNEVENNESS = (0.1, 0.35, 2.0)
_UNEVENNESS = np.geomspace(0.005, 60.0, 80)
_LOG_STEP = 0.05
_MEDIAN_HITS = np.exp(np.arange(-24.0, 8.0, _LOG_STEP))
_COMMON = 10  # hits; how many more a malignancy has says nothing about the unseen
_TRUSTED_REPEATS = 300  # with more, the model's own error outweighs the sampling error
_DRAWS = 4000
_MOST_GROUPS = 4
_FEWEST_REPEATS = 15  # finds with more than one hit, in each group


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
    groups = [_estimate_group(group) for group in _groups(counts, rivals)]
    count = sum(group.count for group in groups)
    return Unseen(
        count,
        low=sum(group.low for group in groups),
        high=count + math.hypot(*(group.high - group.count for group in groups)),
        variance=sum(group.variance for group in groups),
    )


def _groups(counts: Ints, rivals: Ints) -> list[Ints]:
    """The counts, split at quantiles of `rivals` as finely as their repeats allow."""
    for parts in range(_MOST_GROUPS, 1, -1):
        ranks = np.searchsorted(np.quantile(rivals, np.arange(1, parts) / parts), rivals)
        groups = [counts[ranks == rank] for rank in np.unique(ranks)]
        if all(np.count_nonzero(group > 1) >= _FEWEST_REPEATS for group in groups):
            return groups
    return [counts]


def _estimate_group(counts: Ints) -> Unseen:
    """The median of a mixed-Poisson model, but no less than the improved Chao bound.

    The model sees unevenness that the bound cannot, while most finds are new. The bound sees a
    small group of hard finds that the model smooths over. The interval spans those of both.
    """
    model, bound = _mixed_poisson(counts), _improved_chao(counts)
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


def _mixed_poisson(counts: Ints) -> Unseen:
    """Quantiles of the posterior when hit rates are log-normal."""
    mass, seen = (grid.ravel() for grid in _posterior(counts))
    rng = np.random.default_rng(0)  # the draws only integrate: equal counts give equal answers
    draws = rng.negative_binomial(len(counts), rng.choice(seen, _DRAWS, p=mass))
    low, below, median, above, high = np.quantile(draws, _QUANTILES).tolist()
    missing = float(mass @ (1.0 - seen ** len(counts)))  # the chance that any is unseen
    return Unseen(median, low, max(high, missing), max((above - below) ** 2 / 4, missing))


def _posterior(counts: Ints) -> tuple[Floats, Floats]:
    """Unevenness × median hits: the posterior, and the share of the population that is found."""
    log_chances, seen = _model()
    frequencies = np.bincount(counts.clip(max=_COMMON), minlength=_COMMON + 1)[1:]
    trust = _TRUSTED_REPEATS / max(_TRUSTED_REPEATS, frequencies[1:-1].sum())
    log_size = math.log(len(counts)) - np.log(seen)
    log_usual = np.interp(log_size, np.log(_USUAL_SIZE), np.log(_USUAL_UNEVENNESS))
    log_prior = -((np.log(_UNEVENNESS)[:, None] - log_usual) ** 2) / 2
    log_prior -= log_size / 2  # Jeffreys' prior on the rate of repeats, which falls as 1/size
    log_mass = log_prior + trust * (log_chances @ frequencies)
    mass = np.exp(log_mass - log_mass.max())
    return mass / mass.sum(), seen


@cache
def _model() -> tuple[Floats, Floats]:
    """Unevenness × median hits: a find's log chances of 1, 2... hits, and the chance of a find."""
    from scipy import ndimage, special  # slow to import, and stored results do not need it

    at_least = special.pdtrc(np.arange(_COMMON), _MEDIAN_HITS[:, None])
    poisson = -np.diff(at_least, append=0.0)
    chances = np.array(
        [
            ndimage.gaussian_filter1d(poisson, width, axis=0, mode="nearest", truncate=7.0)
            for width in np.sqrt(np.log1p(_UNEVENNESS)) / _LOG_STEP
        ]
    )
    seen = chances.sum(axis=2).clip(max=1.0)
    return np.log((chances / seen[:, :, None]).clip(1e-300)), seen
