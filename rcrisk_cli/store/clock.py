"""The times of a study's snapshots, and the one that a user names."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Floats, Texts
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted


@dataclass(frozen=True, eq=False)
class Clock:
    """As in `Series`. A study without one has a single snapshot, with no time."""

    labels: Texts
    times: NDArray[np.datetime64]
    hours: Floats

    @cached_property
    def shares(self) -> Floats:
        shares: Floats = self.hours / self.hours.sum()
        return shares

    def label(self, snapshot: int) -> str | None:
        return str(self.labels[snapshot]) or None

    def find(self, text: str) -> int:
        """A time with no offset is on the local clock. If it repeats, the first counts."""
        if not self.label(0):
            raise InputError("--snapshot needs a study with a time series: see [snapshots].")
        span = f"The snapshots go from {self.labels[0]} to {self.labels[-1]}."
        if len(same := np.flatnonzero(self.labels == text.strip())):
            return int(same[0])
        try:
            wanted = datetime.fromisoformat(text.strip().upper())
        except ValueError:
            raise InputError(
                f"--snapshot is {quoted(text)}, but it takes an ISO time. {span}"
            ) from None
        gaps = np.abs(self.times - np.datetime64(wanted.replace(tzinfo=None), "s"))
        for snapshot in np.flatnonzero(gaps <= np.timedelta64(2, "D")).tolist():
            own = datetime.fromisoformat(self.labels[snapshot]) if wanted.tzinfo else None
            if own == wanted if own and own.tzinfo else not gaps[snapshot]:
                return int(snapshot)
        raise InputError(
            f"The study has no snapshot at {text.strip()}. The nearest is"
            f" {self.labels[gaps.argmin()]}. {span}"
        )


def no_clock() -> Clock:
    return Clock(np.array([""]), np.zeros(1, "M8[s]"), np.ones(1))
