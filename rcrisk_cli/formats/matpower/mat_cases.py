"""Cases in .mat files: MATPOWER's `mpc` structs and DCSIMSEP's `ps` structs."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from enum import IntEnum

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.matpower.mat_file import Variable, read_variables
from rcrisk_cli.formats.matpower.mpc import matpower_case
from rcrisk_cli.formats.tables import (
    FIELDS,
    REQUIRED_FIELDS,
    Bus,
    Case,
    Gen,
    Table,
)
from rcrisk_cli.grid.phrases import megawatts

_NAMES_SHOWN = 8
# A `ps` struct's loads, and its index of buses, list of contingencies and result of a dispatch.
_PS_FIELDS = ("shunt", "bus_i", "contg_mat", "opf_total_cost")


class _Ps(IntEnum):
    """Columns of a `ps` struct's shunt, gen and branch tables."""

    BUS = 0
    MW = 1
    CONNECTED = 5
    RAMP_RATE = 17
    FAILURE_RATE = 20


def read_mat(data: bytes, name: str, variable: str | None) -> Case:
    label, fields = _choose(read_variables(data, name), name, variable)
    is_ps = "shunt" in fields and "version" not in fields
    tables = {}
    for field in (*FIELDS, "shunt") if is_ps else FIELDS:
        if field not in fields:
            continue
        values, title = fields[field].matrix(), f"{label}.{field}".lstrip(".")
        if values is None:
            raise InputError(
                f"{name}: {title} is not a full matrix of real numbers. Save it as one."
            )
        tables[field] = Table(name, title, values)
    own = _PS_FIELDS if is_ps else ()
    records = {field: each.rows for field, each in fields.items() if field not in own}
    case = matpower_case(
        tables, records, lambda field: fields[field].cells(), has_own_columns=is_ps
    )
    return _from_ps(case, tables["shunt"]) if is_ps else case


def _is_case(fields: Mapping[str, Variable]) -> bool:
    return all(field in fields for field in REQUIRED_FIELDS)


def _choose(
    variables: dict[str, Variable], name: str, wanted: str | None
) -> tuple[str, dict[str, Variable]]:
    """The name and the fields of the case to read."""
    cases = [label for label, variable in variables.items() if _is_case(variable.fields())]
    if not cases and wanted is None and _is_case(variables):
        return "", variables
    if not cases:
        raise InputError(
            f"{name} holds no case: none of its variables is a single struct with the fields"
            f" {', '.join(REQUIRED_FIELDS)}. Save one with save('case.mat', 'mpc', '-v7')."
        )
    if wanted in cases or (wanted is None and len(cases) == 1):
        label = cases[0] if wanted is None else wanted
        return label, variables[label].fields()
    shown = cases if len(cases) <= _NAMES_SHOWN else [*cases[: _NAMES_SHOWN - 2], "...", cases[-1]]
    problem = f"holds {len(cases)} cases"
    if wanted is not None:
        close = get_close_matches(wanted.lower(), cases, 1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        problem = f"has no case {wanted!r}{hint}. It holds"
    raise InputError(
        f"{name} {problem}: {', '.join(shown)}."
        " Set `case.variable` to one of them (or give --variable to `inspect`)."
    )


def _from_ps(case: Case, shunt: Table) -> Case:
    case.check_shapes()
    shunt.check_width(_Ps.CONNECTED + 1)
    notes = list(case.notes)
    if unused_mw := case.bus.numbers(Bus.PD).sum():
        notes.append(
            f"{megawatts(unused_mw)} in the bus table's Pd column: ignored, because a ps struct"
            " keeps its loads in `shunt`."
        )
    connected = shunt.numbers(_Ps.CONNECTED)
    shunt.check(_Ps.CONNECTED, (connected >= 0) & (connected <= 1), "use a fraction from 0 to 1")
    places = shunt.buses(_Ps.BUS, case.bus.integers(Bus.BUS_I))
    bus, gen = case.bus.values.copy(), case.gen.values.copy()
    bus[:, Bus.PD] = np.bincount(places, shunt.numbers(_Ps.MW) * connected, len(bus))
    if case.gen.width > Gen.RAMP_AGC:
        ramps = _rates(case.gen, _Ps.RAMP_RATE)
        gen[:, Gen.RAMP_AGC] = 0 if ramps is None else ramps
    return replace(
        case,
        bus=replace(case.bus, values=bus),
        gen=replace(case.gen, values=gen),
        outages_per_year=_rates(case.branch, _Ps.FAILURE_RATE),
        notes=notes,
    )


def _rates(table: Table, column: _Ps) -> Floats | None:
    """None where the column is absent or was never filled in."""
    if table.width <= column:
        return None
    rates = table.numbers(column)
    table.check(column, rates >= 0, "a rate cannot be negative")
    return rates if rates.any() else None
