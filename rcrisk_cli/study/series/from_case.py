"""The snapshots that a case carries, as a PyPSA network does, with their own weights."""

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.times import HOUR, Times
from rcrisk_cli.formats.series import Series as Snapshots
from rcrisk_cli.formats.series import Varying
from rcrisk_cli.formats.tables import Case, Gen
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import counted, dc_lines_named, generators_named, megawatts
from rcrisk_cli.grid.series import Series
from rcrisk_cli.grid.topology import islands
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.series.joining import Joined, join
from rcrisk_cli.study.series.table import STAND_IN_YEAR, TimeTable, start_of
from rcrisk_cli.study.series.units import Columns

_ROUNDING_MW = 1e-6


def series_of_case(study: Study, case: Case, network: Network, notes: list[str]) -> Series:
    assert case.series is not None
    joined = _timed(study, case.series, notes)
    own = case.series.only(joined.tables[0].rows - 1)
    lines, losses = _dc_lines(own, network, notes)
    buses = np.union1d(own.load_mw.rows, losses.rows)
    load_mw = own.load_mw.at(buses, network.buses.load_mw) + losses.at(buses)
    load_column = np.full(len(network.buses), NONE)
    load_column[buses] = np.arange(len(buses))
    is_unlimited = np.isinf(case.gen.values[:, Gen.PMAX]) & network.generators.in_service
    output = Columns(np.empty(0, np.int64), np.empty((len(own.hours), 0)))
    if study.dispatch.method == "as-is" and len(own.output_mw.rows):
        output = _outputs(own, network, is_unlimited, notes)
    return Series(
        joined.labels,
        joined.local.astype("datetime64[s]"),
        joined.hours,
        load_mw,
        load_column,
        (load_column != NONE).astype(np.float64),
        *_available(own, network, is_unlimited),
        *output,
        *lines,
    )


def _timed(study: Study, own: Snapshots, notes: list[str]) -> Joined:
    """Its one table has the number of each snapshot that is kept, and no columns."""
    name, count = study.case.source, len(own.hours)
    if own.times is None:
        local = start_of(STAND_IN_YEAR) + HOUR * np.arange(count)
        notes.append(
            "The case's snapshots are not times, so they are shown as the hours from"
            f" {STAND_IN_YEAR}-01-01T00:00. Each keeps its own weight."
        )
    else:
        local = own.times.astype("datetime64[s]").astype(np.int64)
    weighted = np.flatnonzero(own.hours > 0)
    if not len(weighted):
        raise InputError(f"Every snapshot of {name} has a weighting of 0. Give them their hours.")
    if len(weighted) < count:
        notes.append(f"Left out {counted(count - len(weighted), 'snapshot')} of weighting 0.")
    table = TimeTable(
        name, [], np.arange(1, count + 1), Times(local), np.empty((count, 0)), own.hours, "snapshot"
    )
    return join([table.only(weighted)], study.snapshots, notes)


def _dc_lines(own: Snapshots, network: Network, notes: list[str]) -> tuple[Columns, Varying]:
    """The lines' power, and by bus what they lose beyond the share that they lose in the case."""
    lines = network.dc_lines
    rows = np.intersect1d(
        np.union1d(own.from_mw.rows, own.to_mw.rows), np.flatnonzero(lines.in_service)
    )
    from_mw, to_mw = own.from_mw.at(rows, lines.from_mw), own.to_mw.at(rows, lines.to_mw)
    sent_mw, lost_mw = np.abs(lines.from_mw[rows]), (lines.from_mw - lines.to_mw)[rows]
    share = np.divide(lost_mw, sent_mw, np.zeros(len(rows)), where=sent_mw > 0)
    further_mw = from_mw - to_mw - share * np.abs(from_mw)
    differs = (np.abs(further_mw) > _ROUNDING_MW).any(axis=0)
    if differs.any():
        notes.append(
            f"The losses of {dc_lines_named(np.isin(range(len(lines)), rows[differs]), lines.name)}"
            " are not the same share in every snapshot. The difference from the first, up to"
            f" {megawatts(np.abs(further_mw).max())}, is load at each line's second bus."
        )
    buses, place = np.unique(lines.to_bus[rows[differs]], return_inverse=True)
    losses = Varying(buses, _sums(further_mw[:, differs], place, len(buses)))
    return Columns(rows, from_mw), losses


def _available(own: Snapshots, network: Network, is_unlimited: Flags) -> Columns:
    """What is ample for a unit with no limit in the first snapshot need not be at the peak."""
    units = network.generators
    rows = np.union1d(own.available_mw.rows, np.flatnonzero(is_unlimited))
    rows = rows[units.in_service[rows]]
    values_mw = own.available_mw.at(rows, units.pmax_mw)
    peak_mw = np.abs(network.buses.load_mw).sum() + np.abs(own.load_mw.values).sum(axis=1).max()
    values_mw[np.isinf(values_mw) | (is_unlimited[rows] & (values_mw > 0))] = 2 * peak_mw
    return Columns(rows, values_mw)


def _outputs(own: Snapshots, network: Network, is_unlimited: Flags, notes: list[str]) -> Columns:
    """Every unit has a column, since one without is off.

    So is one at 0 MW, which is where a slack unit is in a network that was saved without results.
    """
    units, lines = network.generators, network.dc_lines
    rows, live = np.flatnonzero(units.in_service), np.flatnonzero(lines.in_service)
    output_mw = own.output_mw.at(rows, units.output_mw)
    is_slack = is_unlimited[rows] & ~output_mw.any(axis=0)
    if is_slack.any():
        island = islands(network)
        count, varied = island.max() + 1, own.load_mw.rows
        home = island[units.bus[rows]]
        short_mw = (
            np.bincount(island, network.buses.load_mw)
            + _sums(own.load_mw.values - network.buses.load_mw[varied], island[varied], count)
            + _sums(own.from_mw.at(live, lines.from_mw), island[lines.from_bus[live]], count)
            - _sums(own.to_mw.at(live, lines.to_mw), island[lines.to_bus[live]], count)
            - _sums(output_mw, home, count)
        )
        homes = home[is_slack]
        output_mw[:, is_slack] = short_mw[:, homes] / np.bincount(homes)[homes]
        slacks = generators_named(np.isin(range(len(units)), rows[is_slack]), units.name)
        notes.append(f"The balance of each snapshot is made up by {slacks}, with no limit.")
    return Columns(rows, output_mw)


def _sums(values: Floats, groups: Ints, count: int) -> Floats:
    """A column for each group, from the columns that belong to it."""
    sums = np.zeros((count, len(values)))
    np.add.at(sums, groups, values.T)
    return sums.T
