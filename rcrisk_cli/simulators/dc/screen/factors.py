"""The screen's table of flow patterns, each with the branches that it stresses most."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.simulators.dc.compiling import entry, inner, signed, unsigned
from rcrisk_cli.simulators.dc.lanes import LANES, load, splat, store, vectors
from rcrisk_cli.simulators.dc.pattern import Places
from rcrisk_cli.simulators.dc.screen.elimination import Elimination, across, solve
from rcrisk_cli.simulators.dc.screen.paths import Paths, no_paths, path_factor, trace_paths
from rcrisk_cli.simulators.dc.screen.stresses import Lists, list_stresses, new_lists
from rcrisk_cli.simulators.dc.screen.survey import FEEDER, MESHED, Patterns, Survey

LISTED = 40  # branches kept for each row and sign
_CHUNK = 64 * LANES  # rows that a thread fills at a time


class Memory(NamedTuple):
    whole_bytes: int = 20_000_000  # a larger table keeps paths in place of its rows
    paths_bytes: int = 2_000_000_000  # a grid with longer paths is not screened


class Factors(NamedTuple):
    """The first rows are the knots of the response, and then the slack's shares.

    The others are per MW, for some components. Sign 0 is for a positive multiple of a row, and 1
    for a negative one.
    """

    rows: Floats  # rows × branches; where there are paths, only as far as the slack's
    paths: Paths
    slack_row: int
    ends: Ints  # of each later row: the bus that gives, and the one that takes; NONE is the slack
    transfer_row: Ints  # of each component: power moved between its ends; or NONE
    cancel_row: Ints  # of each component: power injected at its cancelling bus; or NONE
    own_share: Floats  # of each meshed branch: its own entry in its transfer row
    peak: Floats  # rows × signs: the highest stress
    stressed: Places  # rows × signs × LISTED: branches, by falling stress
    rest: Floats  # the same shape: the highest stress after each of those


@inner
def factor(table: Factors, row: int, branch: int) -> float:
    flow: float
    if signed(row) < len(table.rows):
        flow = table.rows[unsigned(row), unsigned(branch)]
    else:
        path = table.rows.shape[1] + signed(row) - len(table.rows)
        flow = path_factor(table.paths, path, signed(branch))
        if table.ends[row, 1] == NONE:
            flow -= table.rows[table.slack_row, branch]
    return flow


def tabulate(
    survey: Survey,
    patterns: Patterns,
    grid: Elimination,
    components: Ints,
    memory: Memory,
    threads: int,
) -> Factors | None:
    """The table for sets made of `components`, or None if there is too little memory for it."""
    knots_mw = patterns.knots_mw - np.outer(patterns.slack, patterns.knots_mw.sum(axis=0))
    spread = np.vstack([knots_mw.T, patterns.slack]).take(np.argsort(grid.position), axis=1)
    kind = survey.components["kind"][components]
    meshed = components[kind == MESHED]
    cancelled = components[np.isin(kind, (MESHED, FEEDER)) & (patterns.bus[components] != NONE)]
    buses, shared = np.unique(grid.position[patterns.bus[cancelled]], return_inverse=True)
    first, branches = len(spread), len(survey.flow_mw)
    count, listed = first + len(meshed) + len(buses), min(LISTED, branches)
    transfer_row, cancel_row = np.full((2, len(survey.components)), NONE)
    transfer_row[meshed] = first + np.arange(len(meshed))
    cancel_row[cancelled] = first + len(meshed) + shared
    ends, owner = np.full((count, 2), NONE), np.full(count, NONE)
    ends[transfer_row[meshed]] = np.column_stack([grid.from_bus[meshed], grid.to_bus[meshed]])
    ends[first + len(meshed) :, 0], owner[transfer_row[meshed]] = buses, meshed
    is_whole = 8 * count * branches <= memory.whole_bytes
    paths = no_paths() if is_whole else trace_paths(grid, ends[first:], memory.paths_bytes)
    if paths is None:
        return None
    table = Factors(
        np.zeros((count if is_whole else first, branches)),
        paths,
        first - 1,
        ends,
        transfer_row,
        cancel_row,
        np.zeros(branches),
        np.empty((count, 2)),
        np.empty((count, 2, listed), np.uint32),
        np.empty((count, 2, listed)),
    )

    def fill(start: int, end: int) -> None:
        scratch = vectors(len(grid.inverse)), vectors(branches), new_lists(listed)
        _fill(table, survey, grid, spread, owner, start, end, *scratch)

    fill(0, first)  # later rows need the slack's
    starts = range(first, count, _CHUNK)
    with ThreadPoolExecutor(threads) as pool:
        run = pool.map if threads > 1 and len(starts) > 1 else map
        list(run(lambda start: fill(start, min(start + _CHUNK, count)), starts))
    return table


@entry
def _fill(
    table: Factors,
    survey: Survey,
    grid: Elimination,
    spread: Floats,
    owner: Ints,
    start: int,
    end: int,
    angle: Floats,
    flow: Floats,
    lists: Lists,
) -> None:
    """`spread` has the injections of the first rows, and `owner` the branch of each transfer."""
    for first in range(start, end, LANES):
        lanes = min(LANES, end - first)
        _find_flows(table, grid, spread, first, lanes, angle, flow)
        for lane in range(lanes):
            if first + lane < len(table.rows):
                row = table.rows[first + lane]
                for branch in range(len(row)):
                    row[branch] = flow[unsigned(branch), lane]
            own = owner[first + lane]
            if own != NONE:  # the row is used only when that branch is out, and cannot trip
                table.own_share[own], flow[own, lane] = flow[own, lane], 0.0
        for sign in range(2):
            list_stresses(survey, flow, 1.0 - 2 * sign, 0.0, lists)
            for lane in range(lanes):
                table.peak[first + lane, sign] = lists.stress[lane, 0]
                for i in range(table.rest.shape[2]):
                    table.stressed[first + lane, sign, i] = lists.branch[lane, i]
                    table.rest[first + lane, sign, i] = lists.stress[lane, i + 1]


@inner
def _find_flows(
    table: Factors,
    grid: Elimination,
    spread: Floats,
    first: int,
    lanes: int,
    angle: Floats,
    flow: Floats,
) -> None:
    for bus in range(len(angle)):
        store(angle, bus, splat(0.0))
    store(flow, 0, splat(0.0))  # for now, 1 in each lane whose injection the slack takes
    for lane in range(lanes):
        row = first + lane
        if row < len(spread):
            for bus in range(len(angle)):
                angle[bus, lane] = spread[row, bus]
            continue
        angle[table.ends[row, 0], lane] += 1.0
        if table.ends[row, 1] == NONE:
            flow[0, lane] = 1.0
        else:
            angle[table.ends[row, 1], lane] -= 1.0
    solve(grid, angle)
    taken, slack = load(flow, 0), table.rows[table.slack_row]
    for branch in range(len(flow)):
        whole = splat(grid.susceptance_mw[branch]) * across(grid, angle, branch)
        store(flow, branch, whole - splat(slack[branch]) * taken)
