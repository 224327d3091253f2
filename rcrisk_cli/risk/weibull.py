"""The paper's estimate of a population: where a curve fitted to its discoveries levels off."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Floats, Ints

_POINTS = 200  # of the curve, evenly spaced, to which the fit is made
_FEWEST_HITS = 20
_CEILING = 1000.0  # of m, as a multiple of the number found
_BENT = 0.5  # the curve has bent once it has climbed this share of its fitted height


@dataclass(frozen=True)
class Fit:
    size: float
    identified: bool


def fit_weibull(first_hits: Ints, hits: int) -> Fit | None:
    """Least squares of m(1 − exp(−(i/λ)^μ))^ν on unique finds against hits i, with m ≥ found.

    `first_hits` are the places, from 0 and rising, of the hits that found something new. None
    with too few hits to fit four parameters.
    """
    from scipy.optimize import least_squares  # slow to import, and stored results do not need it

    if hits < _FEWEST_HITS:
        return None
    found = len(first_hits)
    steps = np.unique(np.linspace(1, hits, _POINTS).round())
    climbed = np.searchsorted(first_hits, steps) / found
    fits = [
        least_squares(
            _misfit,
            np.log([height, height * found / hits, 1.0, 1.0]),
            bounds=(np.log([1.0, 1e-12, 0.05, 0.05]), np.log([_CEILING, 1e8, 20.0, 100.0])),
            args=(steps / hits, climbed),
            max_nfev=150,
        )
        for height in (1.01, 3.0)
    ]
    height = float(np.exp(min(fits, key=lambda fit: fit.cost).x[0]))
    return Fit(height * found, identified=height * _BENT <= 1.0 and found <= _BENT * hits)


def _misfit(logs: Floats, steps: Floats, climbed: Floats) -> Floats:
    height, scale, mu, nu = np.exp(logs)
    residuals: Floats = height * (-np.expm1(-((steps / scale) ** mu))) ** nu - climbed
    return residuals
