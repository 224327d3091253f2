"""What each row of a table is about: by its label or name, its buses, or a unit's bus and id."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table, header_key
from rcrisk_cli.grid.components import Kind, component_label, ends, in_service, locate, rows_of
from rcrisk_cli.grid.naming import circuit_key, find_component, fitting, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.study.bus_keys import Mention, Place, choose_bus_key
from rcrisk_cli.study.key_columns import (
    NAME_COLUMNS,
    UNIT_COLUMNS,
    end_columns,
    is_number,
    is_row_label,
    name_in,
    names_in,
)
from rcrisk_cli.study.unit_keys import UnitMatcher, unit_names

Subject = int | str  # a component, or the name of a group


@dataclass(frozen=True)
class Matches:
    rows: dict[Subject, Row]  # whether in service or not
    names: dict[int, str]  # for each component that the table knows by a name new to it
    notes: tuple[str, ...]


def match_rows(table: Table, network: Network, groups: Iterable[str]) -> Matches:
    return _Matcher(table, network, groups).matches()


def described(network: Network, subject: Subject) -> str:
    if isinstance(subject, str):
        return subject
    label = component_label(network, subject)
    return f"branch {label}" if label.isdecimal() else label


class _Matcher:
    def __init__(self, table: Table, network: Network, groups: Iterable[str]) -> None:
        self.table, self.network = table, network
        self.groups = {name.casefold(): name for name in groups}
        self.end_columns = end_columns(table.headers.keys())
        self.column = "branch" if self._has_other_key() else "id"
        self.links: dict[Place, list[int]] = defaultdict(list)
        for kind in (Kind.BRANCH, Kind.DC_LINE):
            first = kind.first(network)
            for link in range(first, first + len(rows_of(network, kind))):
                self.links[tuple(sorted(ends(network, link)))].append(link)
        self.units = UnitMatcher(table, network)
        mentions: list[Mention] = [
            (row, columns) for row in table.rows if (columns := self._bus_columns(row))
        ]
        self.bus_key, self.notes = choose_bus_key(table, network, mentions, self._is_possible)
        self.uses = Counter(
            key for row in table.rows for key in set(map(name_key, self._names(row)))
        )
        self.rows: dict[Subject, Row] = {}

    def matches(self) -> Matches:
        waiting: dict[Place, list[Row]] = defaultdict(list)
        for row in self.table.rows:
            if (subject := self._subject(row)) is None:
                waiting[self._place(row)].append(row)
            else:
                self._add(subject, row)
        for place, rows in waiting.items():
            if len(place) == 1:
                for unit, row in self.units.match(place[0], rows):
                    self._add(unit, row)
            else:
                self._add_parallel(place, rows)
        names = {
            subject: name
            for subject, row in self.rows.items()
            if isinstance(subject, int) and (name := self._new_name(subject, row))
        }
        return Matches(self.rows, names, (*self.notes, *self.units.notes()))

    def _has_other_key(self) -> bool:
        """Whether a column `id` is something other than the branch's number."""
        # A column headed Unit may hold units of measure.
        headers = {key for key, text in self.table.headers.items() if header_key(text) != "unit"}
        if self.end_columns or "id" not in headers or headers & {"branch", *UNIT_COLUMNS}:
            return True
        kinds = {
            locate(self.network, component)[0]
            for row in self.table.rows
            for name in unit_names(row)
            for component in fitting(self.network, name)
        }
        has_labels = any(is_row_label(row["id"]) for row in self.table.rows)
        return kinds == {Kind.GENERATOR} and not has_labels

    def _is_possible(self, place: Place) -> bool:
        return place in self.links if len(place) == 2 else place[0] in self.units.units

    def _bus_columns(self, row: Row) -> Sequence[str]:
        """Those that say where the row's component is: two, or one for a unit, or none."""
        text = row[self.column]
        if text.casefold() in self.groups:
            return ()
        if self.end_columns and all(row.given(column) for column in self.end_columns):
            start, end = (row[column] for column in self.end_columns)
            return () if is_row_label(text) and start == end else self.end_columns
        if is_number(text) or is_row_label(text) or fitting(self.network, text):
            return ()
        return [column for column in ("bus", "bus_name") if row.given(column)][:1]

    def _names(self, row: Row) -> list[str]:
        """The first is the one to show."""
        names, text = names_in(row), name_in(row, self.column)
        if text and not is_row_label(text) and not is_number(text):
            names.append(text)
        return names

    def _subject(self, row: Row) -> Subject | None:
        """None for a row that the other rows at its buses help to place."""
        text, bus_columns = row[self.column], self._bus_columns(row)
        if text.casefold() in self.groups:
            return self.groups[text.casefold()]
        if is_number(text):
            branch = self._component(row, str(self.table.whole_number(row, self.column)))
            if bus_columns and branch not in self.links[self._place(row)]:
                raise self.table.error(
                    row,
                    f"its buses are not those of {self.network.describe_branch(branch)}. "
                    "Correct the row, or remove the column that does not match this case.",
                )
            return branch
        if len(bus_columns) == 2:
            return self._circuit(row) if row["circuit"] else self._named_link(row)
        if bus_columns:
            return None
        if is_row_label(text):
            return self._component(row, text.replace(" ", ""))
        return self._by_name(row)

    def _by_name(self, row: Row) -> Subject:
        """By the first of its names that fits one thing."""
        columns = (self.column, *NAME_COLUMNS, "generator", "unit_id")
        texts = {column: row.given(column) for column in columns if row.given(column)}
        doubtful = []
        for column, text in texts.items():
            if text.casefold() in self.groups:
                return self.groups[text.casefold()]
            kinds = [Kind.GENERATOR] if column in UNIT_COLUMNS else list(Kind)
            if is_number(text) and column in ("generator", "unit_id"):
                if not any(row.given(each) for each in NAME_COLUMNS):
                    return self._component(row, f"g{self.table.whole_number(row, column)}")
                continue
            found = self._numbered(text, kinds) if is_number(text) else None
            found = fitting(self.network, text, kinds) if found is None else found
            if len(found) == 1:
                return found[0]
            if not is_number(text) and (found or is_row_label(text)):
                doubtful.append((text, kinds))
        if doubtful:
            return self._component(row, *doubtful[0])
        raise self.table.error(row, self._unknown(next(iter(texts.values()), "")))

    def _numbered(self, text: str, kinds: Sequence[Kind]) -> list[int]:
        """In a column of names, a number is a name too, and never a row."""
        return [
            kind.first(self.network) + int(row)
            for kind in kinds
            for row in (rows_of(self.network, kind).name == circuit_key(text)).nonzero()[0]
        ]

    def _place(self, row: Row) -> Place:
        columns = self._bus_columns(row)
        if (place := self.bus_key.place(row, columns)) is None:
            fault = "no branch joins buses" if len(columns) == 2 else "no generator is at bus"
            raise self.table.error(
                row,
                f"{fault} {self.bus_key.spelled(row, columns)} in this case. "
                f"Correct the bus{'es' * (len(columns) == 2)}, or remove the row.",
            )
        return place

    def _named_link(self, row: Row) -> int | None:
        """Among those that join its buses, the one that the row alone names."""
        links, text = self.links[self._place(row)], row[self.column]
        if text.startswith("d") and is_row_label(text):
            for line in set(fitting(self.network, text)).intersection(links):
                return line
        keys = {key for key in map(name_key, self._names(row)) if self.uses[key] == 1}
        fits = [link for link in links if name_key(self._own_name(link)) in keys]
        return fits[0] if len(fits) == 1 else None

    def _circuit(self, row: Row) -> int:
        links = self.links[self._place(row)]
        ids = {link: str(self.network.branches.circuit[link]) for link in self._branches(links)}
        ids = ids or {line: str(order + 1) for order, line in enumerate(links)}
        fits = [link for link in ids if circuit_key(ids[link]) == circuit_key(row["circuit"])]
        if (named := self._named_link(row)) is not None and named not in ids:
            return named  # a DC line beside the branches
        if len(fits) != 1:
            known = ", ".join(
                f"{name!r} ({described(self.network, link)})" for link, name in ids.items()
            )
            raise self.table.error(
                row,
                f"buses {self._spelled_buses(row)} have {'more than one' if fits else 'no'} "
                f"circuit {quoted(row['circuit'])}. Use one of {known}, or key the table by branch "
                "number.",
            )
        return fits[0]

    def _add_parallel(self, place: Place, rows: list[Row]) -> None:
        """In the case's order. DC lines take only the rows that the branches leave."""
        free = [link for link in self.links[place] if link not in self.rows]
        if len(rows) > len(free):
            first = rows[0] if free else self.rows[self.links[place][0]]
            link = f"each circuit between buses {self._spelled_buses(rows[0])}"
            raise self._duplicate(rows[len(free)], first, link)
        if len(rows) <= len(self._branches(free)):
            free = self._branches(free)
        running = [link for link in free if in_service(self.network, link)]
        self.rows.update(zip(running if len(running) == len(rows) else free, rows, strict=False))

    def _branches(self, links: list[int]) -> list[int]:
        return [link for link in links if link < len(self.network.branches)]

    def _spelled_buses(self, row: Row) -> str:
        return self.bus_key.spelled(row, self._bus_columns(row))

    def _add(self, subject: Subject, row: Row) -> None:
        if self.rows.setdefault(subject, row) is not row:
            first, second = sorted((self.rows[subject], row), key=lambda each: each.number)
            raise self._duplicate(second, first, described(self.network, subject))

    def _duplicate(self, row: Row, first: Row, what: str) -> InputError:
        return self.table.error(
            row,
            f"it is a duplicate: {what} already has a row (see row {first.number}). Remove one.",
        )

    def _component(self, row: Row, text: str, kinds: Sequence[Kind] = tuple(Kind)) -> int:
        try:
            return find_component(self.network, text, kinds)
        except InputError as error:
            raise self.table.error(row, f"{error} Correct or remove the row.") from None

    def _own_name(self, component: int) -> str:
        kind, row = locate(self.network, component)
        return str(rows_of(self.network, kind).name[row])

    def _new_name(self, component: int, row: Row) -> str | None:
        """None if the row has no name, or uses the one that the component has."""
        names = self._names(row)
        if not (names or row["generator"]):
            return None
        used = [*names, *unit_names(row), *(row[column] for column in NAME_COLUMNS)]
        if name_key(self._own_name(component)) in map(name_key, filter(None, used)):
            return None
        is_unit = locate(self.network, component)[0] is Kind.GENERATOR
        if is_unit and (own := name_in(row, "generator")) and not is_row_label(own):
            names.append(own)
        # A label or buses name the component already.
        return next((name for name in names if fitting(self.network, name) != [component]), None)

    def _unknown(self, text: str) -> str:
        if not text:
            keys = "both buses" if self.end_columns else "its number or name"
            what = "unit" if self.table.headers.keys() & set(UNIT_COLUMNS) else "branch"
            return f"it does not say which {what} it is for. Enter {keys}, or remove the row."
        return (
            f"{quoted(text)} is not a branch number, a generator such as g12, a name in the case, "
            "or a group of the study. Correct or remove the row."
        )
