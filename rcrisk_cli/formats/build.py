"""From MATPOWER's tables to a Network that keeps all of its promises."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Texts
from rcrisk_cli.formats.costs import read_costs
from rcrisk_cli.formats.dc_lines import build_dc_lines
from rcrisk_cli.formats.labels import label_column
from rcrisk_cli.formats.shifts import without_whole_turns
from rcrisk_cli.formats.tables import ISOLATED, Branch, Bus, Case, Gen, Table
from rcrisk_cli.grid.network import Branches, Buses, Generators, Network
from rcrisk_cli.grid.phrases import branches_named, generators_named, megawatts, named

# Other tools write a number of this size or more where they mean "no limit".
_UNLIMITED_MW = 1e9


def build_network(case: Case) -> Network:
    case.check_shapes()
    notes = list(case.notes)
    buses, live = _buses(case, notes)
    branches = _branches(case, buses, live, notes)
    generators = _generators(case, buses, live, notes)
    dc_lines = build_dc_lines(case, buses, live, generators, notes)
    return Network(case.base_mva, buses, branches, generators, tuple(notes), dc_lines)


def _buses(case: Case, notes: list[str]) -> tuple[Buses, Flags]:
    """The buses, and which of them are in service."""
    table = case.bus
    number, kind = table.integers(Bus.BUS_I), table.integers(Bus.BUS_TYPE)
    first = np.zeros(len(table), np.bool_)
    first[np.unique(number, return_index=True)[1]] = True
    table.check(Bus.BUS_I, first, "an earlier bus has that number, so renumber one of them")
    table.check(Bus.BUS_TYPE, (kind >= 1) & (kind <= ISOLATED), "use 1, 2, 3 or 4")
    live = kind != ISOLATED
    load_mw = table.numbers(Bus.PD) + table.numbers(Bus.GS)
    if not live.all():
        notes.append(
            f"{named('bus', number[~live])} marked isolated, with"
            f" {megawatts(load_mw[~live].sum())} of load: left out of the study."
        )
    places = np.full((len(table), 2), np.nan) if case.coordinates is None else case.coordinates
    zones = table.values[:, Bus.ZONE].tolist() if len(table) else []
    buses = Buses(
        number=number,
        load_mw=np.where(live, load_mw, 0.0),
        base_kv=table.numbers(Bus.BASE_KV),
        area=table.integers(Bus.BUS_AREA),
        longitude=places[:, 0].copy(),
        latitude=places[:, 1].copy(),
        name=label_column(case.labels, "bus_name", len(table), notes),
        alias=label_column(case.labels, "bus_alias", len(table), notes),
        zone=label_column({"bus_zone": zones, **case.labels}, "bus_zone", len(table), notes),
    )
    return buses, live


def _branches(case: Case, buses: Buses, live: Flags, notes: list[str]) -> Branches:
    table = case.branch
    start = table.buses(Branch.F_BUS, buses.number)
    end = table.buses(Branch.T_BUS, buses.number)
    in_service = _branch_status(table, start == end, live[start] & live[end], notes)
    tap, shift_deg = table.numbers(Branch.TAP), table.numbers(Branch.SHIFT)
    table.check(Branch.TAP, tap >= 0, "give it a positive ratio, or 0 for a line")
    normal_mw, emergency_mw = _ratings(table, in_service, notes)
    start_kv, end_kv = buses.base_kv[start], buses.base_kv[end]
    changes_kv = (start_kv != end_kv) & (start_kv > 0) & (end_kv > 0)
    has_tap = tap != (1 if tap.all() else 0)  # some writers give every line a tap of 1
    rates = case.outages_per_year
    min_angle_deg, max_angle_deg = _angle_limits_deg(case)
    return Branches(
        from_bus=start,
        to_bus=end,
        circuit=_circuits(start, end)
        if case.circuits is None
        else np.array(case.circuits, np.str_),
        in_service=in_service,
        is_transformer=has_tap | (shift_deg != 0) | changes_kv
        if case.transformers is None
        else _flags(case.transformers, len(table)),
        x_pu=table.numbers(Branch.BR_X),
        tap=np.where(tap == 0, 1.0, tap),
        shift_deg=_shifts(start, end, shift_deg, in_service, notes),
        normal_mw=normal_mw,
        emergency_mw=emergency_mw,
        outages_per_year=np.full(len(table), np.nan) if rates is None else rates,
        name=label_column(case.labels, "branch_name", len(table), notes),
        min_angle_deg=min_angle_deg,
        max_angle_deg=max_angle_deg,
    )


def _shifts(start: Ints, end: Ints, given_deg: Floats, live: Flags, notes: list[str]) -> Floats:
    shift_deg = given_deg.copy()
    shift_deg[live] = without_whole_turns(start[live], end[live], given_deg[live])
    if (turned := shift_deg != given_deg).any():
        notes.append(
            f"A phase shift that is a whole turn away from the rest of its loop on"
            f" {branches_named(turned)}: taken modulo 360°."
        )
    return shift_deg


def _angle_limits_deg(case: Case) -> tuple[Floats, Floats]:
    given = case.angle_limits_deg
    limits = np.zeros((len(case.branch), 2)) if given is None else given
    is_limit = (np.abs(limits) < 360) & (limits != 0).any(axis=1, keepdims=True)
    low, high = np.where(is_limit, limits, [-np.inf, np.inf]).T.copy()
    return low, high


def _branch_status(table: Table, is_loop: Flags, ends_live: Flags, notes: list[str]) -> Flags:
    status = table.numbers(Branch.BR_STATUS)
    table.check(Branch.BR_STATUS, np.isin(status, (0, 1)), "use 1 for in service or 0 for out")
    closed: Flags = status == 1
    if (loops := closed & is_loop).any():
        notes.append(f"{branches_named(loops)} from a bus to itself: taken out of service.")
    if (stranded := closed & ~ends_live).any():
        notes.append(f"{branches_named(stranded)} at an isolated bus: taken out of service.")
    return closed & ~is_loop & ends_live


def _ratings(table: Table, in_service: Flags, notes: list[str]) -> tuple[Floats, Floats]:
    rate_a, rate_b = table.limits(Branch.RATE_A), table.limits(Branch.RATE_B)
    for column, rating in ((Branch.RATE_A, rate_a), (Branch.RATE_B, rate_b)):
        table.check(column, rating >= 0, "give it a positive rating, or 0 for no limit")
        rating[rating >= _UNLIMITED_MW] = np.inf
    normal_mw = np.where(rate_a == 0, np.inf, rate_a)
    has_b = in_service & (rate_b > 0)
    if (lower := has_b & (rate_b < rate_a)).any():
        notes.append(f"rateB below rateA on {branches_named(lower)}: rateA is used for both.")
    if (only_b := has_b & np.isfinite(rate_b) & (rate_a == 0)).any():
        notes.append(
            f"A rateB but no rateA on {branches_named(only_b)}: taken as unrated."
            " Set rateA to give a limit."
        )
    return normal_mw, np.maximum(normal_mw, rate_b)


def _circuits(start: Ints, end: Ints) -> Texts:
    seen: Counter[tuple[int, int]] = Counter()
    circuits = []
    for ends in zip(np.minimum(start, end).tolist(), np.maximum(start, end).tolist(), strict=True):
        seen[ends] += 1
        circuits.append(str(seen[ends]))
    return np.array(circuits, np.str_)


def _generators(case: Case, buses: Buses, live: Flags, notes: list[str]) -> Generators:
    table = case.gen
    bus = table.buses(Gen.GEN_BUS, buses.number)
    running = table.numbers(Gen.GEN_STATUS) > 0
    if (stranded := running & ~live[bus]).any():
        notes.append(f"{generators_named(stranded)} at an isolated bus: taken out of service.")
    in_service = running & live[bus]
    output_mw = np.where(in_service, table.numbers(Gen.PG), 0.0)
    is_grid, is_fixed = _unlimited_grids(case), _flags(case.fixed_units, len(table))
    is_fixed &= ~is_grid
    is_load = in_service & ~is_fixed & _has_limits_of_load(table)
    load_mw = np.abs(buses.load_mw).sum() - table.limits(Gen.PMIN)[is_load].sum()
    ample_mw = max(2 * load_mw, np.abs(output_mw).max(initial=0.0))
    pmin_mw, pmax_mw = _output_limits(table, in_service & ~is_grid, ample_mw, notes)
    # An unlimited grid can take all that the other units must give, however low the load is.
    must_run_mw = np.where(is_fixed, output_mw, pmin_mw).clip(0)[in_service].sum()
    pmin_mw[is_grid & (pmin_mw < 0)] -= must_run_mw
    ramp_mw_per_min = np.zeros(len(table))
    if table.width > Gen.RAMP_AGC:
        ramp_mw_per_min = np.minimum(table.limits(Gen.RAMP_AGC), _UNLIMITED_MW)
        table.check(Gen.RAMP_AGC, ramp_mw_per_min >= 0, "give it MW per minute, or 0 for none")
    costs = read_costs(case.gencost, pmin_mw, pmax_mw, notes)
    return Generators(
        bus,
        in_service,
        output_mw,
        pmin_mw,
        pmax_mw,
        ramp_mw_per_min,
        *costs,
        name=label_column(case.labels, "gen_name", len(table), notes),
        unit_id=label_column(case.labels, "gen_id", len(table), notes),
        is_unlimited_grid=is_grid,
        is_fixed=is_fixed,
        is_load=is_load,
    )


def _flags(given: Sequence[bool] | Flags | None, count: int) -> Flags:
    return np.zeros(count, np.bool_) if given is None else np.array(given, np.bool_)


def _has_limits_of_load(table: Table) -> Flags:
    """MATPOWER's mark of a dispatchable load is Pmin < 0 = Pmax."""
    pmin_mw, pmax_mw = table.limits(Gen.PMIN), table.limits(Gen.PMAX)
    is_marked: Flags = (pmax_mw == 0) & (pmin_mw < 0) & (pmin_mw > -_UNLIMITED_MW)
    return is_marked


