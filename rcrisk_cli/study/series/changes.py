"""A MATPOWER change table as a table of loads, with an hour for each label."""

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.times import HOUR, Times
from rcrisk_cli.formats.matpower.change_table import Change, read_area_loads
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.study import limits
from rcrisk_cli.study.series.loads import groups_of
from rcrisk_cli.study.series.table import STAND_IN_YEAR, TimeTable, start_of


def read_changes(
    text: str, name: str, network: Network, load_by: str | None, notes: list[str]
) -> TimeTable:
    """As in MATPOWER, each label's changes are to the case itself, and not to the hour before."""
    found = read_area_loads(text, name)
    if (late := found.label > limits.SERIES_ROWS).any():
        raise InputError(
            f"{name}, line {found.lines[late.argmax()]}: its label is past the limit of"
            f" {limits.SERIES_ROWS:,} hours. Number the hours from 1."
        )
    labels, firsts, row = np.unique(found.label, return_index=True, return_inverse=True)
    areas, column = np.unique(found.area, return_inverse=True)
    way = _way(name, areas, network, load_by, notes)
    (groups,) = groups_of(network, way)
    if (unknown := np.array([str(area) not in groups for area in areas])[column]).any():
        raise InputError(
            f"{name}, line {found.lines[unknown.argmax()]}: the case has no {way}"
            f" {found.area[unknown.argmax()]}, only {listed(list(groups)) or 'none'}. Check that"
            " the table is for this case."
        )
    case_mw = np.array([network.buses.load_mw[groups[str(area)]].sum() for area in areas])
    values_mw = np.tile(case_mw, (len(labels), 1))
    values_mw[row, column] = np.select(
        [found.change == Change.SCALE, found.change == Change.ADD],
        [case_mw[column] * found.value, case_mw[column] + found.value],
        found.value,
    )
    year = found.year or STAND_IN_YEAR
    advice = "" if found.year else ' A comment such as "% year 2020" would give another year.'
    notes.append(
        f"{name}: Each label is an hour, and label 1 starts at {year}-01-01T00:00.{advice}"
    )
    if (found.probability != found.probability[0]).any():
        notes.append(f"{name}: Its probabilities are ignored, so every hour has the same weight.")
    times = Times(start_of(year) + (labels - 1) * HOUR)
    headers = [f"{way} {area}" for area in areas]
    return TimeTable(name, headers, found.lines[firsts], times, values_mw)


def _way(name: str, areas: Ints, network: Network, load_by: str | None, notes: list[str]) -> str:
    """A change table has no word for a zone, so some give zones as areas."""
    if load_by in ("bus", "total"):
        raise InputError(
            f"{name} is a change table, which gives load by area or zone, but snapshots.load_by is"
            f' "{load_by}". Remove that key.'
        )
    if load_by:
        return load_by
    wanted = set(map(str, areas))
    by_area, by_zone = (wanted <= groups_of(network, way)[0].keys() for way in ("area", "zone"))
    if by_area or not by_zone:
        return "area"
    notes.append(f"{name}: Its areas ({listed(areas)}) are read as the case's zones.")
    return "zone"
