"""One DC power flow in every lane at once.

Buses are eliminated by the star-mesh transform: a pivot is the sum of the bus's remaining edge
weights. It is exactly 0 at the last bus of each island, which becomes that island's reference.
"""

from rcrisk_cli.arrays import Floats
from rcrisk_cli.simulators.dc.compiling import inner, signed, unsigned
from rcrisk_cli.simulators.dc.lanes import (
    LANES,
    Vector,
    lanes_above,
    load,
    magnitude,
    reciprocal_or_zero,
    splat,
    store,
)
from rcrisk_cli.simulators.dc.model import CHECKING, PROBING, Model, State
from rcrisk_cli.simulators.dc.pattern import PANEL, Pattern

# Negative reactances can cancel a pivot. One that is smaller than this, against the size of its
# terms, is moved by this much. The square root of the machine's precision loses the fewest digits.
_SMALLEST_PIVOT = 1e-8


@inner
def solve_angles(model: Model, state: State) -> None:
    _apply_outages(state)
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
def _apply_outages(state: State) -> None:
    for lane in range(LANES):
        entries, weights = state.out_entry[lane], state.out_weight[lane]
        for i in range(state.lanes[lane]["outages"]):
            state.weight[entries[unsigned(i)], unsigned(lane)] = weights[unsigned(i)]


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
    bus = update = 0
    while bus < len(pattern.may_cancel):
        _, degree = _entries(pattern, bus)
        if degree == 2:
            update, _, _ = _star_to_mesh(pattern, weight, angle, bus, 2, 2, update)
        elif degree == 1:
            update, _, _ = _star_to_mesh(pattern, weight, angle, bus, 1, 1, update)
        elif degree == 0:
            store(angle, bus, splat(0.0))
        elif pattern.heads_panel[unsigned(bus)]:
            update = _eliminate_panel(pattern, weight, angle, bus, update)
            bus += PANEL - 1
        else:
            update, _, _ = _star_to_mesh(pattern, weight, angle, bus, degree, degree, update)
        bus += 1


@inner
def _entries(pattern: Pattern, bus: int) -> tuple[int, int]:
    """The bus's first entry, and how many it has."""
    first = signed(pattern.start[unsigned(bus)])
    return first, signed(pattern.start[unsigned(bus + 1)]) - first


@inner
def _star_to_mesh(
    pattern: Pattern, weight: Floats, angle: Floats, bus: int, degree: int, joined: int, update: int
) -> tuple[int, Vector, Vector]:
    """Join the bus's first `joined` neighbours to the others. `update` is its place in `target`.

    Returns the next bus's place, and this one's injection and the inverse of its pivot.
    """
    first, _ = _entries(pattern, bus)
    if pattern.may_cancel[unsigned(bus)]:
        _avoid_cancelling(weight, first, first + degree)
    pivot = load(weight, first)
    for i in range(1, degree):
        pivot = pivot + load(weight, first + i)
    inverse, injection = reciprocal_or_zero(pivot), load(angle, bus)
    store(angle, bus, injection * inverse)
    after = update + (degree * (degree - 1) >> 1)
    for i in range(joined):
        share = _pass_on(pattern, weight, angle, first + i, injection, inverse)
        for j in range(i + 1, degree):
            target = pattern.target[unsigned(update)]
            store(weight, target, load(weight, target) + share * load(weight, first + j))
            update += 1
    return after, injection, inverse


@inner
def _pass_on(
    pattern: Pattern, weight: Floats, angle: Floats, entry: int, injection: Vector, inverse: Vector
) -> Vector:
    """Give a neighbour its share of the injection, and leave that share in its entry."""
    share, neighbour = load(weight, entry) * inverse, pattern.later_bus[unsigned(entry)]
    store(weight, entry, share)
    store(angle, neighbour, load(angle, neighbour) + share * injection)
    return share


@inner
def _eliminate_panel(pattern: Pattern, weight: Floats, angle: Floats, bus: int, update: int) -> int:
    """Four buses at once, so that each entry among their common neighbours is fetched only once.

    The sums keep their order, so the result is the same as for one bus after another.
    """
    d, common = _entries(pattern, bus + 3)
    c, b, a = d - common, d - 2 * common - 1, d - 3 * common - 3  # where each has those neighbours
    update, a_mw, a_inverse = _star_to_mesh(pattern, weight, angle, bus, common + 3, 3, update)
    update, b_mw, b_inverse = _star_to_mesh(pattern, weight, angle, bus + 1, common + 2, 2, update)
    update, c_mw, c_inverse = _star_to_mesh(pattern, weight, angle, bus + 2, common + 1, 1, update)
    _, d_mw, d_inverse = _star_to_mesh(pattern, weight, angle, bus + 3, common, 0, update)
    for i in range(common):
        a_share = _pass_on(pattern, weight, angle, a + i, a_mw, a_inverse)
        b_share = _pass_on(pattern, weight, angle, b + i, b_mw, b_inverse)
        c_share = _pass_on(pattern, weight, angle, c + i, c_mw, c_inverse)
        d_share = _pass_on(pattern, weight, angle, d + i, d_mw, d_inverse)
        for j in range(i + 1, common):
            target = pattern.target[unsigned(update)]
            total = load(weight, target) + a_share * load(weight, a + j)
            total = total + b_share * load(weight, b + j) + c_share * load(weight, c + j)
            store(weight, target, total + d_share * load(weight, d + j))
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
