"""Listing the branches that a change of flows stresses most, in every lane at once.

A branch's stress is the share of its margin that the change uses up.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.lanes import LANES, lanes_above, load, splat, store, vectors
from rcrisk_cli.simulators.dc.pattern import Places
from rcrisk_cli.simulators.dc.screen.survey import Survey


class Lists(NamedTuple):
    """A row for each lane, by falling stress. The last stress bounds that of all other branches."""

    branch: Places
    stress: Floats
    last: Floats  # one vector: each lane's last stress


def new_lists(listed: int) -> Lists:
    shape = LANES, listed + 1
    return Lists(np.zeros(shape, np.uint32), np.zeros(shape), vectors(1))


@inner
def list_stresses(survey: Survey, change: Floats, sign: float, least: float, lists: Lists) -> None:
    """`change` has a vector for each branch, which is multiplied by `sign`.

    A stress of `least` or less is not worth listing, and counts as `least`.
    """
    for lane in range(LANES):
        for place in range(lists.stress.shape[1]):
            lists.stress[lane, place] = least
    store(lists.last, 0, splat(least))
    for index in range(len(change)):
        branch, last = unsigned(index), load(lists.last, 0)
        rising, falling = sign * survey.rise_stress[branch], -sign * survey.fall_stress[branch]
        higher = lanes_above(load(change, branch) * splat(rising), last)
        higher |= lanes_above(load(change, branch) * splat(falling), last)
        for lane in range(LANES if higher else 0):
            if higher >> lane & 1:
                stress = max(change[branch, lane] * rising, change[branch, lane] * falling)
                _insert(lists, lane, branch, stress)


@inner
def _insert(lists: Lists, lane: int, branch: int, stress: float) -> None:
    branches, stresses = lists.branch[lane], lists.stress[lane]
    place = len(stresses) - 1
    while place and stresses[unsigned(place - 1)] < stress:
        branches[unsigned(place)] = branches[unsigned(place - 1)]
        stresses[unsigned(place)] = stresses[unsigned(place - 1)]
        place -= 1
    branches[unsigned(place)], stresses[unsigned(place)] = branch, stress
    lists.last[0, lane] = stresses[-1]
