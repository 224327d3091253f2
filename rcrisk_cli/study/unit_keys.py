"""Which generator each row of a table is about, among those at the row's bus."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table
from rcrisk_cli.grid.components import Kind, component_label
from rcrisk_cli.grid.naming import circuit_key, describe, fitting, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, named
from rcrisk_cli.study.key_columns import is_row_label, name_in, names_in

_SAME_SIZE = 1e-3

Match = tuple[int, Row]  # a component, and its row


def unit_names(row: Row) -> list[str]:
    """A unit's column may hold its name in place of a number."""
    others = (name_in(row, column) for column in ("generator", "unit_id"))
    return [*names_in(row), *filter(None, others)]


class UnitMatcher:
    """By name if the case has it; else by id; else, where the ids do not fit, by size."""

    def __init__(self, table: Table, network: Network) -> None:
        self.table, self.network = table, network
        self.first = Kind.GENERATOR.first(network)
        self.units: dict[int, list[int]] = defaultdict(list)  # at each bus
        for unit, bus in enumerate(network.generators.bus.tolist(), self.first):
            self.units[bus].append(unit)
        columns = (each for each in ("unit_id", "generator", "id") if each in table.headers)
        self.id_column = next(columns, "unit_id")
        self._resized: list[int] = []  # buses whose rows were matched by size
        self._misfits: list[int] = []  # rows whose size is not their unit's

    def match(self, bus: int, rows: list[Row]) -> Iterator[Match]:
        """`rows` are all the table's rows at the bus."""
        uses = Counter(key for row in rows for key in set(map(name_key, unit_names(row))))
        waiting, free = [], list(self.units[bus])
        for row in rows:
            names = [name for name in unit_names(row) if uses[name_key(name)] == 1]
            if (unit := self._by_name(bus, row, names)) is None:
                waiting.append(row)
            else:
                free = [each for each in free if each != unit]
                yield unit, row
        by_id = [self._by_id(bus, row) for row in waiting]
        are_distinct = len(set(by_id).intersection(free)) == len(waiting)
        misfits = [
            row.number
            for unit, row in zip(by_id, waiting, strict=True)
            if unit is not None and self._is_same_size(unit, row) is False
        ]
        if (misfits or not are_distinct) and (by_size := self._by_size(waiting, free)):
            self._resized.append(int(self.network.buses.number[bus]))
            yield from by_size
            return
        self._misfits += misfits
        for unit, row in zip(by_id, waiting, strict=True):
            if unit is None:
                raise self._unknown(bus, row)
            yield unit, row

    def notes(self) -> Iterator[str]:
        if self._resized:
            yield (
                f"The ids in {self.table.name} do not tell the case's units apart at "
                f"{named('bus', self._resized)}. Each row there goes to the next unit of its size."
            )
        if self._misfits:
            yield (
                f"{quoted(self.table.headers['pmax_mw'])} in {self.table.name} is not the unit's "
                f"Pmax in {named('row', self._misfits)}. Check that the ids are the case's."
            )

    def _by_name(self, bus: int, row: Row, names: list[str]) -> int | None:
        for name in names:
            found = fitting(self.network, name, [Kind.GENERATOR])
            here = [unit for unit in found if unit in self.units[bus]]
            # "G1" beside a bus is more likely that bus's first unit than the case's.
            if name.startswith("G") and is_row_label(name):
                here = [unit for unit in here if self._name(unit) == name_key(name)]
            elif found and not here and name != row[self.id_column] and not self._has_id(row):
                raise self.table.error(
                    row,
                    f"its bus is not that of {describe(self.network, found[0])}. Correct the row.",
                )
            if len(here) == 1:
                return here[0]
        return None

    def _name(self, unit: int) -> str:
        return name_key(self.network.generators.name[unit - self.first])

    def _has_id(self, row: Row) -> bool:
        return self.id_column != "generator" and bool(row.given(self.id_column))

    def _ids(self, bus: int) -> list[str]:
        """The case's own, or else 1, 2, … in its order."""
        ids = [str(self.network.generators.unit_id[unit - self.first]) for unit in self.units[bus]]
        return ids if any(ids) else [str(order + 1) for order in range(len(ids))]

    def _by_id(self, bus: int, row: Row) -> int | None:
        units, text = self.units[bus], row.given(self.id_column)
        pairs = zip(units, self._ids(bus), strict=True)
        fits = [unit for unit, own in pairs if not text or circuit_key(own) == circuit_key(text)]
        if not fits and self.id_column == "generator":  # a row of the case, or a name it lacks
            row_label = text.lower() if is_row_label(text) else f"g{circuit_key(text)}"
            fits = [unit for unit in units if component_label(self.network, unit) == row_label]
            fits = fits or (units if name_in(row, "generator") and not is_row_label(text) else [])
        return fits[0] if len(fits) == 1 else None

    def _is_same_size(self, unit: int, row: Row) -> bool | None:
        """None if the row gives no size."""
        if not row["pmax_mw"]:
            return None
        try:
            size_mw = self.table.converted(self.table.number(row, "pmax_mw"), "pmax_mw")
        except InputError:
            return None
        own_mw = self.network.generators.pmax_mw[unit - self.first]
        return math.isclose(size_mw, own_mw, rel_tol=_SAME_SIZE)

    def _by_size(self, rows: list[Row], free: list[int]) -> list[Match]:
        """Empty unless each row finds a unit, and no unit of a row's size is left over."""
        free, matches = list(free), []
        for row in rows:
            unit = next((each for each in free if self._is_same_size(each, row)), None)
            if unit is None:
                return []
            free.remove(unit)
            matches.append((unit, row))
        is_in_doubt = any(self._is_same_size(unit, row) for unit in free for row in rows)
        return [] if is_in_doubt else matches

    def _unknown(self, bus: int, row: Row) -> InputError:
        pairs = zip(self._ids(bus), self.units[bus], strict=True)
        known = [f"{quoted(own)} ({component_label(self.network, unit)})" for own, unit in pairs]
        text = row.given(self.id_column)
        fault = f"no single unit {quoted(text)}" if text else "several units"
        return self.table.error(
            row,
            f"bus {self.network.buses.number[bus]} has {fault}. In a column unit_id, use one of "
            f"{listed(known)}.",
        )
