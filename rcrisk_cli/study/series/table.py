"""What every source of a time series is read into: a row for each time, and named columns."""

from dataclasses import dataclass, replace

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.times import Times

WHAT = "time series"


@dataclass(frozen=True, eq=False)
class TimeTable:
    name: str  # for messages
    headers: list[str]
    rows: Ints  # the number of each, as an editor shows it
    times: Times
    values_mw: Floats  # NaN in an empty cell
    hours: Floats | None = None  # that each row stands for, where the table says

    def only(self, rows: Ints) -> "TimeTable":
        return replace(
            self,
            rows=self.rows[rows],
            times=self.times.only(rows),
            values_mw=self.values_mw[rows],
            hours=None if self.hours is None else self.hours[rows],
        )

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[index]}: {problem}")
