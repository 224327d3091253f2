"""Names and ids, which only label a case's rows: a fault in them never refuses the case."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from rcrisk_cli.arrays import Texts
from rcrisk_cli.formats.limits import MAX_NAME_CHARACTERS
from rcrisk_cli.grid.phrases import counted

# A list for each of "bus_name", "bus_alias", "gen_name", "gen_id", "branch_name" and "dcline_name"
# that the file has, with an item for each row of that table. It is None if it cannot be read.
Labels = Mapping[str, Sequence[object] | None]
# The rows of one of MATLAB's cell arrays. A cell that is not plain text or a number is None.
Cells = Sequence[Sequence[str | float | None]]

_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def label_column(labels: Labels, field: str, rows: int, notes: list[str]) -> Texts:
    """The list as trimmed text. It is blank where there is none, or none that can be used."""
    values = labels.get(field, ())
    if values is None:
        notes.append(
            f"The case's `{field}` is not a plain list of text: its names are left out."
            " Write it as a cell array, such as {'North'; 'South'}."
        )
    elif len(values) == rows > 0:
        return np.array([_text(value) for value in values], np.str_)
    elif values:
        notes.append(
            f"The case's `{field}` has {counted(len(values), 'name')} for {counted(rows, 'row')}:"
            " its names are left out. Give one for each row."
        )
    return np.full(rows, "")


def names_in(cells: Cells | None, rows: int) -> Sequence[object] | None:
    """The first column, or the only row of a list that is written across."""
    if cells is None:
        return None
    names = cells[0] if len(cells) == 1 and rows != 1 else [row[0] for row in cells]
    return None if None in names else names


def _text(value: object) -> str:
    if isinstance(value, str):
        return _NOT_TEXT.sub(" ", value).strip()[:MAX_NAME_CHARACTERS].rstrip()
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.15g}"  # a column of whole numbers with a gap in it is saved as 101.0
    return _text(str(value)) if type(value) is int else ""
