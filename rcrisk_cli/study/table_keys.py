"""Which event each row of a table is about: by its label, or by its buses and circuit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Set
from itertools import product

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table, header_key
from rcrisk_cli.grid.components import component_label
from rcrisk_cli.grid.naming import find_component
from rcrisk_cli.grid.network import Network

Ends = tuple[int, int]  # bus numbers, the lower first


def spellings(stems: str, endings: str = "") -> set[str]:
    """Each stem, alone and with each ending. Both are lists of words."""
    pairs = product(stems.split(), ["", *endings.split()])
    return {header_key(stem + ending) for stem, ending in pairs}


_NUMBERED = "id no nr num number"
KEY_SPELLINGS = {
    "branch": spellings("branch line component element event", _NUMBERED),
    "from_bus": spellings("from from_bus bus_from f_bus from_node bus1 bus_i i", _NUMBERED),
    "to_bus": spellings("to to_bus bus_to t_bus to_node bus2 bus_j j", _NUMBERED),
    "circuit": spellings("circuit ckt cct circ", _NUMBERED),
    "id": spellings(_NUMBERED),  # the branch, but only in a table with no other key
}
KEY_ADVICE = "a column branch, or from_bus and to_bus"


def has_key(columns: Set[str]) -> bool:
    return "branch" in columns or "id" in columns or {"from_bus", "to_bus"} <= columns


def rows_by_label(table: Table, network: Network, groups: Iterable[str]) -> dict[str, Row]:
    """Each row under its event's label, such as "96" or "g12", whether in service or not."""
    matcher = _Matcher(table, network, groups)
    rows: dict[str, Row] = {}
    unnumbered: dict[Ends, list[Row]] = defaultdict(list)
    for row in table.rows:
        label = matcher.label(row)
        if label is None:
            unnumbered[matcher.ends(row)].append(row)
        elif rows.setdefault(label, row) is not row:
            raise _duplicate(table, row, rows[label], described(label))
    for ends, waiting in unnumbered.items():
        free = [branch for branch in matcher.circuits[ends] if str(branch + 1) not in rows]
        if len(waiting) > len(free):
            first = waiting[0] if free else rows[str(matcher.circuits[ends][0] + 1)]
            link = f"each circuit between buses {ends[0]} and {ends[1]}"
            raise _duplicate(table, waiting[len(free)], first, link)
        running = [branch for branch in free if network.branches.in_service[branch]]
        chosen = running if len(running) == len(waiting) else free
        rows.update((str(branch + 1), row) for branch, row in zip(chosen, waiting, strict=False))
    return rows


def described(label: str) -> str:
    return f"branch {label}" if label.isdecimal() else label


def _duplicate(table: Table, row: Row, first: Row, what: str) -> InputError:
    return table.error(
        row, f"it is a duplicate: {what} already has a row (see row {first.number}). Remove one."
    )


def _circuit_key(circuit: str) -> str:
    """Spreadsheets turn the id 01 into 1, and 1 into 1.0."""
    return re.sub(r"^0+(?=\d)|[.,]0+$", "", circuit.strip().casefold())


class _Matcher:
    def __init__(self, table: Table, network: Network, groups: Iterable[str]) -> None:
        self.table, self.network = table, network
        self.groups = {name.casefold(): name for name in groups}
        self.has_buses = {"from_bus", "to_bus"} <= table.headers.keys()
        self.column = "branch" if self.has_buses or "branch" in table.headers else "id"
        self.circuits: dict[Ends, list[int]] = defaultdict(list)
        starts = network.buses.number[network.branches.from_bus].tolist()
        stops = network.buses.number[network.branches.to_bus].tolist()
        for branch, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            self.circuits[min(start, stop), max(start, stop)].append(branch)

    def label(self, row: Row) -> str | None:
        """None for a row that gives buses only, which takes the next circuit between them."""
        text = row[self.column]
        if text.casefold() in self.groups:
            return self.groups[text.casefold()]
        by_buses = self.has_buses and bool(row["from_bus"] and row["to_bus"])
        if re.fullmatch(r"[gG] ?\d+", text) and (not by_buses or row["from_bus"] == row["to_bus"]):
            return self._component(row, text.replace(" ", ""))
        if re.fullmatch(r"[+-]?\d[\d.,\s]*", text):
            label = self._component(row, str(self._whole(row, self.column)))
            if by_buses and int(label) - 1 not in self.circuits[self.ends(row)]:
                raise self.table.error(
                    row,
                    f"its buses are not those of {self.network.describe_branch(int(label) - 1)}. "
                    "Correct the row, or remove the column that does not match this case.",
                )
            return label
        if not by_buses:
            raise self.table.error(row, self._unknown(text))
        return self._circuit(row) if row["circuit"] else None

    def ends(self, row: Row) -> Ends:
        start, stop = sorted(self._whole(row, column) for column in ("from_bus", "to_bus"))
        if (start, stop) not in self.circuits:
            raise self.table.error(
                row,
                f"no branch joins buses {start} and {stop} in this case. "
                "Correct the buses, or remove the row.",
            )
        return start, stop

    def _circuit(self, row: Row) -> str:
        start, stop = self.ends(row)
        ids = {
            branch: str(self.network.branches.circuit[branch])
            for branch in self.circuits[start, stop]
        }
        fits = [
            branch for branch in ids if _circuit_key(ids[branch]) == _circuit_key(row["circuit"])
        ]
        if len(fits) != 1:
            known = ", ".join(f"{name!r} (branch {branch + 1})" for branch, name in ids.items())
            raise self.table.error(
                row,
                f"buses {start} and {stop} have {'more than one' if fits else 'no'} circuit "
                f"{quoted(row['circuit'])}. Use one of {known}, or key the table by branch number.",
            )
        return str(fits[0] + 1)

    def _component(self, row: Row, text: str) -> str:
        try:
            return component_label(self.network, find_component(self.network, text[:30]))
        except InputError as error:
            raise self.table.error(row, f"{error} Correct or remove the row.") from None

    def _whole(self, row: Row, column: str) -> int:
        value = self.table.number(row, column)
        if not value.is_integer():
            header = quoted(self.table.headers[column])
            raise self.table.error(row, f"{header} is {row[column]}. Enter a whole number.")
        return int(value)

    def _unknown(self, text: str) -> str:
        if not text:
            keys = "both buses" if self.has_buses else "a branch number"
            return f"it does not say which branch it is for. Enter {keys}, or remove the row."
        return (
            f"{quoted(text)} is not a branch number, a generator such as g12, or a group of the "
            "study. Correct or remove the row."
        )
