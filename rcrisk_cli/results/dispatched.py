"""The answers of `prepare`, for single operating states and for periods."""

from collections.abc import Iterator

from rcrisk_cli.dispatch.angles import angle_notes
from rcrisk_cli.results import caveats, period_caveats, period_points, points
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.rows import Rows, as_rows


def operating_points(view: View, load_percent: float | None) -> Rows:
    notes = _notes(view, load_percent)
    rows: list[points.Point] = []
    for level in view.levels(load_percent):
        if isinstance(level, StoredState):
            rows.append(points.point(level.record, None if level.failure else level))
    for period in _periods(view, load_percent):
        rows += period_points.snapshot_points(period)
    return as_rows(points.Point, rows, [*view.stored.revision.notes["case"], *notes])


def flows(view: View, load_percent: float | None) -> Rows:
    notes, rows, on_lines, flows_mw = _notes(view, load_percent), list[points.Flow](), [], []
    is_one_point = view.stored.revision.series is None or view.stored.snapshot is not None
    for each in _each_point(view, load_percent):
        rows += points.flows(each)
        flows_mw.append((f" at {each.snapshot or each.state}", each.point.flow_mw))
        on_lines += [(each.state, note) for note in points.on_dc_lines(each) if is_one_point]
    if view.stored.is_period:
        notes += angle_notes(view.stored.network, flows_mw)
    return as_rows(points.Flow, rows, notes + caveats.in_states(view.stored, on_lines))


def generators(view: View, load_percent: float | None) -> Rows:
    notes = _notes(view, load_percent)
    rows = (row for each in _each_point(view, load_percent) for row in points.outputs(each))
    return as_rows(points.Output, rows, notes)


def warnings(view: View, load_percent: float | None) -> list[str]:
    stored = view.stored
    found = [] if stored.is_period else list(points.on_unserved(stored, view.records(None)))
    for level in view.dispatched(stored.pick_state(load_percent).load_percent):
        if isinstance(level, StoredState):
            found += points.on_exposure(points.located(level))
        elif isinstance(level, StoredPeriod):
            period = level if level.states else period_points.dispatched(level)
            if period.states:
                found += [*period_caveats.on_unserved(period), *period_caveats.on_exposure(period)]
    return found


def _periods(view: View, load_percent: float | None) -> list[StoredPeriod]:
    periods = (each for each in view.levels(load_percent) if isinstance(each, StoredPeriod))
    return [each for each in map(period_points.dispatched, periods) if each.states]


def _each_point(view: View, load_percent: float | None) -> Iterator[points.Located]:
    states = (each for each in view.dispatched(load_percent) if isinstance(each, StoredState))
    yield from map(points.located, states)
    for period in _periods(view, load_percent):
        yield from period_points.each_point(period)


def _notes(view: View, load_percent: float | None) -> list[str]:
    stored, records, periods = view.stored, view.records(load_percent), _periods(view, load_percent)
    if not (periods if stored.is_period else records):
        raise view.not_run("prepare")
    found = ((each.state, note) for each in periods for note in period_caveats.on_dispatch(each))
    notes = caveats.on_dispatch(stored, records, view.failures(load_percent))
    return [*stored.revision.notes.get("series", []), *notes, *caveats.in_states(stored, found)]
