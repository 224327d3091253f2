"""Groups from a table: a row for each group, or a row for each member."""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from unicodedata import normalize

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import read_sheets
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Layout, Row, Table, find_table, has_table
from rcrisk_cli.grid.naming import circuit_key
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study import limits
from rcrisk_cli.study.key_columns import KEY_SPELLINGS, NUMBERED, spellings, with_ending
from rcrisk_cli.study.rate_columns import looks_like_repair_time, may_be_a_time, rate_layout

WHAT = "table of groups"

_FIGURES = ("outages_per_year", "repair_hours")
_GROUP = "group contingency ctg"
_MEMBER = "member element component branch line"
# A spreadsheet may give each member a column of its own.
_MEMBERS = {
    "members": spellings("member element component", "s list"),
    "branch": spellings("branch branches line lines", f"{NUMBERED} name"),
    "generator": spellings("generator gen", f"s {NUMBERED} name"),
} | {f"member_{place}": with_ending(_MEMBER, str(place)) for place in range(1, 100)}
_MEMBERS["members"] |= with_ending("member element component", f"{NUMBERED} name")
_ENDS = ("from_bus", "to_bus")


def _is_complete(columns: Set[str]) -> bool:
    has_members = not columns.isdisjoint(_MEMBERS) or set(_ENDS) <= columns
    return (
        has_members and "outages_per_year" in columns and not columns.isdisjoint(("group", "name"))
    )


_RATES = rate_layout({})
_LAYOUT = Layout(
    WHAT,
    {"group": spellings(_GROUP, f"name label {NUMBERED}"), "name": spellings("name label")}
    | _MEMBERS
    | {column: KEY_SPELLINGS[column] for column in (*_ENDS, "circuit")}
    | {column: _RATES.spellings[column] for column in _FIGURES},
    _is_complete,
    "It needs the columns name, members and outages_per_year.",
    quantities={column: _RATES.quantities[column] for column in _FIGURES},
    stems=_RATES.stems,
)


@dataclass
class TabledGroup:
    label: str
    name: str  # as the table has it
    where: str  # its table and first row
    cells: list[tuple[str, str]] = field(default_factory=list)  # the column, and a list of members
    figures: dict[str, float] = field(default_factory=dict)


def read_group_table(path: Path, notes: list[str]) -> list[TabledGroup]:
    """The members are left as text, since a rate table may yet give components their names."""
    table = _table(path, notes)
    # Beside a column of members, `group` may be a category. Without one, `name` may be a branch's.
    is_named = "group" not in table.headers or {"name", "members"} <= table.headers.keys()
    column = "name" if is_named else "group"
    groups: dict[str, TabledGroup] = {}
    group = None
    for row in table.rows:
        cells = list(_member_cells(table, row))
        if name := re.sub(r"^(\d+)\.0$", r"\1", " ".join(normalize("NFC", row[column]).split())):
            label, where = _label(table, row, name), f"{table.name}, row {row.number}"
            group = groups.setdefault(label.casefold(), TabledGroup(label, name, where))
            if group.name.casefold() != name.casefold():
                raise table.error(
                    row,
                    f"{quoted(name)} and {quoted(group.name)} would both have the label {label}."
                    " Rename one.",
                )
        elif not cells and not any(row.given(each) for each in _FIGURES):
            continue
        elif group is None or row.given("outages_per_year"):
            raise table.error(row, "it has no name. Enter one, or remove the row.")
        if not cells:
            raise table.error(row, "it has no members. Enter some, such as 96 169, or remove it.")
        group.cells += cells
        _add_figures(table, row, group)
    _check(table, list(groups.values()), notes)
    return list(groups.values())


def _table(path: Path, notes: list[str]) -> Table:
    """In a workbook, a sheet with a column of members comes before one that may hold rates."""
    sheets = read_sheets(path, WHAT)
    plain = replace(_LAYOUT, is_complete=lambda found: _is_complete(found) and "members" in found)
    preferred = [sheet for sheet in sheets if not sheet.delimiter and has_table(sheet, plain)]
    table = find_table(path, preferred or sheets, _LAYOUT)
    if table.units["outages_per_year"].is_per_km:
        raise InputError(
            f"The rates under {quoted(table.headers['outages_per_year'])} in {table.name} are by"
            " length. Give each group's own outages_per_year."
        )
    if "repair_hours" not in table.headers:
        notes += [
            f"The column {quoted(header)} of {table.name} was not read. If it holds repair times,"
            " head it repair_hours."
            for header in table.other_headers
            if looks_like_repair_time(header) or may_be_a_time(header)
        ]
    return table


def _label(table: Table, row: Row, name: str) -> str:
    """One word that is no component's row, so that commands can take it in a list."""
    label = re.sub(r"[^\w.-]+", "_", name).strip("_")
    if not label or len(label) > limits.NAME_LENGTH:
        raise table.error(
            row, f"{quoted(name)} is no name. Enter 1 to {limits.NAME_LENGTH} letters or digits."
        )
    is_free = label[0].isalpha() and not re.fullmatch(r"[gG]\d+", label)
    return label if is_free else f"group-{label}"


def _member_cells(table: Table, row: Row) -> Iterator[tuple[str, str]]:
    """Beside members or a branch's own label, further columns only describe them."""
    columns = _MEMBERS.keys() - {"branch", "generator"} if row.given("members") else _MEMBERS
    yield from (
        (column, row[column]) for column in row.cells if column in columns and row.given(column)
    )
    buses = [circuit_key(row[column]) for column in _ENDS if row.given(column)]
    if buses and not any(row.given(column) for column in ("members", "branch")):
        if len(buses) == 1:
            raise table.error(row, "it has only one of a branch's buses. Enter both.")
        yield "branch", "-".join(filter(None, [*buses, circuit_key(row.given("circuit"))]))


def _add_figures(table: Table, row: Row, group: TabledGroup) -> None:
    for column in filter(row.given, _FIGURES):
        value, header = table.converted(table.number(row, column), column), table.headers[column]
        if column == "repair_hours" and not value:
            raise table.error(row, f"{quoted(header)} is 0. Enter a time, or leave it empty.")
        if group.figures.setdefault(column, value) != value:
            raise table.error(
                row,
                f"{quoted(group.name)} has another {quoted(header)} in an earlier row. Rows of one"
                " name are one group, so give the figure once, or rename one.",
            )


def _check(table: Table, groups: list[TabledGroup], notes: list[str]) -> None:
    if len(groups) > limits.GROUPS:
        raise InputError(
            f"{table.name} has {len(groups):,} groups, and the limit is {limits.GROUPS:,}."
            " Remove some."
        )
    for group in groups:
        if "outages_per_year" not in group.figures:
            header = quoted(table.headers["outages_per_year"])
            raise InputError(
                f"{group.where}: {header} is empty. Enter a rate, or remove the group."
            )
    untimed = [group.label for group in groups if "repair_hours" not in group.figures]
    if untimed and "repair_hours" in table.headers:
        notes.append(
            f"{table.name} has no repair time for {named('group', untimed)}: the study's is used."
        )
    if renamed := [group for group in groups if group.label != group.name]:
        notes.append(
            f"A group's label is one word that starts with a letter, so {quoted(renamed[0].name)}"
            f" in {table.name} is {renamed[0].label}"
            + (f", and likewise {len(renamed) - 1:,} more." if len(renamed) > 1 else ".")
        )
