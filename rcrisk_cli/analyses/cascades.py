"""Questions that need new simulations at one level, after the stages that they rest on."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from rcrisk_cli.analyses.measuring import deviations, simulate_supersets, trace_trips
from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.engine.blocks import Site
from rcrisk_cli.engine.dispatching import prepare
from rcrisk_cli.engine.running import summarise
from rcrisk_cli.engine.searching import ensure_search
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.simulators import FullSimulator
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.events import component_label, in_service
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.results import rankings
from rcrisk_cli.results.estimates import place
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.assumption import Summary
from rcrisk_cli.rows import Row, Rows
from rcrisk_cli.simulators.plugin import BUILT_IN
from rcrisk_cli.store.stored import Label, StoredStudy, as_label
from rcrisk_cli.study.tables import read_outage_sets

if TYPE_CHECKING:
    from rcrisk_cli.simulators.dc.cascades import Timeline
    from rcrisk_cli.simulators.dc.simulator import DcSimulator

_BATCH = 256


def simulate_one(session: Session, outages: Sequence[str], load_percent: float | None) -> Rows:
    """A row for each initiating outage and each trip, with the load lost by then."""
    stored = session.stored
    labels, components = _resolve(stored, outages)
    site = _site(session, load_percent)
    ((lost_mw, timeline),) = site.ask(
        partial(_simulate, _is_built_in(stored), _padded([components]))
    )
    rows = list(timeline_rows(stored, labels, lost_mw, timeline))
    share = lost_mw / site.level.load_mw
    verdict = (
        "a blackout" if lost_mw >= site.level.threshold_mw(stored.alphas[0]) else "no blackout"
    )
    notes = [
        f"{lost_mw:,.2f} MW is lost, {share:.2%} of the load at the {site.level.load_percent:g}%"
        f" level: {verdict} at α = {stored.alphas[0]:g}.",
        *_idle_notes(stored, components),
    ]
    return Rows("seconds event component from_bus to_bus load_lost_mw", rows, notes)


def timeline_rows(
    stored: StoredStudy, labels: list[Label], lost_mw: float, timeline: "Timeline | None"
) -> list[Row]:
    """A plug-in gives no timeline: its whole loss is shown with the initiating outages."""
    initial_mw = timeline.initial_lost_mw if timeline else lost_mw
    steps = [(1.0, "outage", label, initial_mw) for label in labels]
    if timeline:
        trips = timeline.seconds.tolist(), timeline.branch.tolist(), timeline.lost_after_mw.tolist()
        steps += [(t, "trip", branch + 1, mw) for t, branch, mw in zip(*trips, strict=True)]
    return [
        {"seconds": t, "event": event, "component": label, "load_lost_mw": mw} | stored.buses(label)
        for t, event, label, mw in steps
    ]


def simulate_table(session: Session, path: Path, load_percent: float | None) -> Rows:
    stored, sets = session.stored, []
    for number, outages in read_outage_sets(path):
        try:
            sets.append(_resolve(stored, outages))
        except InputError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
    site, components = _site(session, load_percent), [each for _, each in sets]
    start = site.bind(partial(_simulate_batch, _is_built_in(stored), _padded(components)))
    batches, results = [start(number) for number in range(-(-len(sets) // _BATCH))], []
    with session.progress.task("Cascades", 0, len(sets), "simulations") as report:
        for batch in batches:
            session.check_time()
            results += session.result(batch)
            session.has_advanced = True
            report(len(results))
    rows = (
        {
            "outages": labels,
            "load_lost_mw": lost_mw,
            "tripped": (timeline.branch + 1).tolist() if timeline else None,
        }
        for (labels, _), (lost_mw, timeline) in zip(sets, results, strict=True)
    )
    named = [component for each in components for component in each]
    return Rows("outages load_lost_mw tripped", rows, _idle_notes(stored, named))


def check_assumption(
    session: Session, k: int, sample: int | None, load_percent: float | None, alpha: float | None
) -> Rows:
    """The paper's Assumption 1: a superset loses as much as its malignancy."""
    alphas, site = session.stored.pick_alphas(alpha), _searched_site(session, load_percent)
    simulate_supersets(site, k, sample)
    level, found = site.level, deviations(site.level)
    summaries = [asdict(found.summary(level.stored.rates, level.threshold_mw(a))) for a in alphas]
    rows = (place(level, a) | {"k": k} | each for a, each in zip(alphas, summaries, strict=True))
    columns = " ".join(field.name for field in fields(Summary))
    return Rows(f"load_percent alpha k {columns}", rows, _notes(site))


def rank_trips(
    session: Session, top: int | None, load_percent: float | None, alpha: float | None
) -> Rows:
    alpha = session.stored.pick_alphas(alpha)[0]
    if not _is_built_in(session.stored):
        raise InputError("--cascade needs the built-in simulator: a plug-in tells of no trips.")
    site = _searched_site(session, load_percent)
    weighted = site.level.weighted(site.level.search_alpha)
    counted = weighted.blackouts.load_lost_mw >= site.level.threshold_mw(alpha)
    risks_kw = weighted.risks_kw(session.stored.rates) * counted
    trips = trace_trips(site, weighted.blackouts)
    return Rows(
        "component from_bus to_bus cascades trips_kw trips_share first_kw first_share"
        " load_percent alpha",
        rankings.cascade_roles(site.level, alpha, risks_kw, trips, top),
        _notes(site),
    )


def _site(session: Session, load_percent: float | None) -> Site:
    (level,) = prepare(session, [session.stored.pick_level(load_percent)])
    return Site(session, level)


def _searched_site(session: Session, load_percent: float | None) -> Site:
    site = _site(session, load_percent)
    ensure_search(site)
    summarise(site.level)
    return site


def _notes(site: Site) -> list[str]:
    return View(site.session.stored).notes([site.level], site.level.load_percent)


def _is_built_in(stored: StoredStudy) -> bool:
    return stored.revision.simulator == BUILT_IN


def _resolve(stored: StoredStudy, outages: Sequence[str]) -> tuple[list[Label], list[int]]:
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


def _simulate(
    built_in: bool, components: Sets, simulator: FullSimulator
) -> list[tuple[float, "Timeline | None"]]:
    if not built_in:
        return [(lost_mw, None) for lost_mw in simulator.components_lost_mw(components).tolist()]
    timelines = cast("DcSimulator", simulator).component_timelines(components)
    return [(timeline.load_lost_mw, timeline) for timeline in timelines]


def _simulate_batch(
    built_in: bool, components: Sets, simulator: FullSimulator, number: int
) -> list[tuple[float, "Timeline | None"]]:
    return _simulate(built_in, components[number * _BATCH : (number + 1) * _BATCH], simulator)
