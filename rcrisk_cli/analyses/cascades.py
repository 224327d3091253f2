"""The cascades that follow chosen outage sets, in one operating state."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.engine.dispatching import prepare
from rcrisk_cli.engine.runner import StageRunner
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import component_label, in_service
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.simulators.protocol import Simulator, Timeline
from rcrisk_cli.store.stored import Label, StoredStudy, as_label

_BATCH = 256


class CascadeStep(NamedTuple):
    seconds: float
    event: str  # "outage" or "trip"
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


def simulate_one(session: Session, outages: Sequence[Label], load_percent: float | None) -> Rows:
    stored = session.stored
    labels, components = _resolve(stored, stored.expand(outages))
    runner = _runner(session, load_percent)
    (timeline,) = session.result(runner.bind(partial(_simulate, _padded([components])))(0))
    state, lost_mw, alpha = runner.findings, timeline.load_lost_mw, stored.alphas[0]
    verdict = "a blackout" if lost_mw >= state.threshold_mw(alpha) else "no blackout"
    notes = [
        f"{lost_mw:,.2f} MW is lost, {lost_mw / state.load_mw:.2%} of the load at the"
        f" {state.load_percent:g}% level: {verdict} at α = {alpha:g}.",
        *_idle_notes(stored, components),
    ]
    return as_rows(CascadeStep, cascade_steps(stored, labels, timeline), notes)


def cascade_steps(
    stored: StoredStudy, outages: list[Label], timeline: Timeline
) -> Iterator[CascadeStep]:
    """One for each initiating outage, and then for each trip."""
    for label in outages:
        yield CascadeStep(
            1.0, "outage", label, *stored.buses(label), timeline.initial_lost_mw, stored.name(label)
        )
    trips = timeline.seconds.tolist(), timeline.branch.tolist(), timeline.lost_after_mw.tolist()
    for seconds, branch, lost_mw in zip(*trips, strict=True):
        yield CascadeStep(
            seconds, "trip", branch + 1, *stored.buses(branch + 1), lost_mw, stored.name(branch + 1)
        )


def simulate_table(session: Session, path: Path, load_percent: float | None) -> Rows:
    from rcrisk_cli.study.tables import read_outage_sets

    stored, sets = session.stored, []
    for number, outages in read_outage_sets(path, stored.is_label):
        try:
            sets.append(_resolve(stored, outages))
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
    components = [each for _, each in sets]
    start = _runner(session, load_percent).bind(partial(_simulate, _padded(components)))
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
        )
        for (labels, _), each in zip(sets, timelines, strict=True)
    )
    named = [component for each in components for component in each]
    return as_rows(Cascade, cascades, _idle_notes(stored, named))


def _runner(session: Session, load_percent: float | None) -> StageRunner:
    return StageRunner(session, *prepare(session, [session.stored.pick_state(load_percent)]))


def _resolve(stored: StoredStudy, outages: Sequence[Label]) -> tuple[list[Label], list[int]]:
    """The labels as results spell them, and the components, in the order that searches use."""
    components = {each for label in outages for each in stored.find_components(label)}
    labels = [stored.spell(label) for label in outages]
    return list(dict.fromkeys(map(as_label, labels))), sorted(components)


def _idle_notes(stored: StoredStudy, components: list[int]) -> list[str]:
    idle = sorted(each for each in set(components) if not in_service(stored.network, each))
    labels = [component_label(stored.network, each) for each in idle]
    return [f"Already out of service in the case: {listed(labels)}."] if idle else []


def _padded(sets: list[list[int]]) -> Sets:
    width = max(map(len, sets), default=0)
    rows = [each + [NONE] * (width - len(each)) for each in sets]
    return np.array(rows, np.int32).reshape(len(sets), width)


def _simulate(components: Sets, simulator: Simulator, number: int) -> list[Timeline]:
    return simulator.timelines(components[number * _BATCH : (number + 1) * _BATCH])
