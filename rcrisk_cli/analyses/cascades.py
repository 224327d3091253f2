"""The cascades that follow chosen outage sets, in one operating state."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.analyses.moments import point_at
from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.engine.dispatching import prepare
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import component_label, in_service
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.findings import threshold_mw
from rcrisk_cli.simulators.protocol import Action, Simulator, Timeline
from rcrisk_cli.store.stored import Label, StoredStudy, as_label

_BATCH = 256


class CascadeStep(NamedTuple):
    seconds: float
    event: str  # "outage", "trip", or "operator" with the branch that is most overloaded by then
    component: Label
    from_bus: int | None
    to_bus: int | None
    load_lost_mw: float  # by then
    name: str | None


class Cascade(NamedTuple):
    outages: list[Label]
    load_lost_mw: float
    tripped: list[int] | None  # None if the simulator does not tell
    names: list[str] | None  # of the outages
    operator_shed_mw: float


class _Scene(NamedTuple):
    """Where cascades are simulated."""

    point: OperatingPoint
    threshold_mw: float
    bind: Callable[[Job], Callable[[int], Future[Any]]]
    notes: list[str]


def simulate_one(
    session: Session,
    outages: Sequence[Label],
    load_percent: float | None,
    standing: Sequence[Label],
) -> Rows:
    stored = session.stored
    labels, components = _resolve(stored, stored.expand(outages))
    scene = _scene(session, load_percent, standing)
    (timeline,) = session.result(scene.bind(partial(_simulate, _padded([components])))(0))
    point, lost_mw, alpha = scene.point, timeline.load_lost_mw, stored.alphas[0]
    verdict = "a blackout" if lost_mw >= scene.threshold_mw else "no blackout"
    notes = [
        f"{lost_mw:,.2f} MW is lost, {lost_mw / point.network.load_mw:.2%} of the load at the"
        f" {point.load_percent:g}% level: {verdict} at α = {alpha:g}.",
        *([_action_note(timeline.action)] if timeline.action else []),
        *scene.notes,
        *_idle_notes(stored, point.network, components),
    ]
    return as_rows(CascadeStep, cascade_steps(stored, labels, timeline), notes)


def cascade_steps(
    stored: StoredStudy, outages: list[Label], timeline: Timeline
) -> Iterator[CascadeStep]:
    """One for each initiating outage, then for each trip, and last for the operator's action."""

    def step(seconds: float, event: str, label: Label, lost_mw: float) -> CascadeStep:
        return CascadeStep(seconds, event, label, *stored.buses(label), lost_mw, stored.name(label))

    for label in outages:
        yield step(1.0, "outage", label, timeline.initial_lost_mw)
    trips = timeline.seconds.tolist(), timeline.branch.tolist(), timeline.lost_after_mw.tolist()
    for seconds, branch, lost_mw in zip(*trips, strict=True):
        yield step(seconds, "trip", branch + 1, lost_mw)
    if (action := timeline.action) and action.shed_mw is not None:
        yield step(action.seconds, "operator", action.branch + 1, timeline.load_lost_mw)


def _action_note(action: Action) -> str:
    found = f"At {action.seconds:,g} s branch {action.branch + 1} is the most overloaded."
    if action.shed_mw is None:
        return f"{found} Nothing that the operator can do clears every overload, so they stay."
    cost = f"{action.shed_mw:,.2f} MW of load" if action.shed_mw else "no load"
    return f"{found} The operator redispatches, and sheds {cost} to clear every overload."


def simulate_table(
    session: Session, path: Path, load_percent: float | None, standing: Sequence[Label]
) -> Rows:
    from rcrisk_cli.study.tables import read_outage_sets

    stored, sets = session.stored, []
    for number, outages in read_outage_sets(path, stored.is_label):
        try:
            sets.append(_resolve(stored, outages))
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
    components = [each for _, each in sets]
    scene = _scene(session, load_percent, standing)
    start = scene.bind(partial(_simulate, _padded(components)))
    batches, timelines = [start(number) for number in range(-(-len(sets) // _BATCH))], []
    with session.progress.task("Cascades", 0, len(sets), "simulations") as report:
        for batch in batches:
            session.check_time()
            timelines += session.result(batch)
            session.has_advanced = True
            report(len(timelines))
    has_trips = stored.simulator.has_timelines
    cascades = (
        Cascade(
            labels,
            each.load_lost_mw,
            (each.branch + 1).tolist() if has_trips else None,
            stored.names(labels),
            each.operator_shed_mw,
        )
        for (labels, _), each in zip(sets, timelines, strict=True)
    )
    named = [component for each in components for component in each]
    return as_rows(
        Cascade, cascades, [*scene.notes, *_idle_notes(stored, scene.point.network, named)]
    )


def _scene(session: Session, load_percent: float | None, standing: Sequence[Label]) -> _Scene:
    stored, level, notes = session.stored, session.stored.pick_state(load_percent), list[str]()
    if stored.is_period or standing:
        point, notes = point_at(stored, level, _resolve(stored, stored.expand(standing))[1])
    else:
        point = prepare(session, [level])[0].point
    least_mw = threshold_mw(stored.effort.alpha, point.network.load_mw)
    bind = partial(session.workers.bind, stored.simulator.at(point), least_mw)
    return _Scene(point, least_mw, bind, notes)


def _resolve(stored: StoredStudy, outages: Sequence[Label]) -> tuple[list[Label], list[int]]:
    """The labels as results spell them, and the components, in the order that searches use."""
    components = {each for label in outages for each in stored.find_components(label)}
    labels = [stored.spell(label) for label in outages]
    return list(dict.fromkeys(map(as_label, labels))), sorted(components)


def _idle_notes(stored: StoredStudy, network: Network, components: list[int]) -> list[str]:
    """`network` is the operating point's."""
    idle = sorted(each for each in set(components) if not in_service(network, each))
    labels = [component_label(network, each) for each in idle]
    where = "this state" if any(in_service(stored.network, each) for each in idle) else "the case"
    return [f"Already out of service in {where}: {listed(labels)}."] if idle else []


def _padded(sets: list[list[int]]) -> Sets:
    width = max(map(len, sets), default=0)
    rows = [each + [NONE] * (width - len(each)) for each in sets]
    return np.array(rows, np.int32).reshape(len(sets), width)


def _simulate(components: Sets, simulator: Simulator, number: int) -> list[Timeline]:
    return simulator.timelines(components[number * _BATCH : (number + 1) * _BATCH])
