"""The files of a CSV folder as pypsa expects them, however a spreadsheet has saved them."""

import csv
import io
import re

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.numbers import decimal_marks, readings
from rcrisk_cli.files.sheets import Line, text_lines
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import decode
from rcrisk_cli.formats.pypsa.fields import FIELDS, general_name, known_attributes

_OWN_FILES = ("network", "snapshots", "investment_periods")
_TEXTS = re.compile(r"name|bus\d*|carrier|type|country|snapshot|timestep")
_FLAGS = re.compile(r"active|committable|\w+_extendable|\w*cyclic\w*")
_TRUTH = dict.fromkeys(("true", "yes", "1", "1.0", "wahr", "vrai"), "True") | dict.fromkeys(
    ("false", "no", "0", "0.0", "falsch", "faux"), "False"
)


def tidy_files(files: dict[str, bytes], name: str) -> tuple[dict[str, bytes], list[str]]:
    """The files that are PyPSA's, and notes on the other CSV files."""
    tidy, notes = {}, []
    for file, data in sorted(files.items()):
        kind, dash, _ = file.lower().removesuffix(".csv").partition("-")
        if kind in (*FIELDS.sections, *_OWN_FILES, "line_types", "transformer_types"):
            if content := _tidy(data, f"{name} ({file})", "" if dash else kind):
                tidy[file.lower()] = content
        elif file.lower().endswith(".csv") and kind not in FIELDS.harmless:
            notes.append(f"The file {quoted(file)} is no part of a PyPSA network: ignored.")
    return tidy, notes


def _tidy(data: bytes, place: str, kind: str) -> bytes:
    """`kind` is blank for a series, whose header holds names and not attributes."""
    text = decode(data, place).lstrip()
    if re.match(r"sep=.\n", text):
        text = text[5:]
    delimiter = max(",;\t|", key=text.lstrip().partition("\n")[0].count)
    lines = list(text_lines(text, delimiter, place))
    if not lines:
        return b""
    (_, header), *rows = lines
    while len(header) > 1 and not header[-1]:
        header.pop()
    if kind in FIELDS.sections:
        header = _attributes(header, kind, place)
    for number, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}, row {number} has more cells than the header. Put a name or a number"
                f" with {quoted(delimiter)} in it between quotes, and the header in the first row."
            )
        cells[:] = cells[: len(header)] + [""] * (len(header) - len(cells))
    columns = [at for at, title in enumerate(header) if at and not _TEXTS.fullmatch(title)]
    _plain_numbers(rows, columns, delimiter, place)
    for at in (at for at in columns if kind and _FLAGS.fullmatch(header[at])):
        _plain_flags(rows, at, header[at], place)
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([header, *(cells for _, cells in rows)])
    return output.getvalue().encode()


def _attributes(header: list[str], kind: str, place: str) -> list[str]:
    """The header, with PyPSA's attributes in the lower case in which it looks for them."""
    known = known_attributes(kind)
    titles = [each.lower() if general_name(each.lower()) in known else each for each in header]
    if len(set(titles)) < len(titles):
        raise InputError(f"{place} has two columns of one name. Remove or rename one.")
    if "name" in titles[1:]:
        raise InputError(f"{place}: PyPSA takes the first column for the names. Put `name` first.")
    return titles


def _plain_numbers(rows: list[Line], columns: list[int], delimiter: str, place: str) -> None:
    """Rewrites numbers that have a decimal comma or grouped thousands."""
    if delimiter == "," and not any("," in cells[at] for _, cells in rows for at in columns):
        return
    marks = decimal_marks(cells[at] for _, cells in rows for at in columns)
    marks = marks or ({"."} if delimiter in ",\t" else {".", ","})
    for number, cells in rows:
        for at in (at for at in columns if not cells[at].isdigit()):
            values = {value for mark, value in readings(cells[at]).items() if mark in marks}
            if len(values) > 1:
                raise InputError(
                    f"{place}, row {number}: {quoted(cells[at])} may have a decimal mark or grouped"
                    " thousands. Save the file with commas between cells and decimal points."
                )
            cells[at] = repr(values.pop()) if values else cells[at]


def _plain_flags(rows: list[Line], at: int, title: str, place: str) -> None:
    """pypsa would take any other text, such as "no", for true."""
    for number, cells in rows:
        if cells[at] and cells[at].lower() not in _TRUTH:
            raise InputError(
                f"{place}, row {number}: {title} is {quoted(cells[at])}. Write True or False."
            )
        cells[at] = _TRUTH.get(cells[at].lower(), "")
