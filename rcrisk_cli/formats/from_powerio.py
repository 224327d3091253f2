"""What the readers that use powerio share: calling it, and its records as MATPOWER's rows."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import powerio

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.tables import ISOLATED, WIDTHS, Branch, Bus, Gen, Table
from rcrisk_cli.grid.phrases import generators_named

Record = dict[str, Any]

_MAX_CAUSE_CHARACTERS = 200  # powerio quotes a bad value in full
_NO_COST: Record = {"model": 2, "ncost": 0, "coeffs": ()}
_MAX_COST_TERMS = 200  # every row of the table is as wide as the longest

_BUS_COLUMNS = {
    "id": Bus.BUS_I,
    "type": Bus.BUS_TYPE,
    "load": Bus.PD,
    "area": Bus.BUS_AREA,
    "base_kv": Bus.BASE_KV,
    "zone": Bus.ZONE,
}
_GEN_COLUMNS = {
    "bus": Gen.GEN_BUS,
    "pg": Gen.PG,
    "in_service": Gen.GEN_STATUS,
    "pmax": Gen.PMAX,
    "pmin": Gen.PMIN,
    "ramp": Gen.RAMP_AGC,
}
_BRANCH_COLUMNS = {
    "from_id": Branch.F_BUS,
    "to_id": Branch.T_BUS,
    "x": Branch.BR_X,
    "rate_a": Branch.RATE_A,
    "rate_b": Branch.RATE_B,
    "tap": Branch.TAP,
    "shift": Branch.SHIFT,
    "in_service": Branch.BR_STATUS,
}
_COLUMNS: dict[str, Mapping[str, IntEnum]] = {
    "bus": _BUS_COLUMNS,
    "gen": _GEN_COLUMNS,
    "branch": _BRANCH_COLUMNS,
}


def parse(text: str, file_format: str, name: str) -> Any:
    """powerio's BalancedNetwork."""
    try:
        return powerio.parse(text.encode(), format=file_format, name="case").value
    except powerio.PowerIOError as error:
        cause = " ".join(str(error).rpartition("read error: ")[2].split())
        cause = "".join(filter(str.isprintable, cause[:_MAX_CAUSE_CHARACTERS]))
        raise InputError(f"{name} cannot be read: {cause}. Correct it or save it again.") from None


def bus_records(network: Any) -> list[Record]:
    """The buses, with the loads and the shunts that are in service summed at each."""
    buses = {bus["id"]: bus for bus in network.buses}
    for bus in buses.values():
        bus.update(type=ISOLATED if bus["kind"] == "ISOLATED" else 1, load=0.0)
    for key, records in (("p", network.loads), ("g", network.shunts)):
        for record in records:
            if record["in_service"]:
                buses[record["bus"]]["load"] += record[key]
    return list(buses.values())


def table(name: str, kind: str, records: Iterable[Record], lines: Sequence[int] = ()) -> Table:
    """A key that a record lacks is 0."""
    columns = _COLUMNS[kind]
    rows = [[record.get(key, 0) for key in columns] for record in records]
    values = np.zeros((len(rows), max(WIDTHS[kind], max(columns.values()) + 1)))
    values[:, list(columns.values())] = np.array(rows, np.float64).reshape(-1, len(columns))
    return Table(name, kind, values, lines, is_matpower=False)


def lined_table(name: str, kind: str, records: Sequence[Record]) -> Table:
    """Of records that each have the `line` on which they start."""
    return table(name, kind, records, [record["line"] for record in records])


def cost_table(name: str, generators: Sequence[Record], notes: list[str]) -> Table | None:
    """From each generator's `cost`, which is None or powerio's `model`, `ncost` and `coeffs`."""
    if not any(unit["cost"] for unit in generators):
        return None
    is_free = np.array([unit["in_service"] and not unit["cost"] for unit in generators])
    if is_free.any():
        notes.append(
            f"No cost at {generators_named(is_free)}, though others have one: taken as free."
        )
    costs = [unit["cost"] or _NO_COST for unit in generators]
    sizes, first = [len(cost["coeffs"]) for cost in costs], WIDTHS["gencost"]
    values = np.zeros((len(costs), first + min(max(sizes), _MAX_COST_TERMS)))
    lines = [unit["line"] for unit in generators if "line" in unit]
    result = Table(name, "the cost of generator", values, lines, is_matpower=False)
    for row, (cost, size) in enumerate(zip(costs, sizes, strict=True)):
        if size > _MAX_COST_TERMS:
            raise result.error(row, f"has more than {_MAX_COST_TERMS} numbers: give it fewer")
        values[row, : first + size] = cost["model"], 0, 0, cost["ncost"], *cost["coeffs"]
    return result


def coordinates(buses: Sequence[Record]) -> Floats:
    """From each bus's `place`, its longitude and latitude. A bus with none is written at 0, 0."""
    places = np.array([bus["place"] for bus in buses], np.float64).reshape(-1, 2)
    places[~places.any(axis=1) | ~(np.abs(places) <= (180, 90)).all(axis=1)] = np.nan
    return places
