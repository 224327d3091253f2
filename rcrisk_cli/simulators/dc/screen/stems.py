"""Clearing the many sets that share a stem, which is all their events but one.

The flows after each of LANES stems are worked out once. One more meshed branch then adds a single
transfer, and shifts the stem's own a little. The set is harmless if the highest stresses of the
stem, of that transfer and of those shifts cannot add up to 1. Where they can, the branches at the
heads of the two lists are checked exactly, as in `bounds`.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets
from rcrisk_cli.simulators.dc.compiling import entry, inner, signed, unsigned
from rcrisk_cli.simulators.dc.lanes import (
    ALL_LANES,
    LANES,
    lanes_above,
    load,
    magnitude,
    reciprocal_or_zero,
    splat,
    store,
    vectors,
)
from rcrisk_cli.simulators.dc.screen.elimination import Elimination, across, solve
from rcrisk_cli.simulators.dc.screen.factors import Factors, factor
from rcrisk_cli.simulators.dc.screen.stresses import Lists, list_stresses, new_lists
from rcrisk_cli.simulators.dc.screen.superpose import (
    LARGEST_TRANSFER_MW,
    MOST_OUTAGES,
    SMALLEST_PIVOT,
    Scratch,
    list_outages,
    superpose,
)
from rcrisk_cli.simulators.dc.screen.survey import Survey

_MOST_MESHED = 4  # branches in a stem
_LISTED, _LEAST_STRESS = 16, 0.15  # of a stem's list


class Extensions(NamedTuple):
    """Each stem is joined by each of `branches` from its `first` up to its `end`."""

    stems: Sets
    first: Ints
    end: Ints
    place: Ints  # of each stem's first set in `suspect`
    branches: Ints  # NONE for an event that is not one meshed branch
    suspect: Flags


class Stems(NamedTuple):
    """A stem in each lane. All but the lists are vectors, and are 0 where a stem has no use."""

    change_mw: Floats  # of each branch's flow
    lists: Lists
    highest: Floats  # one vector: the stress at the head of the lists
    multiple: Floats  # of the rows of the knots and the slack
    injection: Floats  # of each bus, for the other rows
    # The rest are for each of a stem's meshed branches.
    meshed: Ints  # its number, or NONE
    angle: Floats  # at each bus, per MW of its transfer
    lower: Floats  # for each two of them: L of the LDLᵀ in `superpose`
    inverse: Floats  # of D
    peak: Floats  # its transfer's highest stress, either way
    coupling: Floats  # scratch: to the added branch
    shift: Floats  # scratch: of its transfer, per MW of the added branch's
    added_mw: Floats  # scratch, two vectors: that branch's transfer, and the stress of the shifts


def new_stems(survey: Survey, grid: Elimination) -> Stems:
    buses = len(grid.inverse)
    return Stems(
        vectors(len(survey.flow_mw)),
        new_lists(_LISTED),
        vectors(1),
        vectors(len(survey.total_mw) + 1),
        vectors(buses),
        np.empty((_MOST_MESHED, LANES), np.int64),
        vectors(_MOST_MESHED * buses).reshape(_MOST_MESHED, buses, LANES),
        vectors(_MOST_MESHED**2),
        inverse=vectors(_MOST_MESHED),
        peak=vectors(_MOST_MESHED),
        coupling=vectors(_MOST_MESHED),
        shift=vectors(_MOST_MESHED),
        added_mw=vectors(2),
    )


@entry
def flag_extensions(
    survey: Survey,
    table: Factors,
    grid: Elimination,
    work: Scratch,
    stems: Stems,
    members: Sets,
    asked: Extensions,
    threshold_mw: float,
) -> None:
    """Set `suspect` for each set that is not cleared. Stems side by side should end close by."""
    for group in range(0, len(asked.stems), LANES):
        lanes, known, meshed = min(LANES, len(asked.stems) - group), 0, 0
        first, end = asked.first[group], asked.end[group]
        _clear(stems)
        for lane in range(lanes):
            first, end = min(first, asked.first[group + lane]), max(end, asked.end[group + lane])
            outages = list_outages(members, asked.stems[group + lane], work.slots)
            if outages <= MOST_OUTAGES:
                terms, _, count = superpose(survey, table, work, outages, threshold_mw)
                if terms != NONE and count <= _MOST_MESHED:
                    _add_stem(table, work, stems, lane, terms, count)
                    known, meshed = known | 1 << lane, max(meshed, count)
        _find_flows(survey, table, grid, stems, meshed)
        for place in range(first, end):
            branch, doubtful = asked.branches[unsigned(place)], ALL_LANES
            if branch != NONE:
                doubtful = _doubtful_lanes(survey, table, grid, stems, meshed, known, branch)
            for lane in range(lanes if doubtful else 0):
                stem = unsigned(group + lane)
                if doubtful >> lane & 1 and asked.first[stem] <= place < asked.end[stem]:
                    asked.suspect[asked.place[stem] + place - asked.first[stem]] = True


@inner
def _clear(stems: Stems) -> None:
    for values in (stems.multiple, stems.injection, stems.lower, stems.inverse, stems.peak):
        for row in range(len(values)):
            store(values, row, splat(0.0))
    for i in range(_MOST_MESHED):
        for lane in range(LANES):
            stems.meshed[i, lane] = NONE


@inner
def _add_stem(
    table: Factors, work: Scratch, stems: Stems, lane: int, terms: int, meshed: int
) -> None:
    """Copy a stem's terms to its lane. Those of its meshed branches are the last."""
    for i in range(terms):
        row, multiple = signed(work.slots[i]["row"]), work.slots[i]["multiple"]
        if row < table.slack_row:
            stems.multiple[row, lane] += multiple
            continue
        stems.injection[table.ends[row, 0], lane] += multiple
        if table.ends[row, 1] == NONE:
            stems.multiple[table.slack_row, lane] -= multiple
        else:
            stems.injection[table.ends[row, 1], lane] -= multiple
    for i in range(meshed):
        row = work.slots[terms - meshed + i]["row"]
        stems.meshed[i, lane], stems.inverse[i, lane] = work.slots[i]["meshed"], work.matrix[i, i]
        stems.peak[i, lane] = max(table.peak[row, 0], table.peak[row, 1])
        for j in range(i):
            stems.lower[i * _MOST_MESHED + j, lane] = work.matrix[i, j] * work.matrix[j, j]


