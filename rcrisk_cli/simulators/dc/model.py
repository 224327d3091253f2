"""An operating point, and the state of the cascades that run on it, as compiled code reads them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.grid.network import DcLines, Network
from rcrisk_cli.grid.topology import adjacency, first_forest, islands
from rcrisk_cli.grid.wiring import per_wiring
from rcrisk_cli.simulators.dc.factorisation import intact_factorisation
from rcrisk_cli.simulators.dc.lanes import LANES, vectors
from rcrisk_cli.simulators.dc.operator.powers import Powers, operator_powers
from rcrisk_cli.simulators.dc.pattern import Pattern, Places, analyse
from rcrisk_cli.simulators.dc.settings import Settings, output_limits_mw
from rcrisk_cli.simulators.dc.spurs import Spurs, find_spurs
from rcrisk_cli.simulators.idle_lines import carry_power

Records = NDArray[np.void]
RELAY = np.dtype(
    [
        ("branch", np.uint32),
        ("from_bus", np.uint32),
        ("to_bus", np.uint32),
        ("safe_rad", np.float32),  # up to this angle across it, the branch is within its rating
    ],
    align=True,
)


class Lines(NamedTuple):
    from_bus: Places
    to_bus: Places
    susceptance_mw: Floats
    shift_rad: Floats
    emergency_mw: Floats
    relays: Records  # of the branches that can trip; every flow reads them all, in one sweep
    shifters: Places


class Graph(NamedTuple):
    start: Places  # bus b's branches and neighbours are start[b]:start[b + 1]
    branch: Places
    neighbour: Places
    load_mw: Floats
    cycles: NDArray[np.uint64]  # of each branch: those of a cut XOR to 0


class Units(NamedTuple):
    bus: Places
    in_service: Flags
    output_mw: Floats
    pmin_mw: Floats
    pmax_mw: Floats
    reach_mw: Floats  # infinite for an unlimited external grid
    shares: Floats  # tiers × units: see `Settings.ramp_shares`


class Converters(NamedTuple):
    """The DC lines: a row for each, and a column for each of its ends."""

    bus: Places
    injection_mw: Floats
    by_size: Ints  # the lines that carry power, the smallest first


class Model(NamedTuple):
    """Buses are numbered as in the pattern. Island 0 is the largest."""

    pattern: Pattern
    factors: Floats  # with no outage
    spurs: Spurs
    lines: Lines
    graph: Graph
    units: Units
    converters: Converters
    island: Places
    island_load_mw: Floats
    negative_load_mw: float  # the most by which a cascade's loss can fall again
    heat_seconds: float
    horizon_seconds: float
    operator: Powers


# The phases of a cascade. It is UNFOLDING until the operator responds. The search for a move then
# goes between CHECKING and PROBING, until the cascade is SETTLED or is left WAITING for the linear
# program. If that has no solution, it unfolds further, UNAIDED.
UNFOLDING, UNAIDED, CHECKING, PROBING, WAITING, SETTLED = range(6)

LANE = np.dtype(
    [
        ("job", np.int64),  # the row of the batch that runs here, or NONE
        ("seconds", np.float64),
        ("lost_mw", np.float64),
        ("outages", np.int64),  # the lengths of this lane's lists
        ("removals", np.int64),
        ("basis", np.int64),
        ("hot", np.int64),
        ("islands", np.int64),
        ("strays", np.int64),
        ("unbalanced", np.int64),
        ("applied", np.int64),  # the removals that its factors have taken in
        ("phase", np.int64),
        ("warm", np.int64),  # the length of the hot list when the operator responded
        ("moves", np.int64),  # that it has tried
        ("branch", np.int64),  # that the next move is to relieve, and its flow
        ("flow_mw", np.float64),
        ("shed_mw", np.float64),  # by the moves so far, and the most that they may shed
        ("spare_mw", np.float64),
    ]
)
BATCH = np.dtype([("started", np.int64), ("trips", np.int64)])
ISLAND = np.dtype(
    [
        ("load_mw", np.float64),  # before any shedding
        ("served", np.float64),  # the one factor by which all its loads have been scaled
        ("unbalanced", np.int64),  # 1 while it waits for a rebalance
        ("first_unit", np.int64),
    ]
)


class Room(NamedTuple):
    """How far the operator can change each bus's injection. A row for each lane, or scratch."""

    fall_mw: Floats  # by lowering units, and curtailing a negative load
    rise_mw: Floats  # by raising units
    load_mw: Floats  # and further, by shedding this
    change_mw: Floats  # made by the moves so far
    effect: Floats  # scratch for `relieve`
    rise_rank: Floats
    fall_rank: Floats


