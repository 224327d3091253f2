"""One DC power flow in every lane at once, each from its own factors."""

from rcrisk_cli.arrays import Floats
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.lanes import LANES, load, splat, store
from rcrisk_cli.simulators.dc.model import CHECKING, PROBING, Model, State
from rcrisk_cli.simulators.dc.pattern import Pattern, Places


@inner
def solve_angles(model: Model, state: State) -> None:
    _set_injections(model, state)
    _add_dc_lines(model, state)
    _add_shifts(model, state)
    _add_moves(model, state)
    solve_injections(model.pattern, model.spurs.solved, state.factors, state.angle)


@inner
def _set_injections(model: Model, state: State) -> None:
    spurs, angle = model.spurs, state.angle
    for lane in range(LANES):
        state.main_served[0, lane] = state.islands[lane, 0]["served"]
    served = load(state.main_served, 0)
    for i in range(unsigned(len(spurs.solved))):
        store(angle, spurs.solved[i], served * splat(-spurs.hosted_mw[i]))
    for lane in range(unsigned(LANES)):
        for i in range(unsigned(state.lanes[lane]["strays"])):
            bus = state.strays[lane, i]
            less = (
                state.main_served[0, lane] - state.islands[lane, state.island[lane, bus]]["served"]
            )
            angle[spurs.host[bus], lane] += less * model.graph.load_mw[bus]
    for unit, bus in enumerate(model.units.bus):
        store(angle, spurs.host[bus], load(angle, spurs.host[bus]) + load(state.output_mw, unit))


@inner
def _add_dc_lines(model: Model, state: State) -> None:
    lines = model.converters
    for line in lines.by_size:
        for lane in range(LANES):
            if state.carrying[lane, line]:
                for end in range(2):
                    bus = model.spurs.host[lines.bus[line, end]]
                    state.angle[bus, lane] += lines.injection_mw[line, end]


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
                state.angle[model.spurs.host[bus], lane] += state.room.change_mw[lane, bus]
        elif cascade["phase"] == PROBING:
            for bus in range(len(state.angle)):
                state.angle[bus, lane] = 0.0
            state.angle[model.lines.from_bus[cascade["branch"]], lane] = 1.0
            state.angle[model.lines.to_bus[cascade["branch"]], lane] = -1.0


@inner
def solve_injections(pattern: Pattern, buses: Places, factors: Floats, angle: Floats) -> None:
    """Turn the injections at these buses into angles.

    Most buses have one or two entries. Passing that as a constant compiles their loops away.
    """
    start, one, count = pattern.start, unsigned(1), unsigned(len(buses))
    for place in range(count):
        bus = unsigned(buses[place])
        degree = unsigned(start[bus + one] - start[bus])
        if degree == 2:
            _pass_on(pattern, factors, angle, bus, unsigned(2))
        elif degree == 1:
            _pass_on(pattern, factors, angle, bus, one)
        elif degree == 0:
            store(angle, bus, splat(0.0))
        else:
            _pass_on(pattern, factors, angle, bus, degree)
    for back in range(count):
        bus = unsigned(buses[count - one - back])
        degree = unsigned(start[bus + one] - start[bus])
        if degree == 2:
            _find_angle(pattern, factors, angle, bus, unsigned(2))
        elif degree == 1:
            _find_angle(pattern, factors, angle, bus, one)
        elif degree != 0:
            _find_angle(pattern, factors, angle, bus, degree)


@inner
def _pass_on(pattern: Pattern, factors: Floats, angle: Floats, bus: int, degree: int) -> None:
    """Share the bus's injection among its later neighbours. The parent's share is what is left."""
    first, injection, left = unsigned(pattern.start[bus]), load(angle, bus), splat(1.0)
    for i in range(unsigned(1), degree):
        share, later = load(factors, first + i), pattern.later_bus[first + i]
        store(angle, later, load(angle, later) + share * injection)
        left = left - share
    parent = pattern.later_bus[first]
    store(angle, parent, load(angle, parent) + left * injection)


@inner
def _find_angle(pattern: Pattern, factors: Floats, angle: Floats, bus: int, degree: int) -> None:
    """The nearest neighbours come last, since their angles have only just been found."""
    first = unsigned(pattern.start[bus])
    total, left = load(angle, bus) * load(factors, first), splat(1.0)
    for back in range(unsigned(1), degree):
        entry = first + degree - back
        total = total + load(factors, entry) * load(angle, pattern.later_bus[entry])
        left = left - load(factors, entry)
    store(angle, bus, total + left * load(angle, pattern.later_bus[first]))
