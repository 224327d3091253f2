"""How a table spells its buses: by number, by name or by alias. One way holds for all its rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table
from rcrisk_cli.grid.naming import circuit_key, name_key
from rcrisk_cli.grid.network import Network

Place = tuple[int, ...]  # the index of one bus, or of two with the lower first
Mention = tuple[Row, Sequence[str]]  # a row, and its columns that hold buses


@dataclass(frozen=True)
class BusKey:
    table: Table
    way: str  # "number", "name" or "other id"
    buses: dict[str, list[int]]  # under each spelling
    is_possible: Callable[[Place], bool]  # whether a row can be about this place

    def places(self, row: Row, columns: Sequence[str]) -> list[Place]:
        """Several buses may have the same name."""
        choices = (self.buses.get(self._key(row, column), ()) for column in columns)
        places = {tuple(sorted(buses)) for buses in product(*choices)}
        return sorted(filter(self.is_possible, places))

    def place(self, row: Row, columns: Sequence[str]) -> Place | None:
        places = self.places(row, columns)
        if len(places) > 1:
            raise self.table.error(
                row,
                f"the case has several buses called {self.spelled(row, columns)}. "
                "Give the table's buses by number.",
            )
        return places[0] if places else None

    def spelled(self, row: Row, columns: Sequence[str]) -> str:
        if self.way == "number":
            return " and ".join(self._key(row, column) for column in columns)
        return " and ".join(quoted(row[column]) for column in columns)

    def count_fitting(self, mentions: Iterable[Mention]) -> int:
        return sum(self._fits(*mention) for mention in mentions)

    def _fits(self, row: Row, columns: Sequence[str]) -> bool:
        try:
            return bool(self.places(row, columns))
        except InputError:
            return False

    def _key(self, row: Row, column: str) -> str:
        if self.way == "number":
            return str(self.table.whole_number(row, column))
        return _text_key(row[column])


def choose_bus_key(
    table: Table, network: Network, mentions: list[Mention], is_possible: Callable[[Place], bool]
) -> tuple[BusKey, list[str]]:
    """Numbers, unless names or aliases fit more rows. A note says if numerals are not numbers."""
    cells = [row[column] for row, columns in mentions for column in columns]
    has_digits = any(cell[:1].isdecimal() for cell in cells)
    ways = {"number": network.buses.number.tolist()} if has_digits else {}
    ways |= {"name": network.buses.name.tolist(), "other id": network.buses.alias.tolist()}
    scored = []
    for way, column in ways.items():
        buses = defaultdict(list)
        for bus, spelling in enumerate(map(str, column)):
            if spelling:
                buses[_text_key(spelling)].append(bus)
        key = BusKey(table, way, dict(buses), is_possible)
        scored.append((key.count_fitting(mentions), key))
        if scored[-1][0] == len(mentions):
            break
    _, key = max(scored, key=lambda pair: pair[0])
    if key.way == "number" or not has_digits:
        return key, []
    return key, [
        f"The buses of {table.name} do not fit the case's bus numbers, so they are matched by "
        f"each bus's {key.way}."
    ]


def _text_key(text: str) -> str:
    return circuit_key(name_key(text))
