"""Columns of text set out within the page's width, with nothing left out.

Headers fold first, and then text. A table that is still too wide is split into parts, each of which
repeats the columns that tell its rows apart.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest

from tabulate import tabulate

from rcrisk_cli.cli.folding import PAGE_WIDTH, fold, one_line, width

_GAP = 2
_STAND_IN = "\ue000"
_MOST_KEYS = 4
_NARROW_TEXT = 16  # a table is split rather than have its text folded narrower than this
_LONG_WORD = 24  # and a word longer than this is broken rather than have the table split


class Column:
    """One that `follows` stays in the same part of a table as the column before it."""

    def __init__(
        self, header: str, cells: Iterable[str], *, is_text: bool, follows: bool = False
    ) -> None:
        self.header, self.cells = one_line(header), [one_line(cell) for cell in cells]
        self.is_text, self.follows = is_text, follows
        widest = folded = max(map(width, self.cells))
        if is_text:
            word = max(width(word) for cell in self.cells for word in cell.split(" "))
            folded = min(widest, max(word, _NARROW_TEXT), _LONG_WORD)
        header_width = _folded_width(self.header)
        # Its width as it stands, with its header folded, and with its text folded too.
        self.unfolded = min(max(widest, width(self.header)), PAGE_WIDTH)
        self.under_header = min(max(widest, header_width), PAGE_WIDTH)
        self.least = max(folded, header_width)


def _folded_width(header: str) -> int:
    """On two lines, with the break after an underscore or a space."""
    breaks = [at + 1 for at, character in enumerate(header) if character in "_ "]
    halves = (max(width(header[:at].rstrip()), width(header[at:])) for at in breaks)
    return min(min(halves, default=width(header)), _LONG_WORD)


def lay_out(columns: Sequence[Column]) -> str:
    """In the fewest parts, and of those with the least folding."""
    parts = min(
        _parts(columns, lambda column: column.unfolded),
        _parts(columns, lambda column: column.under_header),
        _parts(columns, lambda column: column.least),
        key=len,
    )
    return "\n\n".join(_drawn(part, _widths(part)) for part in parts)


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(columns: Sequence[Column], room: Callable[[Column], int]) -> list[list[Column]]:
    count = _key_count(columns)
    groups: list[list[Column]] = []
    for column in columns[count:]:
        if not (column.follows and groups):
            groups.append([])
        groups[-1].append(column)
    parts = [list(columns[:count])]
    for group in groups:
        if (
            len(parts[-1]) > count
            and _span([room(each) for each in parts[-1] + group]) > PAGE_WIDTH
        ):
            parts.append(list(columns[:count]))
        parts[-1] += group
    return parts


def _key_count(columns: Sequence[Column]) -> int:
    """How many of the first columns it takes to tell the rows apart. One, if they do not."""
    for count in range(1, _MOST_KEYS + 1):
        keys = list(zip(*(column.cells for column in columns[:count]), strict=True))
        if len(set(keys)) == len(keys):
            return count
    return 1


def _widths(columns: Sequence[Column]) -> list[int]:
    """As few headers fold as will do. Then the widest column narrows, until the table fits."""
    widths = [column.unfolded for column in columns]
    for index in sorted(range(len(columns)), key=lambda i: columns[i].under_header - widths[i]):
        if _span(widths) > PAGE_WIDTH:
            widths[index] = columns[index].under_header
    # The last two steps are for what fits in no other way, such as long keys beside long numbers.
    for floors in (
        [column.least for column in columns],
        [_NARROW_TEXT // 2 if column.is_text else column.least for column in columns],
        [2] * len(columns),
    ):
        while _span(widths) > PAGE_WIDTH:
            loose = [index for index, floor in enumerate(floors) if widths[index] > floor]
            if not loose:
                break
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _drawn(columns: Sequence[Column], widths: Sequence[int]) -> str:
    def lines(texts: Sequence[str]) -> list[Sequence[str]]:
        return list(zip_longest(*map(fold, texts, widths), fillvalue=""))

    rows = zip(*(column.cells for column in columns), strict=True)
    body = [line for row in rows for line in lines(row)]
    if any(headers := [column.header for column in columns]):
        top = lines(headers)
        rule = ["-" * max(map(width, texts)) for texts in zip(*top, *body, strict=True)]
        body = [*top, rule, *body]
    return _aligned(body, ["left" if column.is_text else "right" for column in columns])


def _aligned(lines: Sequence[Sequence[str]], sides: Sequence[str]) -> str:
    """tabulate counts characters, so text that is not ASCII is aligned as a stand-in."""
    hidden = (text for line in lines for text in line if not text.isascii())
    plain = [[t if t.isascii() else _STAND_IN * max(width(t), 1) for t in line] for line in lines]
    drawn = tabulate(plain, tablefmt="plain", disable_numparse=True, colalign=sides)
    return re.sub(f"{_STAND_IN}+", lambda _: next(hidden), drawn)
