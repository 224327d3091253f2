"""How risk changes with each event's probability."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.risk.formula import Weighted
from rcrisk_cli.risk.rates import Rates, products


def sensitivities_kw(weighted: Weighted, rates: Rates, power: int = 1) -> Floats:
    """∂R/∂p̄ of each event, where p̄ is its mean probability over the year.

    Its probabilities in all states move in proportion, or equally if the event never happens. A
    `power` of 2 sums the squares of the malignancies' terms instead.
    """
    mean = rates.mean_probability
    profile = np.divide(rates.probability, mean, np.ones_like(rates.probability), where=mean > 0)
    sets = weighted.blackouts.sets
    slopes_kw = np.zeros(len(mean))
    for place, events in enumerate(sets.T):
        rows = events != NONE
        others = products(rates.probability, np.delete(sets[rows], place, axis=1))
        chance = rates.shares @ (profile[:, events[rows]] * others)
        slopes_kw += np.bincount(
            events[rows], (weighted.sizes_kw[rows] * chance) ** power, len(mean)
        )
    return slopes_kw
