"""Rows of text cells, from delimited text or from an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import decode, read_bytes

TABLE_BYTES = 64 * 2**20
TEXT_ROWS = 5_000_000
UNPACKED_BYTES = 256 * 2**20
WORKBOOK_CELLS = 5_000_000

_DELIMITERS = ",;\t|"
_ZIP_START, _OLD_OFFICE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_END = "\x1e"  # a line added after the text, which only an unclosed quote can swallow
_PADDING = " \t\n\xa0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
_TO_TRIM = re.compile(f"[{_PADDING}'=“‘]")
_LINE = re.compile(r".*\n|.+")  # a StringIO would copy the text, at four bytes a character

Line = tuple[int, list[str]]  # the row's number as an editor shows it, and its cells


class StoredNumber(str):
    """A cell that a workbook holds as a number. Unlike a text's, its decimal mark is certain."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, or a text file as read with one delimiter."""

    name: str  # for messages
    delimiter: str  # "" in a workbook
    lines: Callable[[], Iterator[Line]]  # without the blank ones


def read_sheets(path: Path, what: str, title: str | None = None) -> list[Sheet]:
    """Each place where the table may be. The content tells the format, whatever the suffix."""
    return sheets_in(read_bytes(path, what, TABLE_BYTES), str(path), title)


def sheets_in(data: bytes, name: str, title: str | None = None) -> list[Sheet]:
    if data.startswith(_ZIP_START):
        return _workbook_sheets(data, name, title)
    if data.startswith(_OLD_OFFICE_START):
        raise InputError(
            f"{name} is an old .xls workbook, or is protected by a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    # A spreadsheet may save a million empty rows below the table.
    text = decode(data, name).rstrip(_DELIMITERS + _PADDING)
    if text.count("\n") >= TEXT_ROWS:
        raise InputError(f"{name} is past the limit of {TEXT_ROWS:,} rows. Split it.")
    return [Sheet(name, mark, partial(text_lines, text, mark, name)) for mark in _DELIMITERS]


def sheet_titles(path: Path, what: str) -> list[str] | None:
    """None if the file is not a workbook."""
    data = read_bytes(path, what, TABLE_BYTES)
    if not data.startswith(_ZIP_START):
        return None
    with _workbook(data, str(path)) as book:
        return [sheet.title for sheet in book.worksheets]


def title_key(title: str) -> str:
    return title.strip().casefold()


def text_lines(text: str, delimiter: str, name: str) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 3))
    source = chain((line[0] for line in _LINE.finditer(text)), [_END])
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for record in reader:
        if record and record != [_END] and record[-1].endswith(_END):
            raise InputError(
                f'{name}, row {number}: a " opens a cell and is never closed. Close or remove it.'
            )
        cells = list(map(_trimmed, record)) if _TO_TRIM.search("".join(record)) else record
        if any(cells) and record != [_END]:
            yield number, cells
        number = reader.line_num + 1


def _trimmed(cell: str) -> str:
    """Without padding, or the marks that keep a spreadsheet from converting the cell."""
    cell = cell.strip(_PADDING)
    if cell.startswith(("'", '="', "“", "‘")):
        cell = re.sub(r"^(?:=\"|['“‘])|[\"'”’]$", "", cell).strip(_PADDING)
    return cell


@contextmanager
def _workbook(data: bytes, name: str) -> Iterator[Any]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > UNPACKED_BYTES:
                    raise _too_large(name, f"{UNPACKED_BYTES // 2**20} MiB unpacked")
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception:  # a damaged workbook raises nearly any type, from zip, XML or openpyxl
        raise InputError(
            f"{name} is damaged, or is an archive other than an .xlsx workbook. "
            "Save the table again as .xlsx or CSV."
        ) from None


def _workbook_sheets(data: bytes, name: str, title: str | None) -> list[Sheet]:
    with _workbook(data, name) as book:
        if title is None:
            chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        else:
            chosen = [each for each in book.worksheets if title_key(each.title) == title_key(title)]
            if not chosen:
                titles = ", ".join(quoted(sheet.title) for sheet in book.worksheets[:20])
                raise InputError(f"{name} has no sheet {quoted(title)}. Name one of {titles}.")
        sheets = {sheet.title: list(_sheet_lines(sheet, name)) for sheet in chosen}
    return [
        Sheet(f"{name}, sheet {quoted(sheet)}", "", lines.__iter__)
        for sheet, lines in sheets.items()
    ]


def _sheet_lines(sheet: Any, name: str) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs record too small an extent
    count = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        count += max(len(row), 1)
        if count > WORKBOOK_CELLS:
            raise _too_large(name, f"{WORKBOOK_CELLS:,} cells on a sheet")
        cells = [_cell_text(cell) for cell in row]
        if any(cells):
            yield number, cells


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else _trimmed(str(value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return StoredNumber(f"{100 * value:.15g}%")
    return StoredNumber(repr(value).removesuffix(".0"))


def _too_large(name: str, limit: str) -> InputError:
    return InputError(f"{name} is past the limit of {limit}. Save the table alone, as CSV.")
