"""Results across load levels."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.results.breakdowns import SizePart
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.store.states import read_flows_mw

_CRITICAL_SHARE = 0.05


class LoadStep(NamedTuple):
    load_percent: float
    alpha: float
    risk_kw: float
    low_kw: float
    high_kw: float
    rolling_kw: float
    load_mw: float
    shed_mw: float
    cost_per_hour: float
    critical_flow_mw: float | None  # a period has no one flow
    method: Method


Rolled = TypeVar("Rolled", LoadStep, SizePart)


def by_load(states: list[Level], alpha: float, method: Method | None) -> Iterator[LoadStep]:
    single = [each for each in states if isinstance(each, StoredState)]
    critical = _critical_branches(single, alpha, method) if single else np.empty(0, np.int64)
    flows_mw = {
        each.state: float(np.abs(read_flows_mw(each.stored.store, each.record)[critical]).sum())
        for each in single
    }
    for each in states:
        yield LoadStep(
            each.load_percent,
            alpha,
            *each.estimate(alpha, method).total,
            rolling_kw=0.0,
            load_mw=each.load_mw,
            shed_mw=each.shed_mw,
            cost_per_hour=each.cost_per_hour,
            critical_flow_mw=flows_mw.get(each.state),
            method=method or each.lead,
        )


def with_rolling_mean(rows: list[Rolled], states: list[OperatingState]) -> Iterator[Rolled]:
    """`rolling_kw`: the mean over a level and the study's levels on either side that have a row."""

    def series(row: Rolled) -> object:
        return (row.alpha, row.method, row.from_percent) if isinstance(row, SizePart) else row.alpha

    number = {state.load_percent: state.number for state in states}
    risks_kw: dict[object, dict[int, float]] = defaultdict(dict)
    for row in rows:
        risks_kw[series(row)][number[row.load_percent]] = row.risk_kw
    for row in rows:
        own, middle = risks_kw[series(row)], number[row.load_percent]
        around = [own[i] for i in (middle - 1, middle, middle + 1) if i in own]
        yield row._replace(rolling_kw=sum(around) / len(around))


def _critical_branches(states: list[StoredState], alpha: float, method: Method | None) -> Ints:
    """The most sensitive over the whole sweep, so that each level's flow is on the same ones."""
    stored = states[0].stored
    branches = sum(isinstance(label, int) for label in stored.labels)  # they come first
    each_kw = [each.estimate(alpha, method).slopes().sensitivity_kw for each in states]
    mean_kw = np.average(each_kw, axis=0, weights=[each.state.weight for each in states])
    top = np.argsort(-mean_kw[:branches], kind="stable")[: math.ceil(_CRITICAL_SHARE * branches)]
    return np.array(stored.events.members[top[mean_kw[top] > 0], 0], np.int64)