class State(NamedTuple):
    """LANES cascades in progress, and their scratch space.

    Lists hold what differs from the operating point, so that a step and a reset cost little more
    than what the cascade has changed. Arrays have a row for each lane, but for the vectors.
    """

    batch: Records  # one record: how far the kernel has come, so that it can be resumed
    lanes: Records
    factors: Floats  # a vector for each entry of the pattern
    angle: Floats  # a vector for each bus: its injection before the solve, its angle after
    output_mw: Floats  # a vector for each unit
    main_served: Floats  # one vector: island 0's `served`
    running: Flags
    carrying: Flags  # of each DC line
    alive: Flags
    outages: Places  # list: the branches that are out
    removals: Places  # list: those of them that split no island, and so leave the factors
    weight_left: Floats  # beside it: the weight that each left in its entry
    basis: NDArray[np.uint64]  # list: a basis over GF(2) of their `cycles`
    noted: Places  # of each branch: a bit for each lane in which it is out, or on the hot list
    hot: Places  # list: the branches that are overloaded or still cooling
    heat: Floats  # beside it
    island: Places
    islands: Records
    strays: Places  # list: the buses outside island 0
    unbalanced: Places  # list: the islands that wait for a rebalance
    excess_mw: Floats  # scratch: of each branch on one lane's hot list
    tripping: Ints  # scratch: the components that go out next
    weight: Floats  # scratch for `factorise`
    spike: Floats  # scratch for `remove_edge`
    seen: Ints  # scratch: a mark for each bus, and then the latest mark
    queue: Places
    next_unit: Ints  # scratch for `rebalance`
    members: Places
    moving: Places
    bound_mw: Floats
    room_mw: Floats
    sizes_mw: Floats  # the outputs of the units that could trip, LANES to a vector
    held_mw: Floats  # the outputs from before a trial rebalance
    room: Room


def build_model(network: Network, settings: Settings) -> Model:
    position, pattern = analyse(network)
    order = np.argsort(position)
    branches, generators = network.branches, network.generators
    renumbered = network.with_branches(
        from_bus=position[branches.from_bus], to_bus=position[branches.to_bus]
    )
    load_mw = network.buses.load_mw[order].astype(np.float64)
    island = _renumbered_islands(renumbered)
    island = np.argsort(np.argsort(-np.bincount(island), kind="stable"))[island]
    cycles, spurs = first_forest(network).cycles, find_spurs(network)
    start, branch, neighbour = adjacency(renumbered)
    units = Units(
        _places(position[generators.bus]),
        generators.in_service.copy(),
        np.where(generators.in_service, generators.output_mw, 0.0),
        *output_limits_mw(generators),
        settings.reach_mw(generators),
        settings.ramp_shares(generators),
    )
    return Model(
        pattern,
        intact_factorisation(network).factors,
        spurs,
        _lines(renumbered, spurs),
        Graph(_places(start), _places(branch), _places(neighbour), load_mw, cycles),
        units,
        _converters(network.dc_lines, position),
        _places(island),
        np.bincount(island, load_mw).astype(np.float64),
        float(np.maximum(-load_mw, 0.0).sum()),
        float(settings.heat_seconds),
        float(settings.horizon_seconds),
        operator_powers(network, settings),
    )


@per_wiring
def _renumbered_islands(network: Network) -> Ints:
    return islands(network, network.branches.in_service)


