"""The section of a study that gives its time series, and how many operating states to visit."""

from typing import Annotated

from pydantic import Field

from rcrisk_cli.study import limits
from rcrisk_cli.study.values import WHOLE, Number, Section, setting


class SnapshotSettings(Section):
    """Time series, and the operating states that the risk is a mean over."""

    budget: Annotated[int, Field(strict=True, ge=1, le=limits.STATES), WHOLE] | None = setting(
        None,
        "How many operating states to visit. It also governs standing outages.",
        "states",
        "every snapshot, and more with standing outages",
    )
    target_percent: Number | None = setting(
        None, "Stop once the 95% interval is within this much of the risk.", "%", gt=0, le=100
    )
