"""The operating point of each state: its totals, its flows and its units' outputs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.security import Exposure
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.naming import component_name, describe
from rcrisk_cli.grid.phrases import counted, listed, megawatts
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.store.states import StateRecord
from rcrisk_cli.store.stored import StoredStudy

_NOTICEABLE_MW = 1e-4
_NAMED = 3


class Point(NamedTuple):
    load_percent: float
    load_mw: float | None
    shed_mw: float | None
    cost_per_hour: float | None
    feasible: bool
    n1_excess_mw: float | None
    snapshot: str | None = None


class Located(NamedTuple):
    """An operating point, and where in its study it is."""

    stored: StoredStudy
    state: OperatingState
    snapshot: str | None
    point: OperatingPoint
    exposure: Exposure | None


def located(state: StoredState) -> Located:
    return Located(state.stored, state.state, None, state.point, state.exposure)


def point(record: StateRecord, state: StoredState | None) -> Point:
    """`state` is None where there is no operating point."""
    excess_mw = record.n1_excess_mw
    if excess_mw is None and state and state.exposure:
        excess_mw = float(state.exposure.excess_mw.sum())
    figures = record.load_mw, record.shed_mw, record.cost_per_hour
    return Point(record.state.load_percent, *figures, not record.failure, excess_mw)


class Flow(NamedTuple):
    branch: int
    name: str | None
    from_bus: int | None
    to_bus: int | None
    flow_mw: float
    loading: float | None  # of the normal rating
    n1_excess_mw: float | None  # by which its worst flow after an outage is above its emergency one
    worst_outage: int | None
    worst_outage_name: str | None
    load_percent: float
    snapshot: str | None


def flows(state: Located) -> Iterator[Flow]:
    stored, network, exposure = state.stored, state.point.network, state.exposure
    insecure = (
        {}
        if exposure is None
        else {each[0]: each[1:] for each in zip(*(a.tolist() for a in exposure), strict=True)}
    )
    ratings_mw = network.branches.normal_mw.tolist()
    for row, flow_mw in enumerate(state.point.flow_mw.tolist()):
        outage, excess_mw = insecure.get(row, (None, None if exposure is None else 0.0))
        yield Flow(
            row + 1,
            component_name(network, row),
            *stored.buses(row + 1),
            flow_mw + 0.0,  # which is never −0
            abs(flow_mw) / ratings_mw[row] if np.isfinite(ratings_mw[row]) else None,
            excess_mw,
            None if outage is None else outage + 1,
            None if outage is None else component_name(network, outage),
            state.state.load_percent,
            state.snapshot,
        )


def on_dc_lines(state: Located) -> Iterator[str]:
    network, lines = state.point.network, state.point.network.dc_lines
    for row in np.flatnonzero(lines.in_service).tolist():
        line = describe(network, Kind.DC_LINE.first(network) + row)
        taken, given = megawatts(lines.from_mw[row]), megawatts(lines.to_mw[row])
        yield f"{line} takes {taken} from its first bus, and gives {given} to its second."


class Output(NamedTuple):
    generator: str
    name: str | None
    bus: int
    output_mw: float
    in_service: bool
    pmin_mw: float
    pmax_mw: float
    load_percent: float
    snapshot: str | None


def outputs(state: Located) -> Iterator[Output]:
    network, units = state.point.network, state.point.network.generators
    for row in range(len(units)):
        yield Output(
            f"g{row + 1}",
            component_name(network, Kind.GENERATOR.first(network) + row),
            int(network.buses.number[units.bus[row]]),
            float(units.output_mw[row] - units.drawn_mw[row]),
            bool(units.in_service[row] or units.drawn_mw[row]),
            float(units.pmin_mw[row]),
            float(units.pmax_mw[row]),
            state.state.load_percent,
            state.snapshot,
        )


def on_unserved(stored: StoredStudy, records: list[StateRecord]) -> Iterator[str]:
    """The load that the dispatch refuses or leaves out, which no risk figure counts."""
    is_strict = stored.setting("dispatch.security") == "strict"
    fix = "Check the ratings and the generators' limits."
    if is_strict and stored.setting("dispatch.method") != "as-is":
        fix = (
            'Where n-1 security is the cause, dispatch.security = "best-effort" serves the load and'
            " accepts the exposure."
        )
    if failed := [f"{each.state.load_percent:g}%" for each in records if each.failure]:
        yield f"There is no dispatch, and so no risk figure, at {listed(failed)} load. {fix}"
    if short := [each for each in records if not each.failure and each.shed_mw > _NOTICEABLE_MW]:
        worst = max(short, key=lambda each: each.shed_mw)
        share = worst.shed_mw / (worst.shed_mw + worst.load_mw)
        where = f" at {worst.state}" if len(records) > 1 else ""
        more = f", and some at {counted(len(short) - 1, 'other level')}" if len(short) > 1 else ""
        yield (
            f"The dispatch sheds {megawatts(worst.shed_mw)} ({share:.1%} of the load){where} before"
            f" any outage{more}. The risk does not count that loss. {fix}"
        )


def on_exposure(state: Located) -> Iterator[str]:
    """The branches that are not n-1 secure, and the outages behind them."""
    exposure, network = state.exposure, state.stored.network
    if exposure is None or not len(exposure.branch):
        return
    faults = [
        f"{describe(network, branch)} is {megawatts(excess_mw)} over after the loss of"
        f" {describe(network, outage)}"
        for branch, outage, excess_mw in zip(
            *(each[:_NAMED].tolist() for each in exposure), strict=True
        )
    ]
    count = len(exposure.branch)
    rest = f" {state.stored.command('prepare')[:-1]} --flows` lists all." if count > _NAMED else ""
    yield (
        f"The dispatch is not n-1 secure: one outage can overload {counted(count, 'branch')}, by"
        f" {megawatts(exposure.excess_mw.sum())} in all. At worst, {'; '.join(faults)}.{rest}"
    )
