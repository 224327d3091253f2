"""The screen's table of flow patterns, each with the branches that it stresses most."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.simulators.dc.screen.survey import FEEDER, MESHED, Patterns, Survey

LISTED = 40  # branches kept for each row and sign
_CHUNK = 64  # rows solved at once


class Factors(NamedTuple):
    """The first rows are the knots of the response. The others are per MW, for some components.

    A branch's stress is the share of its margin that the row uses up. Sign 0 is for a positive
    multiple of the row, and 1 for a negative one.
    """

    rows: Floats  # rows × branches
    transfer_row: Ints  # of each component: power moved between its ends; or NONE
    cancel_row: Ints  # of each component: power injected at its cancelling bus; or NONE
    own_share: Floats  # of each meshed branch: its own entry in its transfer row
    peak: Floats  # rows × signs: the highest stress
    stressed: NDArray[np.uint32]  # rows × signs × LISTED: branches, by falling stress
    rest: Floats  # the same shape: the highest stress after each of those


def count_rows(survey: Survey, patterns: Patterns, components: Ints) -> int:
    return len(survey.total_mw) + sum(map(len, _owners(survey, patterns, components)))


def tabulate(
    survey: Survey, patterns: Patterns, flow: PowerFlow, components: Ints, threads: int
) -> Factors:
    """The table for sets made of `components`."""
    count, branches = count_rows(survey, patterns, components), len(survey.flow_mw)
    listed = min(LISTED, branches)
    table = Factors(
        np.empty((count, branches)),
        np.full(len(survey.components), NONE),
        np.full(len(survey.components), NONE),
        np.zeros(branches),
        np.empty((count, 2)),
        np.empty((count, 2, listed), np.uint32),
        np.empty((count, 2, listed)),
    )
    slack_flows = flow.flow_changes(patterns.slack[:, None])

    def balanced(injections: Floats) -> Floats:
        flows: Floats = flow.flow_changes(injections) - slack_flows * injections.sum(axis=0)
        return flows

    def cancelling(chunk: Ints) -> Floats:
        return balanced(np.equal.outer(np.arange(len(patterns.slack)), patterns.bus[chunk]) * 1.0)

    def fill(first_row: int, columns: Callable[[Ints], Floats], chunk: Ints) -> None:
        _fill(table, survey, first_row, columns(chunk), chunk)

    row, jobs = len(survey.total_mw), []
    _fill(table, survey, 0, balanced(patterns.knots_mw), np.full(row, branches))
    meshed, cancelled = _owners(survey, patterns, components)
    for owners, index, columns in (
        (meshed, table.transfer_row, flow.transfer_factors),
        (cancelled, table.cancel_row, cancelling),
    ):
        for first in range(0, len(owners), _CHUNK):
            chunk = owners[first : first + _CHUNK]
            index[chunk] = row + np.arange(len(chunk))
            jobs.append((row, columns, chunk))
            row += len(chunk)
    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 else map)(lambda job: fill(*job), jobs))
    table.own_share[meshed] = table.rows[table.transfer_row[meshed], meshed]
    return table


def _owners(survey: Survey, patterns: Patterns, components: Ints) -> tuple[Ints, Ints]:
    """The components that have a transfer row, and those that have a cancelling row."""
    kind = survey.components["kind"][components]
    cancels = np.isin(kind, (MESHED, FEEDER)) & (patterns.bus[components] != NONE)
    return components[kind == MESHED], components[cancels]


def _fill(table: Factors, survey: Survey, first: int, columns: Floats, owners: Ints) -> None:
    place = slice(first, first + len(owners))
    table.rows[place] = columns.T
    up, down = 1 / (survey.limit_mw - survey.flow_mw), 1 / (survey.limit_mw + survey.flow_mw)
    own = np.flatnonzero(owners < len(up))
    listed = table.stressed.shape[2]
    for sign, (rising, falling) in enumerate(((up, down), (down, up))):
        stress = np.zeros((len(owners), len(up) + 1))  # the last column closes a short list
        np.maximum(table.rows[place] * rising, table.rows[place] * -falling, out=stress[:, :-1])
        stress[own, owners[own]] = 0.0  # a row is used only when its own branch is out
        top = np.argpartition(stress, -listed - 1, axis=1)[:, -listed - 1 :]
        order = np.argsort(-np.take_along_axis(stress, top, axis=1), axis=1)
        top = np.take_along_axis(top, order, axis=1)
        values = np.take_along_axis(stress, top, axis=1)
        table.peak[place, sign], table.rest[place, sign] = values[:, 0], values[:, 1:]
        table.stressed[place, sign] = np.minimum(top[:, :-1], len(up) - 1)