def _unlimited_grids(case: Case) -> Flags:
    pmin_mw, pmax_mw = case.gen.limits(Gen.PMIN), case.gen.limits(Gen.PMAX)
    has_no_floor: Flags = (pmin_mw <= -_UNLIMITED_MW) | (pmin_mw == 0)
    is_unlimited: Flags = has_no_floor & (pmax_mw >= _UNLIMITED_MW)
    return _flags(case.external_grids, len(case.gen)) & is_unlimited


def _output_limits(
    table: Table, in_service: Flags, ample_mw: float, notes: list[str]
) -> tuple[Floats, Floats]:
    pmin_mw, pmax_mw = table.limits(Gen.PMIN), table.limits(Gen.PMAX)
    for column, limit_mw, sign in ((Gen.PMAX, pmax_mw, 1), (Gen.PMIN, pmin_mw, -1)):
        table.check(column, sign * limit_mw > -_UNLIMITED_MW, "no output can meet that limit")
        unlimited = sign * limit_mw >= _UNLIMITED_MW
        limit_mw[unlimited] = sign * ample_mw
        if (unlimited & in_service).any():
            notes.append(
                f"No finite {column.name.title()} at {generators_named(unlimited & in_service)}:"
                f" {megawatts(sign * ample_mw)} is used, which is ample for the whole load."
            )
    if (crossed := in_service & (pmin_mw > pmax_mw)).any():
        notes.append(f"Pmin above Pmax at {generators_named(crossed)}: Pmin is lowered to Pmax.")
    return np.minimum(pmin_mw, pmax_mw), pmax_mw
