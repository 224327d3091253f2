"""What the two readers that use powerio share: calling it, and its records as MATPOWER's rows."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import powerio

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.tables import ISOLATED, WIDTHS, Branch, Bus, Gen, Table

Record = dict[str, Any]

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
        cause = str(error).rpartition("read error: ")[2]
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
    values = np.zeros((len(rows), WIDTHS[kind]))
    values[:, list(columns.values())] = np.array(rows, np.float64).reshape(-1, len(columns))
    return Table(name, kind, values, lines, is_matpower=False)