def _lines(network: Network, spurs: Spurs) -> Lines:
    branches, susceptance_mw = network.branches, network.susceptance_mw
    rated = np.flatnonzero(
        branches.in_service & np.isfinite(branches.emergency_mw) & ~spurs.is_spur
    )
    relays = np.zeros(len(rated), RELAY)
    relays["branch"], shift_rad = rated, np.radians(branches.shift_deg)
    relays["from_bus"], relays["to_bus"] = branches.from_bus[rated], branches.to_bus[rated]
    limit_rad = branches.emergency_mw[rated] / np.abs(susceptance_mw[rated])
    safe_rad = np.minimum(limit_rad - np.abs(shift_rad[rated]), np.finfo(np.float32).max)
    relays["safe_rad"] = np.nextafter(safe_rad.astype(np.float32), np.float32(-np.inf))
    return Lines(
        _places(branches.from_bus),
        _places(branches.to_bus),
        susceptance_mw,
        shift_rad,
        branches.emergency_mw.astype(np.float64),
        relays,
        _places(np.flatnonzero(branches.in_service & (branches.shift_deg != 0) & ~spurs.is_spur)),
    )


def _converters(lines: DcLines, position: Ints) -> Converters:
    injection_mw = np.column_stack([-lines.from_mw, lines.to_mw]).astype(np.float64)
    by_size = np.argsort(np.abs(injection_mw).max(axis=1), kind="stable")
    bus = position[np.column_stack([lines.from_bus, lines.to_bus])]
    return Converters(_places(bus), injection_mw, by_size[carry_power(lines)[by_size]])


def new_state(model: Model) -> State:
    """Idle lanes. The kernel fills in the rest as it starts each cascade."""
    buses, lines, units = len(model.island), len(model.lines.from_bus), len(model.units.bus)
    strays = np.flatnonzero(model.island)
    state = State(
        batch=np.zeros(1, BATCH),
        lanes=np.zeros(LANES, LANE),
        factors=vectors(len(model.factors)),
        angle=vectors(buses),
        output_mw=vectors(units),
        main_served=vectors(1),
        running=np.zeros((LANES, units), np.bool_),
        carrying=np.zeros((LANES, len(model.converters.bus)), np.bool_),
        alive=np.tile(model.lines.susceptance_mw != 0, (LANES, 1)),
        outages=np.zeros((LANES, lines), np.uint32),
        removals=np.zeros((LANES, lines), np.uint32),
        weight_left=np.zeros((LANES, lines)),
        basis=np.zeros((LANES, 64), np.uint64),
        heat=np.zeros((LANES, lines)),
        noted=np.zeros(lines, np.uint32),
        hot=np.zeros((LANES, lines), np.uint32),
        island=np.tile(model.island, (LANES, 1)),
        islands=np.zeros((LANES, buses), ISLAND),
        strays=np.zeros((LANES, buses), np.uint32),
        unbalanced=np.zeros((LANES, buses), np.uint32),
        excess_mw=np.zeros(lines),
        tripping=np.zeros(lines + units, np.int64),
        weight=np.zeros(len(model.factors)),
        spike=np.zeros(buses),
        seen=np.zeros(buses + 1, np.int64),
        queue=np.zeros((2, buses), np.uint32),
        next_unit=np.zeros(units, np.int64),
        members=np.zeros(units, np.uint32),
        moving=np.zeros(units, np.uint32),
        bound_mw=np.zeros(units),
        room_mw=np.zeros(units),
        sizes_mw=vectors(units // LANES + 1),
        held_mw=np.zeros(units),
        room=Room(*np.zeros((4, LANES, buses)), *np.zeros((3, buses))),
    )
    state.factors[:] = model.factors[:, None]
    state.lanes["job"] = NONE
    state.lanes["strays"] = len(strays)
    state.strays[:, : len(strays)] = strays
    return state


def _places(indices: Ints) -> Places:
    return indices.astype(np.uint32)
