"""Tables as people save them: CSV, TSV or xlsx, with columns found by their headers."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, product
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.numbers import decimal_marks, readings
from rcrisk_cli.files.sheets import Line, Sheet, StoredNumber, read_sheets
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.units import Quantity, Unit, endings, states_unit, unit_of

HEADER_ROWS = 100  # how far down the header may be

_COMMENT = re.compile(r"```|#(?![A-Z/0]+[!?]?$|\d)")  # but neither #N/A nor an id such as #12
_MISSING = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—"}


@dataclass(frozen=True)
class Layout:
    """What a kind of table looks like."""

    what: str  # "rate table"
    spellings: Mapping[str, Set[str]]  # each column's headers, as `header_key` gives them
    is_complete: Callable[[Set[str]], bool]  # whether these columns are enough
    advice: str  # a sentence on the headers that are needed
    lists: bool = False  # whether a lone column runs on across delimiters
    spare: Set[str] = frozenset()  # left unread if several headers fit and the rest are enough
    quantities: Mapping[str, Quantity] = field(default_factory=dict)  # of columns with a unit
    # Further headers of a column, which fit only if a unit follows, as in "Faults per month".
    stems: Mapping[str, Set[str]] = field(default_factory=dict)

    def endings(self, header: str, column: str) -> set[bool]:
        """Empty unless it is a header of the column with more after it. See `units.endings`."""
        stems = self.spellings[column] | self.stems.get(column, frozenset())
        return set(endings(header, stems, self.quantities[column]))

    def fits_by_unit(self, header: str, column: str) -> bool:
        """Whether it is a header of the column, followed by a unit that suits the column."""
        return (
            column in self.quantities
            and True in self.endings(header, column)
            and states_unit(header, self.quantities[column])
        )

    def unit_problems(self, headers: Iterable[str], columns: Iterable[str]) -> Iterator[str]:
        """A sentence on each header that would be one of these columns, but for its unit."""
        for header, column in product(headers, columns):
            if self.endings(header, column) and not self.fits_by_unit(header, column):
                yield _unit_problem(header, column, self.quantities[column])


@dataclass(frozen=True)
class Row:
    number: int  # as an editor or spreadsheet shows it
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def given(self, column: str) -> str:
        """The cell, or "" if it holds a mark for a missing value, such as NA."""
        return "" if self[column].casefold() in _MISSING else self[column]


@dataclass(frozen=True)
class Table:
    name: str
    delimiter: str  # "" in a workbook
    headers: dict[str, str]  # as written, for each column that was found
    other_headers: list[str]
    rows: list[Row]
    units: dict[str, Unit]  # for each column that was found and has a quantity

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.name}, row {row.number}: {problem}")

    def number(self, row: Row, column: str, signs: str = "") -> float:
        """A cell that must be a number, 0 or more. Any of `signs` may stand beside it."""
        value = self.signed_number(row, column, signs)
        if value < 0:
            header = quoted(self.headers[column])
            raise self.error(row, f"{header} is {row[column]}, which is negative. Enter 0 or more.")
        return abs(value)  # not -0

    def converted(self, value: float, column: str) -> float:
        """A number of the column, taken from its header's unit to that of its quantity."""
        scale = self.units[column].scale
        return value * scale.numerator / scale.denominator

    def whole_number(self, row: Row, column: str) -> int:
        value = self.number(row, column)
        if not value.is_integer():
            header = quoted(self.headers[column])
            raise self.error(row, f"{header} is {row[column]}. Enter a whole number.")
        return int(value)

    def signed_number(self, row: Row, column: str, signs: str = "") -> float:
        text, header = row[column], quoted(self.headers[column])
        if not text:
            raise self.error(row, f"{header} is empty. Enter a number, or remove the row.")
        digits = text.strip(signs)
        values = readings(digits)
        if not values:
            raise self.error(
                row, f"{header} is {quoted(text)}. Enter a plain number such as 0.5, with no unit."
            )
        value = values["."] if isinstance(text, StoredNumber) else self._settled(digits, values)
        if value is None:
            raise self.error(
                row,
                f"{header} is {quoted(text)}, which could be {min(values.values()):g} or "
                f"{max(values.values()):g}. Drop the thousands separator, or add a decimal 0.",
            )
        return value

    def _settled(self, text: str, values: dict[str, float]) -> float | None:
        """1,234 and 1.234 each have two readings. The rest of the table may tell which is meant."""
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        mark = "," if "," in text else "."
        usual = {";": ","}.get(self.delimiter, ".")
        if (self._decimal_marks or {usual}) == {mark}:
            return values[mark]
        return values["."] if self._decimal_marks == {"."} and self.delimiter == "," else None

    @cached_property
    def _decimal_marks(self) -> set[str]:
        cells = (cell for row in self.rows for cell in row.cells.values())
        return decimal_marks(cell for cell in cells if not isinstance(cell, StoredNumber))


def header_key(header: str) -> str:
    """A header without letter case, spacing or punctuation: "Outages/yr" gives "outagesperyr"."""
    text = unicodedata.normalize("NFKC", header[:200]).casefold()
    for sign, word in (("/", "per"), ("%", "percent"), ("λ", "lambda")):
        text = text.replace(sign, word)
    return re.sub(r"[\W_]", "", text)


def read_table(path: Path, layout: Layout, sheet_title: str | None = None) -> Table:
    return find_table(path, read_sheets(path, layout.what, sheet_title), layout)


def has_table(sheet: Sheet, layout: Layout) -> bool:
    return _header(sheet, layout) is not None


def possible_headers(sheets: list[Sheet]) -> set[str]:
    """The cells that are high enough to be a header, as `header_key` gives them."""
    return {header_key(cell) for sheet in sheets for _, cells in _top(sheet) for cell in cells}


