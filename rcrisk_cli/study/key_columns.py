"""The columns that say which component a row of a table is about."""

import re
import unicodedata
from collections.abc import Set
from itertools import product

from rcrisk_cli.files.tables import Row, header_key
from rcrisk_cli.files.units import POWER
from rcrisk_cli.study import limits


def spellings(stems: str, endings: str = "") -> set[str]:
    """Each stem, alone and with each ending. Both are lists of words."""
    pairs = product(stems.split(), ["", *endings.split()])
    return {header_key(stem + ending) for stem, ending in pairs}


def with_ending(stems: str, endings: str) -> set[str]:
    return spellings(stems, endings) - spellings(stems)


NUMBERED = "id no nr num number"
_BRANCH = "branch line component element event"
_UNIT = "generator gen unit machine"
_FROM = "from from_bus bus_from f_bus from_node bus1 bus_i i"
_TO = "to to_bus bus_to t_bus to_node bus2 bus_j j"
KEY_SPELLINGS = {
    "branch": spellings(_BRANCH, NUMBERED),
    "from_bus": spellings(_FROM, NUMBERED),
    "to_bus": spellings(_TO, NUMBERED),
    "circuit": spellings("circuit ckt cct circ", NUMBERED),
    "id": spellings(NUMBERED),  # the branch, but only in a table with no other key
    "from_name": with_ending(_FROM, "name"),
    "to_name": with_ending(_TO, "name"),
    "uid": with_ending(_BRANCH, "uid") | {"uid"},
    "name": with_ending(f"{_BRANCH} circuit asset equipment", "name") | {"name"},
    "unit_uid": with_ending(_UNIT, "uid"),
    "unit_name": with_ending(_UNIT, "name"),
    "generator": spellings(_UNIT),
    "bus": spellings("bus node gen_bus", NUMBERED),
    "bus_name": with_ending("bus node", "name"),
    "unit_id": with_ending(_UNIT, NUMBERED),
    "pmax_mw": spellings("pmax max_p capacity", "mw"),  # only to check which unit a row means
}
KEY_QUANTITIES = {"pmax_mw": POWER}
SPARE_KEYS = KEY_SPELLINGS.keys() - {"branch", "from_bus", "to_bus", "circuit", "id"}
KEY_ADVICE = "a column branch, name or generator, or from_bus and to_bus, or bus and unit_id"
UNIT_COLUMNS = ("unit_uid", "unit_name", "generator", "unit_id", "bus", "bus_name")
NAME_COLUMNS = ("unit_uid", "uid", "unit_name", "name")  # the first that a row has is its name

_NUMBER = re.compile(r"[+-]?\d[\d.,\s]*")
_ROW_LABEL = re.compile(r"[gG] ?\d+|d\d+")


def has_branch_key(columns: Set[str]) -> bool:
    return "branch" in columns or "id" in columns or {"from_bus", "to_bus"} <= columns


def has_key(columns: Set[str]) -> bool:
    others = not columns.isdisjoint((*NAME_COLUMNS, *UNIT_COLUMNS))
    return has_branch_key(columns) or others or end_columns(columns) is not None


def end_columns(columns: Set[str]) -> tuple[str, str] | None:
    """The two that give a branch's buses."""
    pairs = (("from_bus", "to_bus"), ("from_name", "to_name"))
    return next((pair for pair in pairs if set(pair) <= columns), None)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_row_label(text: str) -> bool:
    """Such as g12 or d1."""
    return bool(_ROW_LABEL.fullmatch(text))


def name_in(row: Row, column: str) -> str:
    """The cell as a name on one line; "" if it is missing, or is a number, which means a row."""
    text = row.given(column)[: limits.NAME_LENGTH]
    if not text or re.fullmatch(r"\d+(\.0)?", text):
        return ""
    words = "".join(" " if unicodedata.category(each) == "Cc" else each for each in text).split()
    return " ".join(words)


def names_in(row: Row) -> list[str]:
    return [name for column in NAME_COLUMNS if row[column] and (name := name_in(row, column))]
