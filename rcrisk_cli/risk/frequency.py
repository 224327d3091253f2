"""How often blackouts start. One starts when the last outage that it needs begins."""

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Sets
from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.risk.estimate import RiskEstimate
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.sets import SetIndex


def spare_outages(sets: Sets, known: SetIndex) -> Flags:
    """For each place in each set: whether a `known` malignancy is left without that outage."""
    spare = np.zeros(sets.shape, bool)
    for place, events in enumerate(sets.T):
        rows = np.flatnonzero(events != NONE)
        spare[rows, place] = known.contains_any(np.delete(sets[rows], place, axis=1))
    return spare


def needed_outages(estimate: RiskEstimate, known: SetIndex) -> Flags:
    """The places in the estimate's sets that hold an outage which is not spare."""
    sets = estimate.blackouts.sets
    needed: Flags = sets != NONE
    # The formula's sets are minimal, and need every outage.
    return needed & ~spare_outages(sets, known) if estimate.is_exclusive else needed


def repairs_per_year(repair_hours: Floats) -> Floats:
    """The rate at which an outage ends, while it lasts."""
    never = np.zeros(len(repair_hours))
    rates: Floats = np.divide(HOURS_PER_YEAR, repair_hours, never, where=repair_hours > 0)
    return rates


def starts_per_kw(estimate: RiskEstimate, needed: Flags, repair_hours: Floats) -> Floats:
    """For each of the estimate's sets: its blackouts a year, for each kW of its risk.

    In the long run a blackout ends as often as it starts, which is its chance times the rate at
    which a needed outage ends.
    """
    endings = (repairs_per_year(repair_hours)[estimate.blackouts.sets] * needed).sum(axis=1)
    starts: Floats = endings / (KW_PER_MW * estimate.blackouts.load_lost_mw)
    return starts