def find_table(path: Path, sheets: list[Sheet], layout: Layout) -> Table:
    """The rows below the header, without blank rows, comments and repeats of the header."""
    sheet, (header_number, header) = _locate(path, sheets, layout)
    where = f"{sheet.name}, row {header_number}"
    positions = _positions(header, layout, where)
    named = [index for index, cell in enumerate(header) if cell]
    rows = []
    for number, cells in sheet.lines():
        if number <= header_number or cells == header or _COMMENT.match(cells[0]):
            continue
        if layout.lists and len(named) == 1:
            cells = [*cells[: named[0]], " ".join(cells[named[0] :]).strip()]
        if _overflows(cells, header, named[-1], sheet.delimiter):
            raise InputError(
                f"{sheet.name}, row {number}: it has more cells than the header. If a cell holds "
                f'{sheet.delimiter!r}, put it in "quotes"; write decimals with a point.'
            )
        found = {column: cells[at] for column, at in positions.items() if at < len(cells)}
        rows.append(Row(number, found))
    if not rows:
        raise InputError(f"{sheet.name} has a header but no rows. Add some below it.")
    headers = {column: header[at] for column, at in positions.items()}
    others = [header[at] for at in named if at not in positions.values()]
    return Table(sheet.name, sheet.delimiter, headers, others, rows, _units(headers, layout, where))


def _units(headers: Mapping[str, str], layout: Layout, where: str) -> dict[str, Unit]:
    units = {}
    for column, quantity in layout.quantities.items():
        if column in headers:
            if (unit := unit_of(headers[column], quantity)) is None:
                raise InputError(f"{where}: {_unit_problem(headers[column], column, quantity)}")
            units[column] = unit
    return units


def _unit_problem(header: str, column: str, quantity: Quantity) -> str:
    return (
        f"The header {quoted(header)} has no clear unit for {column}. Convert the column if need "
        f"be, and head it with a unit such as {quantity.examples}."
    )


def _overflows(cells: list[str], header: list[str], last_named: int, delimiter: str) -> bool:
    """A decimal comma in a comma-separated file shifts the cells after it."""
    unnamed = cells[last_named + 1 :]
    if not (delimiter and unnamed):
        return False
    return any(cells[len(header) :]) or (delimiter == "," and unnamed[0].isdecimal())


def _locate(path: Path, sheets: list[Sheet], layout: Layout) -> tuple[Sheet, Line]:
    found = [(sheet, header) for sheet in sheets if (header := _header(sheet, layout))]
    if not found:
        raise InputError(_no_header(path, sheets, layout))
    if len(found) > 1 and not sheets[0].delimiter:
        raise InputError(
            f"{found[0][0].name} and {found[1][0].name.removeprefix(f'{path}, ')} could each be "
            f"the {layout.what}. Keep one, or for rates name it in failure_rates.sheet."
        )
    return max(found, key=lambda pair: (pair[1][0], len(pair[1][1])))


def _header(sheet: Sheet, layout: Layout) -> Line | None:
    """The last complete header before the data, since a title above it may pass for one."""
    header = None
    for number, cells in _top(sheet):
        if layout.is_complete(_fitting(cells, layout).keys()):
            header = number, cells
        elif header and any(cell[:1].isdecimal() for cell in cells):
            break
    return header


def _top(sheet: Sheet) -> list[Line]:
    """An unclosed quote may be due to a wrong delimiter. If not, reading the rows reports it."""
    lines: list[Line] = []
    try:
        lines.extend(islice(sheet.lines(), HEADER_ROWS))
    except InputError:
        if not lines:
            raise
    return lines


def _no_header(path: Path, sheets: list[Sheet], layout: Layout) -> str:
    known = set().union(*layout.spellings.values())
    lines = [line for sheet in sheets for line in _top(sheet)]
    if not lines:
        return f"The {layout.what} {path} is empty. {layout.advice}"
    number, cells = max(
        lines,
        key=lambda line: (
            sum(header_key(cell) in known for cell in line[1]),
            -line[0],
            len(line[1]),
        ),
    )
    shown = ", ".join(quoted(cell) for cell in cells[:20])
    missing = [column for column in layout.quantities if column not in _fitting(cells, layout)]
    advice = " ".join([*islice(layout.unit_problems(cells, missing), 1), layout.advice])
    return f"{path} lacks the headers that are needed: row {number} has {shown}. {advice}"


def _fitting(header: list[str], layout: Layout) -> dict[str, list[int]]:
    """The places that fit each column best: by its own name, a usual header, or one with a unit."""
    keys = [header_key(cell) for cell in header]
    usual = {
        column: [at for at, key in enumerate(keys) if key in known]
        for column, known in layout.spellings.items()
    }
    taken = {at for fits in usual.values() for at in fits}
    if not taken:  # a table's key has no unit, so this row is no header
        return {}
    free = [at for at, key in enumerate(keys) if key[:1].isalpha() and at not in taken]
    best = {
        column: [at for at in fits if keys[at] == header_key(column)]
        or fits
        or [at for at in free if layout.fits_by_unit(header[at], column)]
        for column, fits in usual.items()
    }
    return {column: fits for column, fits in best.items() if fits}


def _positions(header: list[str], layout: Layout, where: str) -> dict[str, int]:
    fitting = _fitting(header, layout)
    positions = {column: fits[0] for column, fits in fitting.items() if len(fits) == 1}
    doubtful = {column: fits for column, fits in fitting.items() if len(fits) > 1}
    for column, fits in doubtful.items():
        if column not in layout.spare or not layout.is_complete(positions.keys()):
            raise InputError(
                f"{where}: the headers {quoted(header[fits[0]])} and {quoted(header[fits[1]])} "
                f"could each be the {column} column. Rename or remove one."
            )
    return positions
