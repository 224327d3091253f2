"""Keeping each lane's factors in step with its outages.

A branch whose outage splits an island stays in the factors. Both sides are balanced by then, so it
carries nothing, and no island needs a reference bus of its own.
"""

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.factorisation import factorise, remove_edge
from rcrisk_cli.simulators.dc.model import Model, State


@inner
def list_removal(model: Model, state: State, lane: int, outage: int) -> None:
    """Note a branch that has just gone out, and whose ends are still connected."""
    place = state.lanes[lane]["removals"]
    # Summed afresh, not subtracted, so that an entry with no branch left is exactly 0.
    remaining, branch = 0.0, model.pattern.first_branch[model.pattern.entry[outage]]
    while branch != NONE:
        if state.alive[lane, branch]:
            remaining += model.lines.susceptance_mw[branch]
        branch = model.pattern.next_branch[branch]
    state.removals[lane, place], state.weight_left[lane, place] = outage, remaining
    state.lanes[lane]["removals"] += 1


@inner
def update_factors(model: Model, state: State, lane: int) -> None:
    """Apply the new removals one by one, or factorise afresh where that is quicker or safer."""
    cascade, pattern, lines = state.lanes[lane], model.pattern, model.lines
    applied, cascade["applied"] = cascade["applied"], cascade["removals"]
    trusted = cascade["removals"] - applied <= pattern.most_updates
    while trusted and applied < cascade["removals"]:
        branch, applied = state.removals[lane, applied], applied + 1
        ends, weight = (lines.from_bus[branch], lines.to_bus[branch]), lines.susceptance_mw[branch]
        trusted = remove_edge(pattern, state.factors, lane, ends, weight, state.spike)
    if trusted:
        return
    for entry in range(unsigned(len(state.weight))):
        state.weight[entry] = pattern.weight[entry]
    for i in range(cascade["removals"]):
        state.weight[pattern.entry[state.removals[lane, i]]] = state.weight_left[lane, i]
    factorise(pattern, state.weight)
    _copy_paths(model, state, lane, state.weight)


@inner
def restore_factors(model: Model, state: State, lane: int) -> None:
    _copy_paths(model, state, lane, model.factors)
    state.lanes[lane]["removals"] = state.lanes[lane]["applied"] = 0


@inner
def _copy_paths(model: Model, state: State, lane: int, factors: Floats) -> None:
    """Copy to the lane the only factors that its removals can change."""
    pattern, lines, seen = model.pattern, model.lines, state.seen
    seen[-1] += 2
    mark, column = seen[-1], unsigned(lane)
    for i in range(state.lanes[lane]["applied"]):
        branch = state.removals[lane, i]
        bus = min(lines.from_bus[branch], lines.to_bus[branch])
        while seen[bus] != mark:
            seen[bus] = mark
            first, end = pattern.start[bus], pattern.start[unsigned(bus + 1)]
            for entry in range(first, end):
                state.factors[entry, column] = factors[entry]
            if end > first + 1:
                bus = pattern.later_bus[first]
