"""One DC power flow in every lane at once.

Buses are eliminated by the star-mesh transform: a pivot is the sum of the bus's remaining edge
weights. It is exactly 0 at the last bus of each island, which becomes that island's reference.
"""

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.simulators.dc.compiling import inner, signed, unsigned
from rcrisk_cli.simulators.dc.lanes import (
    LANES,
    lanes_above,
    load,
    magnitude,
    reciprocal_or_zero,
    splat,
    store,
)
from rcrisk_cli.simulators.dc.model import CHECKING, PROBING, Model, State
from rcrisk_cli.simulators.dc.pattern import Pattern

# Negative reactances can cancel a pivot. One that is smaller than this, against the size of its
# terms, is moved by this much. The square root of the machine's precision loses the fewest digits.
_SMALLEST_PIVOT = 1e-8


@inner
def solve_angles(model: Model, state: State) -> None:
    _apply_outages(model, state)
    _set_injections(model, state)
    _add_dc_lines(model, state)
    _add_shifts(model, state)
    _add_moves(model, state)
    solve_injections(model.pattern, state.weight, state.angle)


@inner
def solve_injections(pattern: Pattern, weight: Floats, angle: Floats) -> None:
    """Turn the injections in `angle` into angles. The weights are then those with no outage."""
    _eliminate(pattern, weight, angle)
    _substitute(pattern, weight, angle)


@inner
def _apply_outages(model: Model, state: State) -> None:
    pattern, weight = model.pattern, state.weight
    for lane in range(LANES):
        for i in range(state.lanes[lane]["outages"]):
            entry = pattern.entry[state.outages[lane, i]]
            # Summed afresh, not subtracted, so that an entry with no branch left is exactly 0.
            remaining, branch = 0.0, pattern.first_branch[entry]
            while branch != NONE:
                if state.alive[lane, branch]:
                    remaining += model.lines.susceptance_mw[branch]
                branch = pattern.next_branch[branch]
            weight[entry, lane] = remaining


@inner
def _set_injections(model: Model, state: State) -> None:
    load_mw, angle = model.graph.load_mw, state.angle
    for lane in range(LANES):
        state.main_served[0, lane] = state.islands[lane, 0]["served"]
    served = load(state.main_served, 0)
    for bus in range(len(load_mw)):
        store(angle, bus, served * splat(-load_mw[bus]))
    for lane in range(LANES):
        for i in range(state.lanes[lane]["strays"]):
            bus = state.strays[lane, i]
            angle[bus, lane] = (
                -load_mw[bus] * state.islands[lane, state.island[lane, bus]]["served"]
            )
    for unit, bus in enumerate(model.units.bus):
        store(angle, bus, load(angle, bus) + load(state.output_mw, unit))


@inner
def _add_dc_lines(model: Model, state: State) -> None:
    lines = model.converters
    for line in lines.by_size:
        for lane in range(LANES):
            if state.carrying[lane, line]:
                for end in range(2):
                    state.angle[lines.bus[line, end], lane] += lines.injection_mw[line, end]


@inner
def _add_shifts(model: Model, state: State) -> None:
    lines = model.lines
    for branch in lines.shifters:
        push_mw = lines.susceptance_mw[branch] * lines.shift_rad[branch]
        for lane in range(LANES):
            if state.alive[lane, branch]:
                state.angle[lines.from_bus[branch], lane] += push_mw
                state.angle[lines.to_bus[branch], lane] -= push_mw


@inner
def _add_moves(model: Model, state: State) -> None:
    """The operator's. A probe is 1 MW across a branch alone.

    By symmetry, a probe's angle at each bus is in proportion to that bus's effect on the branch.
    """
    for lane in range(LANES):
        cascade = state.lanes[lane]
        if cascade["phase"] == CHECKING:
            for bus in range(len(state.angle)):
                state.angle[bus, lane] += state.room.change_mw[lane, bus]
        elif cascade["phase"] == PROBING:
            for bus in range(len(state.angle)):
                state.angle[bus, lane] = 0.0
            state.angle[model.lines.from_bus[cascade["branch"]], lane] = 1.0
            state.angle[model.lines.to_bus[cascade["branch"]], lane] = -1.0


