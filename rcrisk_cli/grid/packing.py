"""A network and its events as named arrays, which are what is stored and what keys are made of."""

from collections import defaultdict
from dataclasses import MISSING, fields
from typing import get_type_hints

import numpy as np

from rcrisk_cli.arrays import Arrays
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network, Table, blank_column

_TABLES: dict[str, type[Table]] = {
    name: kind
    for name, kind in get_type_hints(Network).items()
    if isinstance(kind, type) and issubclass(kind, Table)
}
_OPTIONAL_TABLES = {each.name for each in fields(Network) if each.default_factory is not MISSING}


def pack_network(network: Network, *, keep_blank: bool = False) -> Arrays:
    """Without its notes and labels, which change no result.

    An optional column that is blank is left out, and so is a table of no DC lines. Adding either to
    the code then changes no grid's key.
    """
    arrays = {"base_mva": np.array(float(network.base_mva))}
    return arrays | _columns(network, are_labels=False, keep_blank=keep_blank)


def pack_labels(network: Network) -> Arrays:
    return _columns(network, are_labels=True, keep_blank=False)


def _columns(network: Network, *, are_labels: bool, keep_blank: bool) -> Arrays:
    arrays = {}
    for name in _TABLES:
        table = getattr(network, name)
        if name in _OPTIONAL_TABLES and not (len(table) or keep_blank):
            continue
        for column in fields(table):
            if column.metadata.get("is_label", False) != are_labels:
                continue
            values = getattr(table, column.name)
            blank = None if keep_blank else blank_column(column, len(values))
            if blank is None or not np.array_equal(values, blank, values.dtype.kind == "f"):
                arrays[f"{name}.{column.name}"] = values
    return arrays


def unpack_network(arrays: Arrays) -> Network:
    """An optional column that was not stored is blank."""
    columns: dict[str, Arrays] = defaultdict(dict)
    for key, values in arrays.items():
        table, _, column = key.partition(".")
        if table in _TABLES:
            columns[table][column] = values
    tables = {name: _TABLES[name](**each) for name, each in columns.items()}
    return Network(float(arrays["base_mva"]), **tables)  # type: ignore[arg-type]


def pack_changes(base: Network, changed: Network) -> Arrays:
    """The columns that differ. Laid over the packed base, they give the changed network."""
    before = pack_network(base, keep_blank=True)
    return {
        name: values
        for name, values in pack_network(changed, keep_blank=True).items()
        if (values.dtype, values.tobytes()) != (before[name].dtype, before[name].tobytes())
    }


def pack_events(events: Events) -> Arrays:
    return {"labels": np.array(events.labels, np.str_), "members": events.members}
