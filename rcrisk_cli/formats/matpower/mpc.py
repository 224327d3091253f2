"""From the fields of MATPOWER's `mpc`, in a .m or a .mat file, to a Case."""

from collections.abc import Callable, Mapping

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.labels import Cells, names_in
from rcrisk_cli.formats.matpower.fields import COLUMNS, field_notes, named_columns
from rcrisk_cli.formats.tables import WIDTHS, Case, DcLine, Table, Transfer

# Version 1 has results straight after these columns, where version 2 has more data.
_VERSION_1_WIDTHS = {"gen": 10, "branch": 11}
_SOLVED_VERSION_1_BRANCH_WIDTHS = (15, 17)
_VERSION_2_GEN_WIDTH = 21


def matpower_case(
    tables: Mapping[str, Table],
    records: Mapping[str, int],
    cells: Callable[[str], Cells | None],
    *,
    has_own_columns: bool = False,
) -> Case:
    """`tables` must include the required ones.

    `records` counts the rows of each field that the case has, and `cells` reads one as text. With
    `has_own_columns`, the columns after those that every case has are not MATPOWER's.
    """
    base = tables["baseMVA"]
    if base.values.size != 1:
        raise InputError(f"{base.file}: baseMVA must be a single number, usually 100.")
    required = tables["bus"], tables["gen"], tables["branch"]
    optional = tables.get("gencost"), _transfers(tables.get("dcline"))
    labels = {
        f"{kind}_name": names_in(cells(f"{kind}_name"), len(tables.get(kind, ())))
        for kind in COLUMNS
        if f"{kind}_name" in records
    }
    widths = WIDTHS if has_own_columns else _VERSION_1_WIDTHS if _is_version_1(tables) else {}
    data = {kind: tables[kind].values[:, : widths.get(kind)] for kind in COLUMNS if kind in tables}
    return Case(
        base.values.item(),
        *required,
        *optional,
        labels=labels,
        notes=list(field_notes(records, data)),
        angle_limits_deg=_angle_limits_deg(data["branch"]),
    )


def _is_version_1(tables: Mapping[str, Table]) -> bool:
    """Only a solved case needs telling apart, and the widths of its tables do that."""
    is_solved = tables["branch"].width in _SOLVED_VERSION_1_BRANCH_WIDTHS
    return is_solved and tables["gen"].width < _VERSION_2_GEN_WIDTH


def _angle_limits_deg(branch: Floats) -> Floats | None:
    columns = named_columns("branch", branch)
    return np.column_stack([columns["ANGMIN"], columns["ANGMAX"]]) if "ANGMAX" in columns else None


def _transfers(table: Table | None) -> list[Transfer]:
    """As in MATPOWER, the losses are LOSS0 + LOSS1 * PF whatever its sign, and PT is not read."""
    if not table:
        return []
    table.check_width(WIDTHS["dcline"])
    running, set_mw = table.numbers(DcLine.BR_STATUS) > 0, table.numbers(DcLine.PF)
    values = np.pad(table.values, [(0, 0), (0, max(DcLine.LOSS1 + 1 - table.width, 0))])
    columns = values[:, [DcLine.F_BUS, DcLine.T_BUS, DcLine.LOSS0, DcLine.LOSS1]].tolist()
    return [
        Transfer(start, end, is_on, from_mw, from_mw - (fixed_mw + share * from_mw))
        for (start, end, fixed_mw, share), is_on, from_mw in zip(
            columns, running.tolist(), set_mw.tolist(), strict=True
        )
    ]
