"""The sections of a study that say what can fail, and how often."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from rcrisk_cli.study import limits
from rcrisk_cli.study.values import (
    Area,
    BranchLabel,
    ComponentLabel,
    Fraction,
    GeneratorLabel,
    Hours,
    Name,
    Number,
    OneOrMoreTexts,
    PerYear,
    Section,
    Share,
    Text,
    as_list,
    check_distinct,
    setting,
)

DEFAULT_MEAN_PER_YEAR = 0.93
NORMAL_WEATHER = "normal"
SHARE_TOLERANCE = 1e-9

_INHERITED = "`failure_rates.repair_hours`"


class RateClass(Section):
    """One rate for branches of a kind or voltage. The first class that fits a branch applies."""

    kind: Literal["line", "transformer"] | None = setting(None, "Only branches of this kind.")
    kv: Number | None = setting(
        None, "Only branches whose higher end has this voltage.", "kV", gt=0
    )
    outages_per_year: PerYear = setting(..., "The rate of each branch in the class.", "per year")
    repair_hours: Hours | None = setting(None, "How long an outage lasts.", "hours", _INHERITED)


class Columns(Section):
    """Headers with no common spelling. Each applies to the rate tables that have it."""

    branch: Text | None = setting(
        None, "The column of branch numbers, or of any component's label."
    )
    from_bus: Text | None = setting(None, "The column of the bus at one end.")
    to_bus: Text | None = setting(None, "The column of the bus at the other end.")
    circuit: Text | None = setting(None, "The column that tells parallel circuits apart.")
    outages_per_year: Text | None = setting(None, "The column of outages per year.")
    repair_hours: Text | None = setting(None, "The column of repair times in hours.")
    probability: Text | None = setting(None, "The column of probabilities of being out.")
    name: Text | None = setting(None, "The column of names.")
    generator: Text | None = setting(None, "The column of generators' numbers or names.")
    bus: Text | None = setting(None, "The column of each generator's bus.")
    unit_id: Text | None = setting(None, "The column that tells the units at a bus apart.")
    forced_outage_rate: Text | None = setting(None, "The column of forced outage rates (FOR).")
    mttf_hours: Text | None = setting(None, "The column of mean times to failure in hours.")


class FailureRateSettings(Section):
    """A branch's rate comes from the file, else the classes, else the case, else it is drawn."""

    file: OneOrMoreTexts | None = setting(
        None, "One rate table or several: CSV, TSV or xlsx, relative to the study file."
    )
    sheet: OneOrMoreTexts | None = setting(
        None, "The sheets to read, from each xlsx file that has them.", shown="the one with rates"
    )
    columns: Columns = Field(default_factory=Columns)
    classes: tuple[RateClass, ...] = Field(default=(), max_length=limits.CLASSES)
    mean: Number | None = setting(
        None,
        "The mean of drawn rates. Setting it also lets drawn rates fill the gaps in `file`.",
        "per year",
        DEFAULT_MEAN_PER_YEAR,
        ge=1e-9,
        le=10**6,
    )
    sd: PerYear = setting(
        0.74, "The standard deviation of drawn rates; 0 gives every branch the mean.", "per year"
    )
    repair_hours: Hours = setting(
        1.0, "How long an outage lasts, where nothing else says.", "hours"
    )
    adjust_hours: Hours | None = setting(
        None,
        "How soon the grid is dispatched anew after an outage. For the rest of its repair the"
        " outage stands.",
        "hours",
        "no standing outages",
    )

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(as_list(self.file or ()))

    @property
    def sheets(self) -> tuple[str, ...]:
        return tuple(as_list(self.sheet or ()))

    @property
    def sets_repair_hours(self) -> bool:
        """Whether the study gives the key, even at its default. A stored study gives every key."""
        return "repair_hours" in self.model_fields_set

    @property
    def mean_per_year(self) -> float:
        return DEFAULT_MEAN_PER_YEAR if self.mean is None else self.mean


