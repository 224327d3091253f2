"""The section of a study that gives its time series, and how many operating states to visit."""

import re
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.study import limits
from rcrisk_cli.study.values import WHOLE, Number, OneOrMoreTexts, Section, as_list, setting


def moment(text: str) -> date:
    """A date, or a date with a time, from ISO text."""
    return datetime.fromisoformat(text) if re.search("[T ]", text) else date.fromisoformat(text)


def _iso_text(value: Any) -> str:
    try:
        found = value if isinstance(value, date) else moment(value.strip().upper())
    except (AttributeError, ValueError):
        raise ValueError(
            f"is {quoted(str(value))}, but it must be a date such as 2020-07-05, or a date and a"
            " time such as 2020-07-05T14:00:00."
        ) from None
    return found.isoformat()


Moment = Annotated[str, BeforeValidator(_iso_text)]


class SnapshotSettings(Section):
    """Time series, and the operating states that the risk is a mean over."""

    PATH_KEYS: ClassVar[tuple[str, ...]] = ("load", "available", "output")

    load: OneOrMoreTexts | None = setting(
        None, "A table of the load in MW at each time, or several, or `builtin:activsg200`."
    )
    load_by: Literal["area", "zone", "bus", "total"] | None = setting(
        None, "What each column of `load` is for.", shown="told from the headers"
    )
    available: OneOrMoreTexts | None = setting(
        None, "A table of the MW that units can give, or several."
    )
    output: OneOrMoreTexts | None = setting(
        None, "A table of the MW that units and DC lines do give, or several."
    )
    start: Moment | None = setting(
        None, "The first date, or date and time.", shown="the series' start", alias="from"
    )
    to: Moment | None = setting(
        None, "The last time, or the last date with all its hours.", shown="the series' end"
    )
    budget: Annotated[int, Field(strict=True, ge=1, le=limits.STATES), WHOLE] | None = setting(
        None,
        "How many operating states to visit. It also governs standing outages.",
        "states",
        "every snapshot, and more with standing outages",
    )
    target_percent: Number | None = setting(
        None, "Stop once the 95% interval is within this much of the risk.", "%", gt=0, le=100
    )

    def files(self, key: str) -> tuple[str, ...]:
        """Those of one of PATH_KEYS."""
        return tuple(as_list(getattr(self, key) or ()))

    @property
    def names_files(self) -> bool:
        return any(self.files(key) for key in self.PATH_KEYS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.load_by and not self.load:
            raise ValueError("has load_by, but no load. Set load to a table, or remove load_by.")
        if self.start and self.to:
            start, end = moment(self.start), moment(self.to)
            if (
                isinstance(start, datetime)
                and isinstance(end, datetime)
                and start.tzinfo
                and end.tzinfo
            ):
                is_backward = start > end
            else:
                is_backward = self.start[: min(len(self.to), 19)] > self.to[:19]
            if is_backward:
                raise ValueError(f"goes from {self.start} back to {self.to}. Swap the two.")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """`from` is a word of Python's own, so its field has another name than its key."""
        return {"from" if key == "start" else key: value for key, value in dump(self).items()}
