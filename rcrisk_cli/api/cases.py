"""A case file as it is read, before any study."""

import math
from pathlib import Path

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.components import Kind, rows_of
from rcrisk_cli.grid.naming import component_name
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.oddities import oddities
from rcrisk_cli.grid.topology import bridges, islands
from rcrisk_cli.rows import Row, Rows


def inspect_case(
    source: str | Path,
    *,
    variable: str | None = None,
    branches: bool = False,
    generators: bool = False,
) -> Rows:
    """One row for the whole case, or one for each of its branches or generators."""
    if branches and generators:
        raise InputError("Give --branches or --generators, not both.")
    network = read_case(str(source), variable)
    if not (branches or generators):
        totals = _totals(network)
        return Rows(" ".join(totals), [totals], oddities(network))
    columns = _branches(network) if branches else _generators(network)
    values = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
    rows = (dict(zip(columns, map(_finite, row), strict=True)) for row in values)
    return Rows(" ".join(columns), rows, oddities(network))


def _totals(network: Network) -> Row:
    branches, units = network.branches, network.generators
    return {
        "buses": len(network.buses),
        "branches_in_service": int(branches.in_service.sum()),
        "generators": len(units),
        "load_mw": network.load_mw,
        "branches": len(branches),
        "generators_in_service": int(units.in_service.sum()),
        "capacity_mw": float(units.pmax_mw[units.in_service].sum()),
        "bridges": int(bridges(network).sum()),
        "islands": int(islands(network).max()) + 1,
        "dc_lines": len(network.dc_lines),
    }


def _branches(network: Network) -> Row:
    branches, number = network.branches, network.buses.number
    return {
        "branch": np.arange(1, len(branches) + 1),
        "from_bus": number[branches.from_bus],
        "to_bus": number[branches.to_bus],
        "circuit": branches.circuit,
        "kind": np.where(branches.is_transformer, "transformer", "line"),
        "in_service": branches.in_service,
        "x_pu": branches.x_pu,
        "tap": branches.tap,
        "shift_deg": branches.shift_deg,
        "normal_mw": branches.normal_mw,
        "emergency_mw": branches.emergency_mw,
        "name": _names(network, Kind.BRANCH),
    }


def _generators(network: Network) -> Row:
    units = network.generators
    return {
        "generator": [f"g{row}" for row in range(1, len(units) + 1)],
        "bus": network.buses.number[units.bus],
        "in_service": units.in_service,
        "output_mw": units.output_mw,
        "pmin_mw": units.pmin_mw,
        "pmax_mw": units.pmax_mw,
        "name": _names(network, Kind.GENERATOR),
    }


def _names(network: Network, kind: Kind) -> list[str | None]:
    first = kind.first(network)
    return [component_name(network, first + row) for row in range(len(rows_of(network, kind)))]


def _finite(value: object) -> object:
    """No rating is no value."""
    return None if isinstance(value, float) and math.isinf(value) else value
