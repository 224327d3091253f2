"""The uncertainty in the risk of one order, all of which is in the malignancies not yet found."""

import math
from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.risk.population import Population
from rcrisk_cli.risk.unseen import Z

_SIMULATIONS_PER_LOOK = 2.7  # about how often a run looks at a new random set
_FEWEST_SINGLETONS = 20  # fewer finds, none met twice, could come from a population of any size
_FEWEST_RARE = 10  # finds that stand for the unseen
_UNLIKENESS = 0.2  # the relative error in taking finds for the unseen, however many there are


@dataclass(frozen=True)
class Margins:
    """95% limits on the risk of the unseen, and the sampling variance of the order's estimate."""

    low_kw: float = 0.0
    high_kw: float = 0.0
    variance: float = 0.0  # kW²


def are_too_few(population: Population) -> bool:
    """Whether the finds set no limit on what is unseen."""
    return population.found == population.hits < _FEWEST_SINGLETONS


def from_effort(ceiling_kw: float, hits: int, simulations: int) -> Margins:
    """From how many random sets were harmless.

    `ceiling_kw` is the risk if every set of the order lost all the load.
    """
    most_hits = hits + 2 * math.sqrt(hits) + 3.7  # no less than the 97.5% Poisson limit
    high_kw = ceiling_kw * min(1.0, most_hits * _SIMULATIONS_PER_LOOK / simulations)
    return Margins(0.0, high_kw, (high_kw / (2 * Z)) ** 2)


def from_finds(population: Population, risks_kw: Floats, counts: Ints, worse_kw: float) -> Margins:
    """From the uncertain number of the unseen and their uncertain mean risk.

    The formula takes the unseen to be like all the finds, but they may be like those with the
    fewest hits: the limits allow for both. The upper one counts one more find, of `worse_kw`,
    since a few finds, or finds that all miss the threshold, say little about the worst.
    """
    assert population.high is not None
    unseen, fewest, most = (
        size - population.found for size in (population.estimated, population.low, population.high)
    )
    rare = counts <= np.sort(counts)[:_FEWEST_RARE].max()
    samples_kw = (risks_kw, risks_kw[rare])
    likely = max(unseen, min(most, 1.0))
    low_kw = min(_low_kw(fewest, sample) for sample in samples_kw)
    high_kw = max(_high_kw(likely, most, np.append(sample, worse_kw)) for sample in samples_kw)
    typical_kw = risks_kw if risks_kw.any() else np.append(risks_kw, worse_kw)
    sampled = max(unseen, min(population.variance, 1.0)) * population.estimated / population.found
    variance = population.variance * typical_kw.mean() ** 2 + sampled * typical_kw.var()
    return Margins(low_kw, high_kw, float(variance))


def _low_kw(fewest: float, risks_kw: Floats) -> float:
    """A normal error in the mean, which reaches 0 where a few finds carry all the risk."""
    margin = Z * math.sqrt(_relative_variance(fewest, risks_kw))
    return fewest * float(risks_kw.mean()) * max(0.0, 1.0 - margin)


def _high_kw(likely: float, most: float, risks_kw: Floats) -> float:
    """Log-normal errors in the count and in the mean, combined."""
    if not most:
        return 0.0
    mean_margin = Z * math.sqrt(math.log1p(_relative_variance(most, risks_kw)))
    margin = math.hypot(math.log(most / likely), mean_margin)
    return likely * float(risks_kw.mean()) * math.exp(margin)


def _relative_variance(unseen: float, risks_kw: Floats) -> float:
    """Of the mean risk of the unseen about that of these finds, both being samples."""
    mean_kw = risks_kw.mean()
    unevenness = float((risks_kw / mean_kw).var()) if mean_kw else 0.0
    # The 1 is there because a few finds understate their own spread.
    return unevenness / max(unseen, 1.0) + (unevenness + 1) / len(risks_kw) + _UNLIKENESS**2
