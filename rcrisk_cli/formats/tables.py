"""MATPOWER's tables, which every reader produces, and the checks on their columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.labels import Labels
from rcrisk_cli.formats.series import Series

# No grid has a power, reactance or cost this large, and sums and squares of less stay finite.
LARGEST = 1e12
ISOLATED = 4  # the type of a bus that is out of service


class Bus(IntEnum):
    BUS_I = 0
    BUS_TYPE = 1
    PD = 2
    GS = 4
    BUS_AREA = 6
    BASE_KV = 9
    ZONE = 10


class Gen(IntEnum):
    GEN_BUS = 0
    PG = 1
    GEN_STATUS = 7
    PMAX = 8
    PMIN = 9
    RAMP_AGC = 16


class Branch(IntEnum):
    F_BUS = 0
    T_BUS = 1
    BR_X = 3
    RATE_A = 5
    RATE_B = 6
    TAP = 8
    SHIFT = 9
    BR_STATUS = 10


class DcLine(IntEnum):
    F_BUS = 0
    T_BUS = 1
    BR_STATUS = 2
    PF = 3
    LOSS0 = 15
    LOSS1 = 16


REQUIRED_FIELDS = ("baseMVA", "bus", "gen", "branch")
# The columns that each table must have. A narrower one has lost a column somewhere.
WIDTHS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4, "dcline": 4}
FIELDS = ("baseMVA", *WIDTHS)


@dataclass(frozen=True, eq=False)
class Table:
    """A matrix that can say where in its file a bad value is."""

    file: str
    name: str
    values: Floats
    lines: Sequence[int] = ()  # of each row, where the format has lines
    is_matpower: bool = True  # whether the file has these very columns

    def __len__(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def error(self, row: int, problem: str) -> InputError:
        line = f", line {self.lines[row]}" if row < len(self.lines) else ""
        which = f"{self.name}{' row' if self.is_matpower else ''} {row + 1}"
        return InputError(f"{self.file}{line}: {which} {problem}.")

    def check(self, column: IntEnum, valid: Flags, rule: str) -> None:
        if not valid.all():
            row = int(np.argmin(valid))
            value = f"{self.values[row, column]:.15g}".replace("nan", "NaN").replace("inf", "Inf")
            place = f" (column {column + 1})" if self.is_matpower else ""
            raise self.error(row, f"has {value} for {column.name}{place}: {rule}")

    def check_width(self, width: int) -> None:
        if len(self) and self.width < width:
            raise self.error(0, f"has {self.width} columns, and the format needs at least {width}")

    def limits(self, column: IntEnum) -> Floats:
        """A column that may hold infinities."""
        values = self.values[:, column].copy() if len(self) else np.empty(0)
        self.check(column, ~np.isnan(values), "give it a number")
        return values

    def numbers(self, column: IntEnum) -> Floats:
        values = self.limits(column)
        self.check(column, np.abs(values) < LARGEST, f"give it a number below {LARGEST:g} in size")
        return values

    def integers(self, column: IntEnum) -> Ints:
        values = self.numbers(column)
        self.check(column, values == np.round(values), "give it a whole number")
        return values.astype(np.int64)

    def buses(self, column: IntEnum, numbers: Ints) -> Ints:
        """Where each bus that the column names is among the bus numbers."""
        wanted, order = self.integers(column), np.argsort(numbers)
        ranks = np.searchsorted(numbers, wanted, sorter=order)
        found: Ints = order[ranks.clip(max=len(numbers) - 1)]
        self.check(
            column, numbers[found] == wanted, "there is no such bus: add it or correct the number"
        )
        return found


class Transfer(NamedTuple):
    """A DC line as a reader finds it, unchecked. NaN stands for what could not be read."""

    from_bus: float  # a bus's number
    to_bus: float
    in_service: bool
    from_mw: float  # withdrawn
    to_mw: float  # injected
    fault: str = ""  # why it cannot be in service, as words that follow "1 DC line"


@dataclass(frozen=True, eq=False)
class Case:
    """A case in MATPOWER's layout and units, with what other formats add to it."""

    base_mva: float
    bus: Table
    gen: Table
    branch: Table
    gencost: Table | None = None
    transfers: Sequence[Transfer] = ()
    circuits: Sequence[str] | None = None
    outages_per_year: Floats | None = None
    coordinates: Floats | None = None  # a row for each bus: longitude, latitude
    labels: Labels = field(default_factory=dict)
    notes: Sequence[str] = ()
    # Of each generator: whether it stands for an external grid. Such a grid is unlimited if its
    # Pmax is infinite, and its Pmin is infinite or 0.
    external_grids: Sequence[bool] | Flags | None = None
    # Of each generator: whether the dispatch keeps it at Pg. A cascade uses its Pmin and Pmax.
    fixed_units: Sequence[bool] | Flags | None = None
    series: Series | None = None  # only where the case has more than one snapshot
    # Of each branch, where the format says so. Otherwise its tap and its voltages tell.
    transformers: Sequence[bool] | Flags | None = None
    # A row for each branch: the least and the most angle of its from bus less that of its to bus.
    # There is no limit where one is NaN or at least 360 in size, or where both are 0.
    angle_limits_deg: Floats | None = None

    def check_shapes(self) -> None:
        if not 1 / LARGEST < self.base_mva < LARGEST:
            raise InputError(
                f"{self.bus.file}: the base MVA is {self.base_mva:g}."
                " Give it a positive number, usually 100."
            )
        if not len(self.bus):
            raise InputError(f"{self.bus.file}: the case has no buses.")
        for kind in ("bus", "gen", "branch", "gencost"):
            table: Table | None = getattr(self, kind)
            if table:
                table.check_width(WIDTHS[kind])
