"""PSS/E RAWX files: the records of a RAW file as JSON tables whose columns have names.

powerio gets the tables only once they are checked and complete. Given the file itself, it drops
VSC lines and multi-section lines, and it misplaces a transformer's values if a column is absent.
"""

import json
from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.psse import layouts as psse
from rcrisk_cli.formats.psse.fields import FIELDS, HARMLESS_FIELDS, SYSTEM_WIDE
from rcrisk_cli.formats.psse.reader import case_from
from rcrisk_cli.formats.psse.records import Raw, Record
from rcrisk_cli.formats.tables import Case

# The buses come before the tables that name them.
_TABLES = {
    "caseid": psse.HEADER,
    "bus": psse.BUS,
    "load": psse.LOAD,
    "fixshunt": psse.SHUNT,
    "generator": psse.GENERATOR,
    "acline": psse.BRANCH,
    "sysswd": psse.SWITCH,
    "transformer": psse.TRANSFORMER,
    "area": psse.AREA,
    "twotermdc": psse.TWO_TERMINAL_DC,
    "vscdc": psse.VSC_DC,
    "impcor": psse.CORRECTION,
    "ntermdc": psse.MULTI_TERMINAL_DC,
    "msline": psse.MULTI_SECTION,
    "zone": psse.ZONE,
    "iatrans": psse.TRANSFER,
    "iatransfer": psse.TRANSFER,
    "owner": psse.OWNER,
    "facts": psse.FACTS,
    "swshunt": psse.SWITCHED_SHUNT,
    "gne": psse.GNE,
    "indmach": psse.INDUCTION,
    "sub": psse.SUBSTATION,
    "subnode": psse.NODE,
    "subswd": psse.DEVICE,
    "subterm": psse.TERMINAL,
} | dict.fromkeys(("general", "gauss", "newton", "adjust", "tysl", "solver", "rating"), SYSTEM_WIDE)
_PARTS_OF_DC_GRIDS = ("ntermdcconv", "ntermdcbus", "ntermdclink")  # `ntermdc` has their note
_HARMLESS_PARTS = ("network", "general", "sequence", "harmonics")  # of the whole document


def read_rawx(text: str, name: str) -> Case:
    document = _document(text, name)
    tables = {key.lower(): table for key, table in document["network"].items()}
    raw = Raw(name, has_lines=False)
    for key, section in _TABLES.items():
        if section != SYSTEM_WIDE and (table := tables.get(key)):
            for record in _records(raw, section, *_columns_and_rows(table, key, name)):
                raw.add(section, record)
                if section == psse.HEADER:
                    raw.header = record
    unknown = {key: tables[key] for key in tables if key not in (*_TABLES, *_PARTS_OF_DC_GRIDS)}
    unknown |= {key: part for key, part in document.items() if key not in _HARMLESS_PARTS}
    for key, part in unknown.items():
        rows = part.get("data", part) if isinstance(part, dict) else part
        raw.notes += FIELDS.notes(key, len(rows) if isinstance(rows, list | dict) else 0)
    return case_from(raw)


def _document(text: str, name: str) -> dict[str, Any]:
    """Its numbers stay as text, to be checked as those of a RAW file are."""
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, strict=False
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg.lower()})."
            " Correct it, or save the case again."
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a case. Save it again.") from None
    if not (isinstance(document, dict) and isinstance(document.get("network"), dict)):
        raise InputError(
            f"{name} has no `network` of tables, so it is not a RAWX file. Save the case again."
        )
    return document


def _columns_and_rows(table: object, key: str, name: str) -> tuple[list[str], list[list[Any]]]:
    parts = table if isinstance(table, dict) else {}
    columns, rows = parts.get("fields"), parts.get("data")
    if isinstance(columns, list) and isinstance(rows, list):
        names = [str(column).strip().upper().replace("-", "_") for column in columns]
        if len(set(names)) == len(names):
            if all(isinstance(row, list) for row in rows):
                return names, [row for row in rows if row]
            if not any(isinstance(row, list) for row in rows):  # a table of one row, as `caseid` is
                return names, [rows]
    raise InputError(
        f"{name}: the table {quoted(key)} needs `fields`, a list of different names, and `data`, a"
        " list of rows. Correct it, or save the case again."
    )


def _records(raw: Raw, section: str, columns: list[str], rows: list[list[Any]]) -> Iterator[Record]:
    if section not in HARMLESS_FIELDS:  # only the number of its records matters
        yield from (Record(number) for number in range(1, len(rows) + 1))
        return
    for number, row in enumerate(rows, 1):
        record = Record(number)
        for place, (column, value) in enumerate(zip_longest(columns[: len(row)], row), 1):
            text = "" if value is None else str(value).strip()
            if text and column not in HARMLESS_FIELDS[section]:
                record.fields[column or f"field {place}"] = text
        variant = "3" if record.value("KBUS") else ""
        for column, letter in chain(*psse.layouts(psse.VERSIONS[-1], section, variant)):
            if problem := raw.fault(letter, record.text(column)):
                raise raw.error(section, number, f"`{column.lower()}` {problem}. Correct it")
        yield record
