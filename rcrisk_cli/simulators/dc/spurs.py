"""The spurs that a power flow can leave out.

A spur is a bridge with only spurs behind it. Its flow is the net injection there, so it can never
be overloaded if its rating covers all that those buses could take or give.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.pattern import Pattern, Places, analyse
from rcrisk_cli.simulators.dc.settings import output_limits_mw


class Spurs(NamedTuple):
    """Buses are numbered as in the pattern."""

    is_spur: Flags  # of each branch
    host: Places  # of each bus: the one that takes its injection, which is itself if it is solved
    solved: Places  # the buses that are behind no such spur
    hosted_mw: Floats  # the load of each of those, with all that hangs from it


def find_spurs(network: Network) -> Spurs:
    position, pattern = analyse(network)
    spur = _sole_branches(pattern)
    parent = np.append(pattern.later_bus, 0)[pattern.start[:-1]].tolist()
    rating_mw = np.append(network.branches.emergency_mw, -np.inf)[spur].tolist()
    order = np.argsort(position)
    taken_mw, given_mw = _extremes_mw(network)[:, order].tolist()
    host = list(range(len(order)))
    for bus in np.flatnonzero(np.diff(pattern.start)).tolist():
        if max(taken_mw[bus], given_mw[bus]) <= rating_mw[bus]:
            host[bus] = parent[bus]
            taken_mw[parent[bus]] += taken_mw[bus]
            given_mw[parent[bus]] += given_mw[bus]
        else:
            rating_mw[parent[bus]] = -np.inf
    for bus in reversed(range(len(host))):
        host[bus] = host[host[bus]]
    is_solved = np.equal(host, range(len(host)))
    return Spurs(
        np.isin(np.arange(len(network.branches)), spur[~is_solved]),
        np.array(host, np.uint32),
        np.flatnonzero(is_solved).astype(np.uint32),
        np.bincount(host, network.buses.load_mw[order], len(host))[is_solved].astype(np.float64),
    )


def _sole_branches(pattern: Pattern) -> Ints:
    """Of each bus with one entry that holds one branch: that branch. The others have NONE."""
    branch = np.append(pattern.first_branch, NONE)[pattern.start[:-1]]
    is_sole = (np.diff(pattern.start) == 1) & (np.append(pattern.next_branch, 0)[branch] == NONE)
    return np.where(is_sole, branch, NONE)


def _extremes_mw(network: Network) -> Floats:
    """The most that each bus can take in a cascade, and the most that it can give."""
    units, lines, load_mw = network.generators, network.dc_lines, network.buses.load_mw
    pmin_mw, pmax_mw = output_limits_mw(units)
    extremes_mw: Floats = np.maximum([load_mw, -load_mw], 0.0)
    for bus, lowest_mw, highest_mw in (
        (units.bus, np.minimum(pmin_mw, units.output_mw), np.maximum(pmax_mw, units.output_mw)),
        (lines.from_bus, -lines.from_mw, -lines.from_mw),
        (lines.to_bus, lines.to_mw, lines.to_mw),
    ):
        np.add.at(extremes_mw.T, bus, np.maximum([-lowest_mw, highest_mw], 0.0).T)
    return extremes_mw