@inner
def _eliminate(pattern: Pattern, weight: Floats, angle: Floats) -> None:
    """Leaves each bus's angle above the weighted mean of its later neighbours, and the weights.

    Most buses have one or two of those. Passing that as a constant compiles their loops away.
    """
    update = 0
    for bus in range(len(pattern.may_cancel)):
        first, degree = _entries(pattern, bus)
        if pattern.may_cancel[bus]:
            _avoid_cancelling(weight, first, first + degree)
        if degree == 2:
            update = _star_to_mesh(pattern, weight, angle, bus, 2, update)
        elif degree == 1:
            update = _star_to_mesh(pattern, weight, angle, bus, 1, update)
        elif degree == 0:
            store(angle, bus, splat(0.0))
        else:
            update = _star_to_mesh(pattern, weight, angle, bus, degree, update)


@inner
def _entries(pattern: Pattern, bus: int) -> tuple[int, int]:
    """The bus's first entry, and how many it has."""
    first = signed(pattern.start[unsigned(bus)])
    return first, signed(pattern.start[unsigned(bus + 1)]) - first


@inner
def _star_to_mesh(
    pattern: Pattern, weight: Floats, angle: Floats, bus: int, degree: int, update: int
) -> int:
    """`update` is the bus's place in `pattern.target`. Returns the next bus's."""
    first, _ = _entries(pattern, bus)
    pivot = load(weight, first)
    for i in range(1, degree):
        pivot = pivot + load(weight, first + i)
    inverse, injection = reciprocal_or_zero(pivot), load(angle, bus)
    store(angle, bus, injection * inverse)
    for i in range(degree):
        share, neighbour = load(weight, first + i) * inverse, pattern.later_bus[unsigned(first + i)]
        store(weight, first + i, share)
        store(angle, neighbour, load(angle, neighbour) + share * injection)
        for j in range(i + 1, degree):
            target = pattern.target[unsigned(update)]
            store(weight, target, load(weight, target) + share * load(weight, first + j))
            update += 1
    return update


@inner
def _avoid_cancelling(weight: Floats, first: int, end: int) -> None:
    pivot = size = splat(0.0)
    for entry in range(first, end):
        pivot = pivot + load(weight, entry)
        size = size + magnitude(load(weight, entry))
    cancelled = lanes_above(size * splat(_SMALLEST_PIVOT), magnitude(pivot))
    for lane in range(LANES if cancelled else 0):
        if cancelled >> lane & 1:
            for entry in range(first, end):
                weight[entry, lane] += 2 * _SMALLEST_PIVOT * abs(weight[entry, lane])


@inner
def _substitute(pattern: Pattern, weight: Floats, angle: Floats) -> None:
    for bus in range(len(pattern.may_cancel) - 1, -1, -1):
        _, degree = _entries(pattern, bus)
        if degree == 2:
            _find_angle(pattern, weight, angle, bus, 2)
        elif degree == 1:
            _find_angle(pattern, weight, angle, bus, 1)
        else:
            _find_angle(pattern, weight, angle, bus, degree)


@inner
def _find_angle(pattern: Pattern, weight: Floats, angle: Floats, bus: int, degree: int) -> None:
    """It puts the weights back for the next solve too, while they are in the processor's cache."""
    first, _ = _entries(pattern, bus)
    total = load(angle, bus)
    for i in range(degree):
        entry = unsigned(first + i)
        total = total + load(weight, entry) * load(angle, pattern.later_bus[entry])
        store(weight, entry, splat(pattern.weight[entry]))
    store(angle, bus, total)