class GeneratorSettings(Section):
    """With this section, the loss of a generator is an initiating event."""

    outages_per_year: PerYear | None = setting(
        None, "The rate of each generator that has no row in the rate table.", "per year"
    )
    repair_hours: Hours | None = setting(None, "How long an outage lasts.", "hours", _INHERITED)
    only: Annotated[tuple[GeneratorLabel, ...], Field(min_length=1)] | None = setting(
        None, 'The generators that can fail, such as `["g12", "101_CT_1"]`.', shown="all in service"
    )


class Group(Section):
    """Components that also fail together, such as the circuits on one tower."""

    name: Name = setting(
        ..., "One word of letters, digits, `_`, `.` and `-` that starts with a letter."
    )
    members: tuple[ComponentLabel, ...] = setting(
        ...,
        'Components, buses and towers, such as `[96, "C7", "303-324", "g12", "bus-118"]`.',
        min_length=1,
        max_length=limits.GROUP_MEMBERS,
    )
    outages_per_year: PerYear = setting(..., "The rate at which they fail together.", "per year")
    repair_hours: Hours | None = setting(None, "How long an outage lasts.", "hours", _INHERITED)

    @field_validator("name")
    @classmethod
    def _one_word(cls, name: str) -> str:
        if not (name[0].isalpha() and re.fullmatch(r"[\w.-]+", name)):
            raise ValueError(
                f"is {name!r}, but a group's name is one word of letters, digits, _ . and - "
                "that starts with a letter, such as tower_7."
            )
        if re.fullmatch(r"[gG]\d+", name):
            raise ValueError(f"is {name!r}, which means a generator. Choose another name.")
        return name

    @field_validator("members")
    @classmethod
    def _each_once(cls, members: tuple[str, ...]) -> tuple[str, ...]:
        check_distinct(members)
        return members


class CommonModeSettings(Section):
    """Groups from the topology, `bus-N` and `tower-A-B`, and from a table."""

    busbar_outages_per_year: PerYear = setting(
        0.0, "The rate of faults that take out all that is at a bus.", "per year"
    )
    stuck_breaker_probability: Fraction = setting(
        0.0, "The chance, at each end, that a branch's fault takes out the whole bus."
    )
    double_circuit_share: Fraction = setting(
        0.0, "The rate at which parallel lines fail together, over the mean of their own rates."
    )
    min_kv: Number = setting(
        0.0, "Only buses and parallel lines at this voltage or above.", "kV", ge=0, le=10**4
    )
    file: Text | None = setting(
        None,
        "A table of further groups, with `name`, `members` and `outages_per_year`: CSV, TSV or"
        " xlsx, relative to the study file.",
    )

    @property
    def has_buses(self) -> bool:
        return bool(self.busbar_outages_per_year or self.stuck_breaker_probability)

    @property
    def has_towers(self) -> bool:
        return bool(self.double_circuit_share)


class WeatherState(Section):
    """A part of the year in which outages are more or less likely. Yearly rates stay as given."""

    name: Name = setting(..., "What results call the state.")
    share: Share = setting(
        ..., "Its part of the year. What the states leave over is `normal`, with a factor of 1."
    )
    factor: Number = setting(
        ..., "Rates in this state over rates at a factor of 1.", ge=0, le=10**6
    )
    areas: Annotated[tuple[Area, ...], Field(min_length=1)] | None = setting(
        None, "The factor reaches what touches a bus in these areas.", shown="everywhere"
    )
    branches: Annotated[tuple[BranchLabel, ...], Field(min_length=1)] | None = setting(
        None,
        "The factor reaches these branches, DC lines or groups' members, besides any `areas`.",
        shown="everywhere",
    )


def check_weather(states: tuple[WeatherState, ...]) -> None:
    check_distinct(state.name for state in states)
    total = sum(state.share for state in states)
    if total > 1 + SHARE_TOLERANCE:
        raise ValueError(
            f"has shares that add up to {total:.9g}. Lower them to a sum of 1 or less."
        )
    if total < 1 - SHARE_TOLERANCE and any(s.name.casefold() == NORMAL_WEATHER for s in states):
        raise ValueError(
            f"has a state named {NORMAL_WEATHER}, but its shares add up to only {total:.9g}. "
            "Make them add up to 1, or remove that state: it then takes the rest of the year."
        )