@inner
def _find_flows(
    survey: Survey, table: Factors, grid: Elimination, stems: Stems, meshed: int
) -> None:
    change_mw = stems.change_mw
    solve(grid, stems.injection)
    for branch in range(len(change_mw)):
        angle = across(grid, stems.injection, branch)
        store(change_mw, branch, splat(grid.susceptance_mw[branch]) * angle)
    for row in range(len(stems.multiple)):
        multiple, flows = load(stems.multiple, row), table.rows[row]
        for branch in range(len(flows) if lanes_above(magnitude(multiple), splat(0.0)) else 0):
            store(change_mw, branch, load(change_mw, branch) + multiple * splat(flows[branch]))
    for i in range(meshed):
        angles = stems.angle[i]
        for bus in range(len(angles)):
            store(angles, bus, splat(0.0))
        for lane in range(LANES):
            branch = stems.meshed[i, lane]
            if branch != NONE:
                angles[grid.from_bus[branch], lane], angles[grid.to_bus[branch], lane] = 1.0, -1.0
                # It is out. NaN is above no limit, and clears no set that adds the branch again.
                change_mw[branch, lane] = np.nan
        solve(grid, angles)
    list_stresses(survey, change_mw, 1.0, _LEAST_STRESS, stems.lists)
    for lane in range(LANES):
        stems.highest[0, lane] = stems.lists.stress[lane, 0]


