"""How often blackouts start. One starts when the last outage that it needs begins."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.risk.estimate import RiskEstimate
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.sets import SetIndex


def starts_per_year(estimate: RiskEstimate, known: SetIndex, repair_hours: Floats) -> Floats:
    """For each of the estimate's sets: its chance, times the rate at which a needed outage ends.

    In the long run a blackout ends as often as it starts. An outage is needed if the set holds none
    of the `known` malignancies without it.
    """
    sets = estimate.blackouts.sets
    repairs = np.divide(
        HOURS_PER_YEAR, repair_hours, np.zeros(len(repair_hours)), where=repair_hours > 0
    )
    endings = np.zeros(len(sets))
    for place, events in enumerate(sets.T):
        rows = np.flatnonzero(events != NONE)
        if estimate.is_exclusive:  # the formula's sets are minimal, and need every outage
            rows = rows[~known.contains_any(np.delete(sets[rows], place, axis=1))]
        endings[rows] += repairs[events[rows]]
    return estimate.risks_kw / (KW_PER_MW * estimate.blackouts.load_lost_mw) * endings
