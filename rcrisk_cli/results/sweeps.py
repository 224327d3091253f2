"""Results across load levels."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.results.estimates import totals
from rcrisk_cli.results.level import FORMULA, Level
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.rows import Row

_CRITICAL_SHARE = 0.05


def by_load(levels: list[Level], alpha: float) -> Iterator[Row]:
    critical = _critical_branches(levels, alpha)
    for level in levels:
        risk = next(row for row in totals(level, alpha) if row["method"] == FORMULA)
        yield risk | {
            "load_mw": level.load_mw,
            "shed_mw": level.record.shed_mw,
            "cost_per_hour": level.record.cost_per_hour,
            "critical_flow_mw": float(np.abs(level.point.flow_mw[critical]).sum()),
        }


def add_rolling_mean(rows: list[Row], load_percents: list[float]) -> list[Row]:
    """`rolling_kw`: the mean over a level and the study's levels on either side that have a row."""
    position = {load_percent: index for index, load_percent in enumerate(load_percents)}
    series: dict[object, dict[int, Row]] = defaultdict(dict)
    for row in rows:
        name = row["alpha"], row["method"], row.get("from_percent")
        series[name][position[row["load_percent"]]] = row
    for each in series.values():
        for index, row in each.items():
            around = [each[i]["risk_kw"] for i in (index - 1, index, index + 1) if i in each]
            row["rolling_kw"] = sum(around) / len(around)
    return rows


def _critical_branches(levels: list[Level], alpha: float) -> Ints:
    """The most sensitive over the whole sweep, so that each level's flow is on the same ones."""
    stored = levels[0].stored
    branches = sum(isinstance(label, int) for label in stored.labels)  # they come first
    summed = np.sum(
        [sensitivities_kw(each.weighted(alpha), stored.rates) for each in levels], axis=0
    )
    top = np.argsort(-summed[:branches], kind="stable")[: math.ceil(_CRITICAL_SHARE * branches)]
    return np.array(stored.events.members[top[summed[top] > 0], 0], np.int64)
