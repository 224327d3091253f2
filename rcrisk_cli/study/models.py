"""A study: one frozen model for each section of its file."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rcrisk_cli.study import limits
from rcrisk_cli.study.outage_settings import (
    CommonModeSettings,
    FailureRateSettings,
    GeneratorSettings,
    Group,
    WeatherState,
    check_weather,
)
from rcrisk_cli.study.snapshot_settings import SnapshotSettings
from rcrisk_cli.study.values import (
    WHOLE,
    Alpha,
    ComponentLabel,
    Flag,
    Hours,
    LoadPercent,
    Number,
    Options,
    RaisingFactor,
    RampPercent,
    Section,
    StudyName,
    Text,
    Uprates,
    as_list,
    check_distinct,
    setting,
    sorted_distinct,
)

Budget = Annotated[int, Field(strict=True, ge=0, le=limits.BUDGET), WHOLE]
Order = Annotated[int, Field(strict=True, ge=1, le=limits.ORDER), WHOLE]


class LoadRange(Section):
    """Evenly spaced load levels, with both ends included."""

    start: LoadPercent = setting(..., "The lowest level.", "%", alias="from")
    to: LoadPercent = setting(..., "The highest level.", "%")
    step: Number = setting(1.0, "The spacing.", "%", ge=1e-6)

    def levels(self) -> list[float]:
        if self.to < self.start:
            raise ValueError(f"goes from {self.start:g} down to {self.to:g}. Swap the two.")
        count = math.floor((self.to - self.start) / self.step + 1e-9) + 1
        if count > limits.LOAD_LEVELS:
            raise ValueError(
                f"has {count:,} levels, and the limit is {limits.LOAD_LEVELS:,}. Use a larger step."
            )
        return [round(self.start + index * self.step, 9) for index in range(count)]


def _levels(value: Any) -> Any:
    return LoadRange.model_validate(value).levels() if isinstance(value, dict) else as_list(value)


Levels = Annotated[
    tuple[LoadPercent, ...],
    Field(min_length=1, max_length=limits.LOAD_LEVELS),
    BeforeValidator(_levels, json_schema_input_type=LoadPercent | list[LoadPercent] | LoadRange),
    AfterValidator(sorted_distinct),
]
Alphas = Annotated[
    tuple[Alpha, ...],
    Field(min_length=1, max_length=limits.ALPHAS),
    BeforeValidator(as_list, json_schema_input_type=Alpha | list[Alpha]),
    AfterValidator(sorted_distinct),
]
Schedule = Annotated[
    tuple[Annotated[int, Field(strict=True, ge=2, le=limits.SCHEDULE_FIRST_SIZE), WHOLE], ...],
    Field(min_length=1, max_length=limits.SCHEDULE_LENGTH),
]


class CaseSettings(Section):
    """The grid, its load and its ratings."""

    source: Text = setting(
        ...,
        "`builtin:polish`, `builtin:rts96`, `builtin:activsg200`, or a case file relative to the"
        " study file.",
    )
    variable: Text | None = setting(None, "The case to read from a `.mat` file that has several.")
    load_percent: Levels = setting(
        (100.0,),
        "Load against the case's own: `100`, `[70, 100]` or `{ from = 50, to = 119, step = 1 }`.",
        "%",
    )
    ignore_transformers: Flag = setting(False, "Leave out tap ratios and phase shifts.")
    ignore_pmin: Flag = setting(False, "Let every generator go down to 0 MW.")
    ratings_from_flows: RaisingFactor | None = setting(
        None, "Rate each branch that has no rating at this factor times its base flow."
    )
    raise_for_load_percent: LoadPercent | None = setting(
        None, "Raise ratings until this load can be served through any single outage.", "%"
    )
    emergency_factor: RaisingFactor | None = setting(
        None, "Set each emergency rating to this factor times the normal rating."
    )
    uprate: Uprates = setting(
        {}, "Factors on the ratings of branches, applied before dispatch: `{ 169 = 1.2 }`."
    )

    out_of_service: tuple[ComponentLabel, ...] = setting(
        (), 'Planned outages, before the dispatch: `[27, "g12"]`.', max_length=limits.GROUP_MEMBERS
    )
    bus_table: Text | None = setting(
        None, "A table of the buses' names and coordinates, relative to the study file."
    )
    ignore_dc_lines: Flag = setting(False, "Leave out the DC lines, and the power that they carry.")

    @property
    def levels(self) -> tuple[float, ...]:
        """The load levels in percent, rising."""
        return self.load_percent


class DispatchSettings(Section):
    """How generators share the load before anything fails."""

    method: Literal["scdcopf", "proportional", "as-is"] = setting(
        "scdcopf",
        "Least cost and secure against single outages; that, scaled from a reference level; "
        "or the case's own outputs.",
    )
    reference_load_percent: LoadPercent | None = setting(
        None, "The level that `proportional` scales from.", "%", "the highest level"
    )
    shed_cost_per_mwh: Number = setting(
        10_000.0, "What the dispatch pays for load that it sheds.", "per MWh", gt=0, le=10**9
    )
    security: Literal["strict", "best-effort", "none"] = setting(
        "strict",
        "Ratings after one outage: kept even by shedding load; kept as nearly as they can be with"
        " no more shedding; or left out.",
    )


class SimulatorSettings(Section):
    """How a cascade unfolds."""

    trip_seconds: Number = setting(
        15.0, "The time to trip at 50% above the emergency rating.", "seconds", ge=1e-6, le=10**9
    )
    horizon_seconds: Number = setting(
        1800.0, "A cascade stops at this time.", "seconds", gt=0, le=10**12
    )
    ramp_minutes: Number = setting(
        1.0, "How long generators may ramp to rebalance an island.", "minutes", ge=0, le=10**9
    )
    ramp_percent: RampPercent = setting(
        5.0, "The ramp rate in a case that has none; at least 1 MW a minute.", "% of Pmax a minute"
    )
    governor_percent: RampPercent = setting(
        0.0, "How far a unit can move at least, for primary frequency response.", "% of Pmax"
    )
    uprate: Uprates = setting(
        {}, "Factors on the ratings of branches, applied after dispatch: `{ 169 = 1.2 }`."
    )
    plugin: Text | None = setting(
        None, "Another simulator, as `package.module:factory`. It needs `--allow-plugin`."
    )
    options: Options = setting({}, "Anything that the plug-in takes.")

    @field_validator("plugin")
    @classmethod
    def _importable_form(cls, plugin: str | None) -> str | None:
        if plugin is not None:
            module, _, factory = plugin.partition(":")
            if not all(part.isidentifier() for part in f"{module}.{factory}".split(".")):
                raise ValueError(f'is {plugin!r}, but its form is "package.module:factory".')
        return plugin

    @model_validator(mode="after")
    def _options_have_a_plugin(self) -> Self:
        if self.options and self.plugin is None:
            raise ValueError("has options, which only a plug-in reads. Set plugin, or remove them.")
        return self


class OperatorSettings(Section):
    """An operator who redispatches, and sheds load if need be, to end a cascade."""

    response_seconds: Number = setting(
        ..., "When the operator acts, on the cascade's clock.", "seconds", ge=0, le=10**12
    )
    redispatch_minutes: Number = setting(
        10.0, "How many minutes of its ramp rate a unit may rise by.", "minutes", ge=0, le=10**9
    )


class RiskSettings(Section):
    """What counts as a blackout, and how risk is added up."""

    alpha: Alphas = setting(
        (0.05,), "The part of the load whose loss is a blackout. The search uses the smallest."
    )
    k_max: Order = setting(3, "The most outages in a malignancy that the estimate counts.")
    estimator: Literal["auto", "weibull", "chao"] = setting(
        "auto",
        "How the number of malignancies is estimated. `auto` allows for some being harder to find "
        "than others. `weibull` is the paper's fit, and `chao` a lower bound.",
    )
    limit_kw: Number | None = setting(
        None, "Exit with status 3 if the risk at the smallest `alpha` is higher.", "kW", ge=0
    )
    method: Literal["random-chemistry", "monte-carlo", "stratified"] | None = setting(
        None,
        "The estimate that leads. `run` samples for it if need be.",
        shown="the unbiased one where it has run",
    )
    restore_hours: Hours | None = setting(
        None, "How long a blackout lasts, for the expected energy not served.", "hours"
    )


class SearchSettings(Section):
    """Enumeration and Random Chemistry."""

    budget: Budget = setting(
        200_000, "The effort for Random Chemistry at each load level; 0 for none.", "simulations"
    )
    exhaustive: Order = setting(2, "Every set of up to this many outages is tested.")
    schedule: Schedule | None = setting(
        None,
        "The falling set sizes of a Random Chemistry run.",
        shown="80, 40, 20, 14, 10, 7, 5, adapted to the grid",
    )
    tries: Annotated[int, Field(strict=True, ge=1, le=10_000), WHOLE] = setting(
        20, "Subsets tried at each size before a run is given up."
    )

    @field_validator("schedule")
    @classmethod
    def _falling(cls, sizes: tuple[int, ...] | None) -> tuple[int, ...] | None:
        for before, after in pairwise(sizes or ()):
            if after >= before:
                raise ValueError(
                    f"has {after} after {before}, but each size must be below the one before, "
                    "as in [80, 40, 20, 14, 10, 7, 5]."
                )
        if sizes and sizes[-1] > limits.SCHEDULE_LAST_SIZE:
            raise ValueError(
                f"ends at {sizes[-1]}, but every subset of the last set may be simulated, so the "
                f"limit is {limits.SCHEDULE_LAST_SIZE}. Add smaller sizes, down to about 5."
            )
        return sizes


class MonteCarloSettings(Section):
    """Sampling of outages."""

    budget: Budget = setting(
        0, "The effort at each load level; `run` skips sampling at 0.", "simulations"
    )
    method: Literal["plain", "stratified"] = setting(
        "plain", "Independent draws, or the far tighter unbiased estimate."
    )
    target_percent: Number | None = setting(
        None, "Stop once the 95% interval is within this much of the estimate.", "%", gt=0, le=100
    )
    importance: Flag = setting(
        False,
        "With `stratified`, draw more often where unknown malignancies are likely. It counts them"
        " far better, and stays unbiased.",
    )


class Study(Section):
    """An rcrisk study. Only `case.source` is required."""

    name: StudyName = setting("study", "Its name in the database.", shown="the file's stem")
    seed: Annotated[int, Field(strict=True, ge=0, le=limits.SEED), WHOLE] = setting(
        1, "Fixes every random draw, so that a study always gives the same result."
    )
    case: CaseSettings
    failure_rates: FailureRateSettings = Field(default_factory=FailureRateSettings)
    generators: GeneratorSettings | None = None
    groups: tuple[Group, ...] = Field(default=(), max_length=limits.GROUPS)
    common_mode: CommonModeSettings = Field(default_factory=CommonModeSettings)
    weather: tuple[WeatherState, ...] = Field(default=(), max_length=limits.WEATHER_STATES)
    snapshots: SnapshotSettings = Field(default_factory=SnapshotSettings)
    dispatch: DispatchSettings = Field(default_factory=DispatchSettings)
    simulator: SimulatorSettings = Field(default_factory=SimulatorSettings)
    operator: OperatorSettings | None = None
    risk: RiskSettings = Field(default_factory=RiskSettings)
    search: SearchSettings = Field(default_factory=SearchSettings)
    montecarlo: MonteCarloSettings = Field(default_factory=MonteCarloSettings)

    @property
    def reference_load_percent(self) -> float:
        """The level that proportional dispatch scales from."""
        return self.dispatch.reference_load_percent or self.case.levels[-1]

    @field_validator("groups")
    @classmethod
    def _distinct_groups(cls, groups: tuple[Group, ...]) -> tuple[Group, ...]:
        check_distinct(group.name for group in groups)
        return groups

    @field_validator("operator")
    @classmethod
    def _built_in_simulator(
        cls, operator: OperatorSettings | None, info: ValidationInfo
    ) -> OperatorSettings | None:
        if operator and "simulator" in info.data and info.data["simulator"].plugin:
            raise ValueError(
                "needs the built-in simulator, since a plug-in runs its own cascades. Remove"
                " [operator], or simulator.plugin."
            )
        return operator

    @field_validator("weather")
    @classmethod
    def _one_year(cls, states: tuple[WeatherState, ...]) -> tuple[WeatherState, ...]:
        check_weather(states)
        return states
