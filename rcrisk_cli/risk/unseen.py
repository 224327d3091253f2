"""How many malignancies no run has met, from how often the others were met.

`counts` holds the hits of each distinct malignancy of one order.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import Floats, Ints

Z = 1.96  # standard errors in half of a 95% interval
_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)

# Malignancies are not equally easy to find. Their unevenness is the squared coefficient of variation
# of their hit rates. Its prior is log-normal, about a median that follows RTS-96 and the Polish grid.
_USUAL_SIZE = (10.0, 300.0, 50_000.0)
_USUAL_UNEVENNESS = (0.1, 0.35, 2.0)
_UNEVENNESS = np.geomspace(0.005, 20.0, 84)[:, None]
_SIZE_PRIOR_POWER = -1.5  # Jeffreys' prior on the rate of repeats, which falls as 1/size
_SIZE_STEP = 1.01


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


def estimate_unseen(counts: Ints) -> Unseen:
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
    """Quantiles of the posterior when hit rates are gamma distributed."""
    largest = 1e4 * len(counts) ** 2
    edges = np.unique(np.floor(_SIZE_STEP ** np.arange(math.log(largest, _SIZE_STEP)))) - 1
    unseen = (edges[:-1] + edges[1:] - 1) / 2  # the middle of each run of whole numbers
    log_density = _log_posterior(counts, unseen)
    mass = np.exp(log_density - log_density.max()).sum(axis=0) * np.diff(edges)
    mass /= mass.sum()
    low, below, median, above, high = unseen[np.searchsorted(mass.cumsum(), _QUANTILES)].tolist()
    missing = float(mass[1:].sum())  # the chance that any is unseen: it fades, but never to 0
    return Unseen(median, low, max(high, missing), max((above - below) ** 2 / 4, missing))


def _log_posterior(counts: Ints, unseen: Floats) -> Floats:
    """Unevenness × unseen, less a constant. Given their sum, counts are Dirichlet-multinomial."""
    from scipy.special import gammaln  # slow to import, and stored results do not need it

    size = len(counts) + unseen
    shape = 1 / _UNEVENNESS
    log_usual = np.interp(np.log(size), np.log(_USUAL_SIZE), np.log(_USUAL_UNEVENNESS))
    times, frequency = np.unique(counts, return_counts=True)
    log_density: Floats = (
        _SIZE_PRIOR_POWER * np.log(size)
        - (np.log(_UNEVENNESS) - log_usual) ** 2 / 2
        + (gammaln(size + 1) - gammaln(unseen + 1))
        + (gammaln(size * shape) - gammaln(size * shape + counts.sum()))
        + (gammaln(times + shape) - gammaln(shape)) @ frequency[:, None]
    )
    return log_density
