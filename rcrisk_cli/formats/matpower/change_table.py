"""MATPOWER's change tables, as far as they change the loads of areas."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.matpower.matlab.script import Script
from rcrisk_cli.formats.matpower.matlab.tokens import MatlabError
from rcrisk_cli.formats.matpower.matlab.values import Matrix, MisshapenError, NotUnderstoodError
from rcrisk_cli.formats.tables import LARGEST

_LISTS = (
    "LABEL PROB TABLE ROW COL CHGTYPE NEWVAL",
    "TBUS TGEN TBRCH TAREABUS TAREAGEN TAREABRCH TLOAD TAREALOAD TGENCOST TAREAGENCOST",
    "REP REL ADD",
    "LOAD_ALL_PQ LOAD_FIX_PQ LOAD_DIS_PQ LOAD_ALL_P LOAD_FIX_P LOAD_DIS_P",
)
_CONSTANTS = {f"CT_{name}": at for names in _LISTS for at, name in enumerate(names.split(), 1)}
_FIXED_LOADS = [_CONSTANTS[f"CT_LOAD_{each}"] for each in ("ALL_PQ", "FIX_PQ", "ALL_P", "FIX_P")]
_CONSTANT = re.compile(r"CT_[A-Z_]++\b")
_DEFINITIONS = re.compile(r"\[[\w\s,.~]*+\]\s*+=\s*+idx_ct\b(?:\(\))?")
_SIGN = re.compile(rb"(?:\A\W*+|[\r\n][ \t]*+)(?:function[ \t][^=\r\n]*+=|chgtab[ \t]*+=)")
_YEAR = re.compile(r"(?im)^[ \t]*+%.*?\byear:?[ \t\xa0]++((?:19|2[01])\d\d)\b")
_HEAD = 100_000  # characters, in which the sign and the year are looked for


class Change(IntEnum):
    REPLACE = _CONSTANTS["CT_REP"]
    SCALE = _CONSTANTS["CT_REL"]
    ADD = _CONSTANTS["CT_ADD"]


class AreaLoads(NamedTuple):
    """Each array has an item for each row of the table."""

    year: int | None  # as a comment gives it
    lines: Ints
    label: Ints
    probability: Floats
    area: Ints
    change: Ints
    value: Floats


def is_change_table(data: bytes) -> bool:
    """Whether it is MATLAB code at all. Without its zero bytes, UTF-16 reads as ASCII."""
    return bool(_SIGN.search(data[:_HEAD].replace(b"\0", b"")))


def read_area_loads(text: str, name: str) -> AreaLoads:
    values, lines = _matrix(text, name)
    line = np.array(lines if len(lines) == len(values) else np.ones(len(values)), np.int64)
    label, probability, table, area, column, change, value = np.asarray(values, np.float64).T

    def check(valid: Flags, problem: str) -> None:
        if not valid.all():
            raise InputError(f"{name}, line {line[valid.argmin()]}: {problem}.")

    check(
        (table == _CONSTANTS["CT_TAREALOAD"]) & np.isin(np.abs(column), _FIXED_LOADS),
        "this changes something other than an area's load. A time series takes only rows with"
        " CT_TAREALOAD and CT_LOAD_ALL_P, or the like. Remove the others",
    )
    check(np.isin(change, list(Change)), "its kind of change must be CT_REP, CT_REL or CT_ADD")
    check(_is_whole(label) & (label > 0), "its label is the hour's number, so give it 1 or more")
    check(_is_whole(area), "its area must be a whole number")
    check(np.abs(value) < LARGEST, "its last value must be a finite number")
    label, area, change = (each.astype(np.int64) for each in (label, area, change))
    is_first = np.zeros(len(label), np.bool_)
    is_first[np.unique(np.stack([label, area]), axis=1, return_index=True)[1]] = True
    check(is_first, "an earlier row has the same label and area. Remove one of them")
    year = _YEAR.search(text, 0, _HEAD)
    return AreaLoads(int(year[1]) if year else None, line, label, probability, area, change, value)


def _is_whole(values: Floats) -> Flags:
    is_whole: Flags = (np.abs(values) < LARGEST) & (values == np.round(values))
    return is_whole


def _matrix(text: str, name: str) -> Matrix:
    # With numbers in place of the constants, the rows take the scanner's fast path.
    text = _DEFINITIONS.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = _CONSTANT.sub(lambda found: str(_CONSTANTS.get(found[0], found[0])), text)
    try:
        script = Script(text)
        variable = script.outputs[0] if script.outputs else "chgtab"
        matrix = script.workspace.get(variable)
    except (MatlabError, MisshapenError) as error:
        raise InputError(f"{name}, line {error.line}: {error}.") from None
    except NotUnderstoodError as error:
        raise InputError(
            f"{name}, line {error.line}: {error}. rcrisk reads a change table without running it."
            " Write its rows out, or save the loads as CSV."
        ) from None
    if matrix is None or not matrix.values.size or matrix.values.shape[1] != 7:
        raise InputError(
            f"{name} is not a MATPOWER change table: {variable} must be a matrix with 7 columns."
            " Check that it is the right file."
        )
    return matrix
