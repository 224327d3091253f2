"""How a period's risk is spread over its time."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Floats


@dataclass(frozen=True, eq=False)
class Duration:
    """The snapshots from the worst down."""

    risk_kw: Floats
    time: Floats  # the share of the time that each has, with all that are worse

    def carried(self, time: float) -> float:
        """The share of the risk that falls in the worst part of the time."""
        ends = np.append(0, self.time)
        summed = np.append(0, np.cumsum(self.risk_kw * np.diff(ends)))
        return float(np.interp(time, ends, summed) / summed[-1])

    @property
    def mean_kw(self) -> float:
        return float(self.risk_kw @ np.diff(self.time, prepend=0))

    @property
    def time_at_risk(self) -> float:
        return float(self.time[self.risk_kw > 0].max(initial=0))


def duration(risk_kw: Floats, weight: Floats) -> Duration:
    """Of the snapshots whose risk is known. `weight` is in proportion to the time of each."""
    known = np.flatnonzero(~np.isnan(risk_kw))
    order = known[np.argsort(-risk_kw[known], kind="stable")]
    return Duration(risk_kw[order], np.cumsum(weight[order]) / (weight[order].sum() or 1.0))
