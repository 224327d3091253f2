"""One operating state of a period, for the questions that need a single operating point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.session import Session
from rcrisk_cli.store.intake import register_grid
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.study.load import revise
from rcrisk_cli.study.planned_outages import Exposed


class Moment(NamedTuple):
    snapshot: int
    notes: list[str]  # on the choice, if the user made none


def pick_moment(stored: StoredStudy) -> Moment:
    """The snapshot that was asked for, or else the one with the most load."""
    if stored.snapshot is not None or stored.series is None:
        return Moment(stored.snapshot or 0, [])
    peak = int(stored.series.total_load_mw(stored.network).argmax())
    note = f"This is at {stored.clock.label(peak)}, the peak of load. --snapshot picks another."
    return Moment(peak, [note])


def point_at(
    stored: StoredStudy, level: OperatingState, standing: Sequence[int]
) -> tuple[OperatingPoint, list[str]]:
    snapshot, notes = pick_moment(stored)
    return stored.dispatcher.point_in(level, stored.series, snapshot, list(standing)), notes


def single_state(session: Session) -> tuple[Session, list[str]]:
    """For a period, a variant that is one snapshot with no outage standing. With notes on that."""
    stored = session.stored
    if not stored.is_period:
        return session, []
    (snapshot, notes), network, study = pick_moment(stored), stored.network, stored.study
    if stored.series is not None:
        network = stored.series.applied(network, snapshot, as_is=study.dispatch.method == "as-is")
    name = stored.state_name(stored.clock.label(snapshot))
    grid = Exposed(
        network, stored.events, replace(stored.rates, standing=None), stored.repair_hours
    )
    revision = register_grid(stored, revise(study, {}, name), grid, series=None)
    standing = " with no outage standing," * (stored.rates.standing is not None)
    notes.append(f"It is for one operating state,{standing} stored as the study {revision.name}.")
    return session.on(StoredStudy(stored.store, revision)), notes
