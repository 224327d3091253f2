"""What every source of a time series is read into: a row for each time, and named columns."""

from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.times import Times

WHAT = "time series"
STAND_IN_YEAR = 2001  # for a source with no dates: no leap year, and it starts on a Monday


def start_of(year: int) -> int:
    return int(np.datetime64(str(year), "s").astype(np.int64))


@dataclass(frozen=True, eq=False)
class TimeTable:
    name: str  # for messages
    headers: list[str]
    rows: Ints  # the number of each, as an editor shows it
    times: Times
    values_mw: Floats  # NaN in an empty cell
    hours: Floats | None = None  # that each row stands for, where the table says
    noun: str = "row"

    def only(self, rows: Ints) -> "TimeTable":
        if np.array_equal(rows, np.arange(len(self.rows))):
            return self
        return replace(
            self,
            rows=self.rows[rows],
            times=self.times.only(rows),
            values_mw=self.values_mw[rows],
            hours=None if self.hours is None else self.hours[rows],
        )

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.noun} {self.rows[index]}: {problem}")
