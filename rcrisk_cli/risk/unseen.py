"""How many malignancies no run has met, from how often the others were met."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Ints

Z = 1.96


@dataclass(frozen=True)
class Unseen:
    """A count of unseen malignancies, its sampling variance and its 95% interval."""

    count: float
    variance: float
    low: float
    high: float


def chao_unseen(counts: Ints) -> float:
    """Chao's lower bound f₁²/(2f₂), in its finite form where nothing was met twice."""
    once, twice = (int(np.count_nonzero(counts == times)) for times in (1, 2))
    return once**2 / (2 * twice) if twice else once * (once - 1) / 2


def estimate_unseen(counts: Ints) -> Unseen:
    count = chao_unseen(counts)
    once, twice = (int(np.count_nonzero(counts == times)) + 1 for times in (1, 2))
    spread = np.exp(Z * np.sqrt(4 / once + 1 / twice))
    return Unseen(
        count, count + count**2 * (4 / once + 1 / twice), count / spread, 3 * (count + 1) * spread
    )
