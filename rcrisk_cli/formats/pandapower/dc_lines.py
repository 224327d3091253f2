"""The DC lines of a pandapower grid."""

import math

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.pandapower.buses import Busbars
from rcrisk_cli.formats.pandapower.frames import Row
from rcrisk_cli.formats.tables import Transfer


def transfer(row: Row, buses: Busbars) -> Transfer:
    """`p_mw` is taken at the sending end, which is the to bus unless it is positive."""
    ends = _bus(row, buses, "from_bus"), _bus(row, buses, "to_bus")
    try:
        set_mw = row.number("p_mw")
        kept = 1 - row.number("loss_percent", 0) / 100
        received_mw = abs(set_mw) * kept - row.number("loss_mw", 0)
    except InputError:
        set_mw = received_mw = math.nan
    power_mw = (set_mw, received_mw) if set_mw > 0 else (-received_mw, set_mw)
    return Transfer(*ends, row.in_service, *power_mw)


def _bus(row: Row, buses: Busbars, column: str) -> float:
    try:
        return buses.find(row, column)
    except InputError:
        return math.nan