@inner
def _doubtful_lanes(
    survey: Survey,
    table: Factors,
    grid: Elimination,
    stems: Stems,
    meshed: int,
    known: int,
    added: int,
) -> int:
    """A bit for each lane whose stem is not cleared with this branch added.

    The branch borders each stem's LDLᵀ. Its pivot vanishes if it completes a cut.
    """
    branch = unsigned(added)
    reactance, row = survey.components[branch]["reactance"], unsigned(table.transfer_row[branch])
    pivot = splat(reactance * (1 - table.own_share[branch]))
    for i in range(meshed):
        coupling = across(grid, stems.angle[i], branch)
        for j in range(i):
            coupling = coupling - load(stems.lower, i * _MOST_MESHED + j) * load(stems.coupling, j)
        store(stems.coupling, i, coupling)
        pivot = pivot - coupling * coupling * load(stems.inverse, i)
    drift = splat(1 / LARGEST_TRANSFER_MW)  # so that no larger transfer is cleared
    for i in range(meshed - 1, -1, -1):
        shift = load(stems.coupling, i) * load(stems.inverse, i)
        for j in range(i + 1, meshed):
            shift = shift - load(stems.lower, j * _MOST_MESHED + i) * load(stems.shift, j)
        store(stems.shift, i, shift)
        drift = drift + magnitude(shift) * load(stems.peak, i)
    flow_mw = splat(survey.flow_mw[branch]) + load(stems.change_mw, branch)
    transfer_mw = splat(reactance) * flow_mw * reciprocal_or_zero(pivot)
    size_mw, forth, back = magnitude(transfer_mw), table.peak[row, 0], table.peak[row, 1]
    own = size_mw * splat((forth + back) / 2) + transfer_mw * splat((forth - back) / 2)
    known &= lanes_above(magnitude(pivot), splat(SMALLEST_PIVOT * abs(reactance)))
    bound = load(stems.highest, 0) + own + size_mw * drift
    cleared: int = known & lanes_above(splat(1.0), bound)
    if cleared != known:
        store(stems.added_mw, 0, transfer_mw)
        store(stems.added_mw, 1, size_mw * drift)
        for lane in range(LANES):
            if (known & ~cleared) >> lane & 1:
                cleared |= _follow_lists(survey, table, grid, stems, meshed, lane, branch) << lane
    return ALL_LANES & ~cleared


@inner
def _follow_lists(
    survey: Survey,
    table: Factors,
    grid: Elimination,
    stems: Stems,
    meshed: int,
    lane: int,
    added: int,
) -> bool:
    """Whether the stem's list and the added branch's come to a proof, before any overload."""
    transfer_mw, room = stems.added_mw[0, lane], 1 - stems.added_mw[1, lane]
    row, sign = unsigned(table.transfer_row[added]), unsigned(transfer_mw < 0)
    stem_depth = own_depth = 0
    stem, own = stems.highest[0, lane], abs(transfer_mw) * table.peak[row, sign]
    while not stem + own < room:
        if stem > max(own, _LEAST_STRESS) and stem_depth < _LISTED:
            branch = stems.lists.branch[lane, unsigned(stem_depth)]
            stem_depth += 1
            stem = stems.lists.stress[lane, unsigned(stem_depth)]
        elif own > 0 and own_depth < table.rest.shape[2]:
            branch = table.stressed[row, sign, unsigned(own_depth)]
            own = abs(transfer_mw) * table.rest[row, sign, unsigned(own_depth)]
            own_depth += 1
        else:
            return False
        moved = _moved(survey, table, grid, added, branch)
        for i in range(meshed):
            angles = stems.angle[i]
            angle = angles[grid.from_bus[branch], lane] - angles[grid.to_bus[branch], lane]
            moved += stems.shift[i, lane] * grid.susceptance_mw[branch] * angle
        flow_mw = survey.flow_mw[branch] + stems.change_mw[branch, lane] + transfer_mw * moved
        if branch != added and abs(flow_mw) > survey.limit_mw[branch]:
            return False
    return True


@inner
def _moved(survey: Survey, table: Factors, grid: Elimination, added: int, branch: int) -> float:
    """The branch's share of a transfer across `added`.

    By symmetry the branch's own row has that too, and stays in the cache from one set to the next.
    """
    row, column, scale = table.transfer_row[added], signed(branch), 1.0
    if table.transfer_row[branch] != NONE:
        row, column = table.transfer_row[branch], signed(added)
        scale = grid.susceptance_mw[branch] * survey.components[added]["reactance"]
    return scale * factor(table, row, column)
