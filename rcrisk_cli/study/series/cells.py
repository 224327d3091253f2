"""The numbers of a large table, converted a block of rows at a time under one decimal mark."""

import re
from contextlib import suppress

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.numbers import readings
from rcrisk_cli.files.sheets import StoredNumber
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row
from rcrisk_cli.formats.tables import LARGEST

_BLOCK_CELLS = 50_000
_BETWEEN = "\0"  # which no text holds
_OTHER = {".": ",", ",": "."}
# A mark that cannot be one between thousands.
_DECIMAL = re.compile(r"\d([.,])(?:\d{1,2}|\d{4,})(?![\d.,])|(?:\d{4}|(?<![\d.,])0)([.,])\d")
_UNIT = re.compile(r"\s*MW$", re.IGNORECASE)


def is_empty(cell: str) -> bool:
    return not Row(0, {"": cell}).given("")


def is_number(cell: str) -> bool:
    return bool(readings(_UNIT.sub("", cell)))


def _without_mark(cell: str) -> str:
    """A workbook's own 1.25 becomes 125e-2, which says nothing of the mark in its cells of text."""
    if not isinstance(cell, StoredNumber) or "." not in cell or "%" in cell:
        return cell
    digits, _, power = cell.partition("e")
    whole, _, decimals = digits.partition(".")
    return f"{whole}{decimals}e{int(power or 0) - len(decimals)}"


class Numbers:
    """Rows wait as text until some cell shows which the decimal mark is."""

    def __init__(self, name: str, delimiter: str, headers: list[str]) -> None:
        self._name, self._delimiter, self._headers = name, delimiter, headers
        self._mark, self._is_guessed = "", False
        self._cells: list[str] = []
        self._waiting: list[str] = []
        self._blocks: list[Floats] = []
        self._converted = 0
        self.rows: list[int] = []

    def add(self, number: int, cells: list[str]) -> None:
        self.rows.append(number)
        self._cells += cells if self._delimiter else map(_without_mark, cells)
        if len(self._cells) >= _BLOCK_CELLS:
            self._close_block()

    def values(self) -> Floats:
        """NaN in an empty cell."""
        self._close_block()
        if not self._mark:
            self._mark, self._is_guessed = "," if self._delimiter == ";" else ".", True
            self._close_block()
        blocks, self._blocks = self._blocks, []
        return np.concatenate(blocks).reshape(-1, len(self._headers))

    def _close_block(self) -> None:
        if self._cells:
            text, self._cells = _BETWEEN.join(self._cells), []
            self._waiting.append(text)
            if not self._mark and (found := _DECIMAL.search(text)):
                self._mark = found[1] or found[2]
        while self._mark and self._waiting:
            self._blocks.append(self._convert(self._waiting.pop(0)))
            self._converted += len(self._blocks[-1])

    def _convert(self, text: str) -> Floats:
        if _OTHER[self._mark] not in text and "_" not in text:
            with suppress(ValueError):
                values = np.array(text.replace(",", ".").split(_BETWEEN), np.float64)
                if (np.abs(values) < LARGEST).all():
                    return values
        cells = text.split(_BETWEEN)
        known: dict[str, float] = {}
        for place, cell in enumerate(cells):
            if cell not in known:
                known[cell] = self._number(cell, self._converted + place)
        return np.array([known[cell] for cell in cells])

    def _number(self, cell: str, place: int) -> float:
        if _OTHER[self._mark] not in cell and "_" not in cell:
            with suppress(ValueError):
                if abs(value := float(cell.replace(",", "."))) < LARGEST:
                    return value
        values = readings(_UNIT.sub("", cell))
        if not values and is_empty(cell):
            return np.nan
        if not values or max(map(abs, values.values())) >= LARGEST:
            raise self._error(place, f"{quoted(cell)}. Enter a plain number of MW, such as 120.5.")
        if self._is_guessed and len(set(values.values())) > 1 and self._mark not in cell:
            raise self._error(
                place,
                f"{quoted(cell)}, which could be {min(values.values()):g} or"
                f" {max(values.values()):g}. Drop the thousands separator, or add a decimal 0.",
            )
        if self._mark not in values and not self._is_guessed:
            raise self._error(
                place,
                f"{quoted(cell)}, but other cells have {self._mark!r} as the decimal mark."
                " Use one mark throughout.",
            )
        return values.get(self._mark, next(iter(values.values())))

    def _error(self, place: int, problem: str) -> InputError:
        row, column = divmod(place, len(self._headers))
        header = quoted(self._headers[column])
        return InputError(f"{self._name}, row {self.rows[row]}: {header} is {problem}")
