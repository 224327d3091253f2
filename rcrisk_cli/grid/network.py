"""The grid as plain arrays. A row's index is its number in the case file, less one."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags, Floats, Ints, Texts

# A smaller reactance is raised to this, which keeps flows finite and right to about 1e-6 MW.
MIN_REACTANCE_PU = 1e-7
OVERLOAD_MW = 1e-4  # a flow that is no further than this above its rating is no overload


def optional(blank: Any) -> Any:
    """A column that a table may lack, and that then holds `blank` in every row.

    Every column added since the first release must be one, so that stored grids still load.
    """
    return field(default=None, metadata={"blank": blank})


def label(blank: Any = "") -> Any:
    """An optional column that only names or places its rows, and so is part of no key."""
    return field(default=None, metadata={"blank": blank, "is_label": True})


def blank_column(column: Field[Any], rows: int) -> NDArray[Any] | None:
    """None if the column is not optional."""
    return np.full(rows, column.metadata["blank"]) if "blank" in column.metadata else None


@dataclass(frozen=True, eq=False)
class Table:
    """Arrays of one length, a row for each bus, branch, generator or DC line."""

    def __post_init__(self) -> None:
        for column in fields(self):
            if getattr(self, column.name) is None:
                object.__setattr__(self, column.name, blank_column(column, len(self)))

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))


@dataclass(frozen=True, eq=False)
class Buses(Table):
    number: Ints  # as in the case file
    load_mw: Floats  # includes Gs; may be negative; 0 at a bus that is out of service
    base_kv: Floats
    area: Ints
    longitude: Floats  # NaN where the case has no coordinates
    latitude: Floats
    name: Texts = label()
    alias: Texts = label()  # another number that tables may know it by, such as pandapower's `id`
    map_longitude: Floats = label(np.nan)  # from a bus table; where given, the map uses these
    map_latitude: Floats = label(np.nan)
    zone: Texts = label()  # a number or a name, which a time series of loads may go by


@dataclass(frozen=True, eq=False)
class Branches(Table):
    from_bus: Ints  # an index into Buses
    to_bus: Ints
    circuit: Texts  # the case's own id, or "1", "2", ... among branches joining the same buses
    in_service: Flags  # never true for a branch from a bus to itself
    is_transformer: Flags
    x_pu: Floats
    tap: Floats  # 1 for a line
    shift_deg: Floats
    normal_mw: Floats  # inf for no limit
    emergency_mw: Floats  # never below normal_mw
    outages_per_year: Floats  # NaN where the case gives none
    name: Texts = label()
    # Limits on the from bus's angle less the to bus's. They give only a note, so are in no key.
    min_angle_deg: Floats = label(-np.inf)
    max_angle_deg: Floats = label(np.inf)


@dataclass(frozen=True, eq=False)
class Generators(Table):
    """Every value is finite but for the padding of cost curves, and pmin_mw <= pmax_mw."""

    bus: Ints  # an index into Buses
    in_service: Flags
    output_mw: Floats  # 0 when out of service
    pmin_mw: Floats
    pmax_mw: Floats
    ramp_mw_per_min: Floats  # all 0 where the case has none
    cost_polynomial: Floats  # a row each: per hour, per MWh, per MW²h; 0 for a unit with a curve
    cost_curve_mw: Floats  # a row each: the corners of a piecewise-linear cost, padded with NaN
    cost_curve_per_hour: Floats
    name: Texts = label()
    unit_id: Texts = label()  # the case's own id among the units at its bus
    # An unlimited external grid. In a cascade it follows the load at once and without bound, but
    # for a Pmin of 0. Its limits here are ample ones for the dispatch.
    is_unlimited_grid: Flags = optional(False)
    is_fixed: Flags = optional(False)  # the dispatch keeps its output, though a cascade need not
    # A dispatchable load. In an operating point it is out of service as a unit, and what it draws
    # is part of its bus's load.
    is_load: Flags = optional(False)
    drawn_mw: Floats = optional(0.0)
    # An output that was chosen for its risk. The dispatch comes as near to it as its limits allow.
    chosen_mw: Floats = optional(np.nan)

    @property
    def is_generating(self) -> Flags:
        """In service, and no dispatchable load."""
        return self.in_service & ~self.is_load

    @property
    def dispatchable_load_mw(self) -> float:
        """The most that the dispatchable loads in service may draw."""
        return float(np.abs(self.pmin_mw[self.in_service & self.is_load]).sum())

    @property
    def has_costs(self) -> bool:
        return bool(self.cost_polynomial.any() or np.nan_to_num(self.cost_curve_per_hour).any())


@dataclass(frozen=True, eq=False)
class DcLines(Table):
    """Each holds its set point. Neither end is load, and neither scales with the load."""

    from_bus: Ints  # an index into Buses
    to_bus: Ints
    in_service: Flags
    from_mw: Floats  # withdrawn at the from bus; negative if power flows the other way
    to_mw: Floats  # injected at the to bus: `from_mw` less the losses
    name: Texts = label()


def no_dc_lines() -> DcLines:
    buses = np.empty(0, np.int64)
    return DcLines(buses, buses, np.empty(0, np.bool_), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Network:
    """A grid. Its arrays are never written to: the `with_` methods return changed copies."""

    base_mva: float
    buses: Buses
    branches: Branches
    generators: Generators
    notes: tuple[str, ...] = ()  # what the reader left out or changed, a sentence each
    dc_lines: DcLines = field(default_factory=no_dc_lines)

    @property
    def load_mw(self) -> float:
        return float(self.buses.load_mw.sum())

    @property
    def susceptance_mw(self) -> Floats:
        """MW per radian across each branch; 0 when it is out of service."""
        x = self.branches.x_pu * self.branches.tap
        x = np.where(np.abs(x) < MIN_REACTANCE_PU, MIN_REACTANCE_PU, x)
        return np.where(self.branches.in_service, self.base_mva / x, 0.0)

    @property
    def injection_mw(self) -> Floats:
        """Generation less load at each bus, with what DC lines bring or take."""
        units = self.generators
        own_mw = np.bincount(units.bus, units.output_mw, len(self.buses)) - self.buses.load_mw
        return own_mw + self.dc_injection_mw

    @property
    def dc_injection_mw(self) -> Floats:
        """What the DC lines in service bring to each bus, less what they take from it."""
        lines, size = self.dc_lines, len(self.buses)
        brought_mw = np.bincount(lines.to_bus, lines.to_mw * lines.in_service, size)
        taken_mw = np.bincount(lines.from_bus, lines.from_mw * lines.in_service, size)
        return (brought_mw - taken_mw).astype(np.float64)

    def with_buses(self, **arrays: Any) -> "Network":
        return replace(self, buses=replace(self.buses, **arrays))

    def with_branches(self, **arrays: Any) -> "Network":
        return replace(self, branches=replace(self.branches, **arrays))

    def with_generators(self, **arrays: Any) -> "Network":
        return replace(self, generators=replace(self.generators, **arrays))

    def uprated(self, factors: Mapping[int, float]) -> "Network":
        """With both ratings of each branch given, by its number, multiplied by its factor."""
        scale = np.ones(len(self.branches))
        scale[[number - 1 for number in factors]] = list(factors.values())
        normal_mw, emergency_mw = self.branches.normal_mw, self.branches.emergency_mw
        return self.with_branches(normal_mw=normal_mw * scale, emergency_mw=emergency_mw * scale)

    def describe_branch(self, index: int) -> str:
        start, end = self.branches.from_bus[index], self.branches.to_bus[index]
        name = f"{self.branches.name[index]}, " if self.branches.name[index] else ""
        return (
            f"branch {index + 1} ({name}bus {self.buses.number[start]} to {self.buses.number[end]})"
        )
