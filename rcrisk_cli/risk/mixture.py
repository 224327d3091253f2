"""A model of how often Random Chemistry meets each malignancy of an order.

Hits are Poisson. The log of their rate falls in a straight line with the log of the malignancy's
rivals, and is normal about that line. The posterior is computed on a grid of three axes: the line's
slope, the unevenness about it, and its height.
"""

from functools import cache

import numpy as np

from rcrisk_cli.arrays import Floats, Ints

# The priors come from grids whose malignancies were all enumerated: see docs/estimates.md.
_FEW_RIVALS = 10  # so many halve the rate, at a slope of 1
_USUAL_SLOPE, _SLOPE_SD = 1.4, 0.5
# Unevenness is the squared coefficient of variation of the rates. Its prior is log-normal, about
# a median that grows with the population.
_USUAL_SIZE = (10.0, 300.0, 50_000.0)
_USUAL_UNEVENNESS = (0.1, 0.3, 1.0)

_SLOPES = np.arange(0.0, 3.1, 0.25)
_UNEVENNESS = np.geomspace(0.005, 60.0, 40)
_LOG_STEP = 0.05
_MEDIAN_HITS = np.exp(np.arange(-24.0, 8.0, _LOG_STEP))
_CLASS_WIDTH = 0.2  # in the log of rivals; times a slope, it is a whole number of steps
_COMMON = 10  # hits; how many more a malignancy has says nothing about the unseen
_TRUSTED_REPEATS = 300  # with more, the model's own error outweighs the sampling error
_DRAWS = 4000


def draw_unseen(counts: Ints, rivals: Ints) -> tuple[Ints, float]:
    """Posterior draws of how many malignancies have no hit, and the chance that any has none."""
    classes = np.round(np.log1p(rivals / _FEW_RIVALS) / _CLASS_WIDTH).astype(np.int64)
    present, members = np.unique(classes - round(np.median(classes)), return_inverse=True)
    frequencies = np.zeros((len(present), _COMMON))  # classes × hits
    np.add.at(frequencies, (members, counts.clip(max=_COMMON) - 1), 1)
    slopes = _SLOPES if len(present) > 1 else _SLOPES[:1]
    drops = np.round(np.outer(present, slopes) * _CLASS_WIDTH / _LOG_STEP).astype(np.int64)
    # Classes × slopes × heights: where the class's median hits are in `_MEDIAN_HITS`.
    places = (np.arange(len(_MEDIAN_HITS)) - drops[:, :, None]).clip(0, len(_MEDIAN_HITS) - 1)

    mass = _posterior(frequencies, slopes, places)
    rng = np.random.default_rng(0)  # the draws only integrate: equal counts give equal answers
    slope, height, unevenness = np.unravel_index(
        rng.choice(mass.size, _DRAWS, p=mass.ravel()), mass.shape
    )
    seen = _tables()[1][places[:, slope, height], unevenness]
    found = frequencies.sum(axis=1, keepdims=True)
    missing = 1.0 - (seen**found).prod(axis=0).mean()
    return rng.negative_binomial(found, seen).sum(axis=0), float(missing)


def _posterior(frequencies: Floats, slopes: Floats, places: Ints) -> Floats:
    """Slopes × heights × unevenness."""
    log_chances, seen = _tables()
    trust = _TRUSTED_REPEATS / max(_TRUSTED_REPEATS, frequencies[:, 1:-1].sum())
    log_mass, size = np.zeros((2, *places.shape[1:], len(_UNEVENNESS)))
    for met, place in zip(frequencies, places, strict=True):
        log_mass += (log_chances @ (trust * met))[place]
        size += (met.sum() / seen)[place]
    log_size = np.log(size)
    log_usual = np.interp(log_size, np.log(_USUAL_SIZE), np.log(_USUAL_UNEVENNESS))
    log_mass -= (np.log(_UNEVENNESS) - log_usual) ** 2 / 2
    log_mass -= ((slopes[:, None, None] - _USUAL_SLOPE) / _SLOPE_SD) ** 2 / 2
    log_mass -= log_size / 2  # Jeffreys' prior on the rate of repeats, which falls as 1/size
    mass: Floats = np.exp(log_mass - log_mass.max())
    mass /= mass.sum()
    return mass


@cache
def _tables() -> tuple[Floats, Floats]:
    """Median hits × unevenness: a find's log chances of 1, 2... hits, and the chance of a find."""
    from scipy import ndimage, special  # slow to import, and stored results do not need it

    at_least = special.pdtrc(np.arange(_COMMON), _MEDIAN_HITS[:, None])
    poisson = -np.diff(at_least, append=0.0)
    chances = np.stack(
        [
            ndimage.gaussian_filter1d(poisson, width, axis=0, mode="nearest", truncate=7.0)
            for width in np.sqrt(np.log1p(_UNEVENNESS)) / _LOG_STEP
        ],
        axis=1,
    )
    seen = chances.sum(axis=2).clip(max=1.0)
    return np.log((chances / seen[:, :, None]).clip(1e-300)), seen
