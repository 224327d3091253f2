"""Taking a branch, a generator or a DC line out, and following the islands that this makes."""

from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.lane_factors import list_removal
from rcrisk_cli.simulators.dc.model import Converters, Graph, Model, State


@inner
def take_out(model: Model, state: State, lane: int, component: int) -> None:
    """A component that is out already stays so. Islands that lose their balance are listed."""
    unit = component - len(model.lines.from_bus)
    if unit >= len(model.units.bus):
        block(model.converters, state, lane, unit - len(model.units.bus))
    elif unit >= 0:
        state.running[lane, unit] = False
        state.output_mw[unit, lane] = 0.0
        _list_unbalanced(state, lane, state.island[lane, model.units.bus[unit]])
    elif state.alive[lane, component]:
        state.alive[lane, component] = False
        state.noted[component] |= 1 << lane
        state.outages[lane, state.lanes[lane]["outages"]] = component
        state.lanes[lane]["outages"] += 1
        side, size = NONE, 0
        if not _is_in_no_cut(state, lane, model.graph.cycles[component]):
            state.queue[0, 0] = model.lines.from_bus[component]
            state.queue[1, 0] = model.lines.to_bus[component]
            side, size = _search_both_sides(model.graph, state, lane)
        if side == NONE:
            list_removal(model, state, lane, component)
        else:
            _split(model.graph, state, lane, side, size)


@inner
def block(lines: Converters, state: State, lane: int, line: int) -> None:
    """Stop a DC line at both ends."""
    if state.carrying[lane, line]:
        state.carrying[lane, line] = False
        for end in range(2):
            _list_unbalanced(state, lane, state.island[lane, lines.bus[line, end]])


@inner
def _is_in_no_cut(state: State, lane: int, cycles: int) -> bool:
    """Proved if no earlier outages' cycles XOR to these, which then join the basis."""
    size = state.lanes[lane]["basis"]
    for i in range(unsigned(size if cycles else 0)):
        cycles = min(cycles, cycles ^ state.basis[lane, i])
    if cycles == 0:
        return False
    state.basis[lane, size] = cycles
    state.lanes[lane]["basis"] += 1
    return True


@inner
def _search_both_sides(graph: Graph, state: State, lane: int) -> tuple[int, int]:
    """Search outwards from the heads of the two queues in turn, until they meet or one runs out.

    Returns the queue that holds a whole new island, and its length; or NONE. Either way the work
    is local: a short loop, or the smaller side.
    """
    seen, queue = state.seen, state.queue
    seen[-1] += 2
    mark = seen[-1]
    seen[queue[0, 0]], seen[queue[1, 0]] = mark, mark + 1
    side, head, size, other_head, other_size = 0, 0, 1, 0, 1
    while head < size:
        bus, own = queue[unsigned(side), unsigned(head)], mark + side
        for i in range(graph.start[bus], graph.start[unsigned(bus + 1)]):
            neighbour, is_live = graph.neighbour[i], state.alive[unsigned(lane), graph.branch[i]]
            before = seen[neighbour]
            if is_live & (before == own ^ 1):
                return NONE, 0
            # It is written down either way, since the processor could not predict which.
            is_new = is_live & (before < mark)
            seen[neighbour] = before + (own - before) * is_new
            queue[unsigned(side), unsigned(size)] = neighbour
            size += is_new
        side, head, size, other_head, other_size = 1 - side, other_head, other_size, head + 1, size
    return side, size


@inner
def _split(graph: Graph, state: State, lane: int, side: int, size: int) -> None:
    counts = state.lanes[lane]
    old, new = state.island[lane, state.queue[side, 0]], counts["islands"]
    counts["islands"] += 1
    load_mw = 0.0
    for i in range(size):
        bus = state.queue[side, i]
        state.island[lane, bus] = new
        load_mw += graph.load_mw[bus]
        if old == 0:
            state.strays[lane, counts["strays"]] = bus
            counts["strays"] += 1
    state.islands[lane, new]["load_mw"] = load_mw
    state.islands[lane, new]["served"] = state.islands[lane, old]["served"]
    state.islands[lane, old]["load_mw"] -= load_mw
    _list_unbalanced(state, lane, old)
    _list_unbalanced(state, lane, new)


@inner
def _list_unbalanced(state: State, lane: int, island: int) -> None:
    if not state.islands[lane, island]["unbalanced"]:
        state.islands[lane, island]["unbalanced"] = 1
        state.unbalanced[lane, state.lanes[lane]["unbalanced"]] = island
        state.lanes[lane]["unbalanced"] += 1
