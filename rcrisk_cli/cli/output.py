"""Rows in the format that was asked for."""

import csv
import io
import json
import sys
from typing import Any

from rcrisk_cli.cli.options import Format
from rcrisk_cli.cli.streams import printable, tell, wrap, write, write_data
from rcrisk_cli.rows import Rows

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def emit(rows: Rows, output: Format, *, sideways: bool = False) -> None:
    if output is Format.TABLE:
        from rcrisk_cli.cli.tables import listing, table

        show([(listing if sideways else table)(rows, rows.columns)], rows.notes)
        return
    if output is Format.JSON:
        write_data(json.dumps(rows, indent=1, allow_nan=False) + "\n")
    else:
        _write_csv(rows)
    for note in rows.notes:
        tell(f"Note: {note}")


def leading_only(rows: Rows) -> Rows:
    """A breakdown without the rows of the methods that do not lead, and a note that says so."""
    others = " or ".join(dict.fromkeys(row["method"] for row in rows if not row.get("lead", True)))
    columns = " ".join(column for column in rows.columns if column != "lead")
    notes = [f"This is the leading estimate. --method picks another: {others}."] if others else []
    return Rows(columns, (row for row in rows if row.get("lead", True)), [*rows.notes, *notes])


def show(sections: list[str], notes: list[str]) -> None:
    """Tables and paragraphs, and under them the notes that belong with the result."""
    if notes:
        sections = [*sections, "\n".join(wrap(f"Note: {note}", "  ") for note in notes)]
    write(printable("\n\n".join(sections)) + "\n")


def _write_csv(rows: Rows) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows.columns)
    writer.writerows([_csv_cell(row[column]) for column in rows.columns] for row in rows)
    write_data(printable(text.getvalue()) if sys.stdout.isatty() else text.getvalue())


def _csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
