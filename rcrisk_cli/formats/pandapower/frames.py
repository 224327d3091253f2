"""The tables of a pandapower JSON file, as rows whose values are checked as they are taken."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.tables import LARGEST

_HUGE = 1e30  # far above what files write for "no limit", and safe to square
_SCALARS = ("sn_mva", "f_hz", "name", "version", "format_version", "converged", "OPF_converged")
_RESAVE = "Save the grid with pandapower.to_json, from pandapower 2 or later."


class Row(NamedTuple):
    file: str
    table: str
    label: int  # in the table's index
    cells: dict[str, Any]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}: {self.table} {self.label} {problem}.")

    def has(self, column: str) -> bool:
        """pandas writes a missing value as null or as NaN."""
        value = self.cells.get(column)
        return value is not None and value == value

    def number(self, column: str, default: float | None = None) -> float:
        if not self.has(column):
            if default is None:
                raise self.error(f"has no {column}: give it a number")
            return default
        value = self.cells[column]
        if not isinstance(value, int | float) or abs(value) > _HUGE:
            raise self.error(f"has {value!r:.40} for {column}: give it a finite number")
        return float(value)

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        if value < 1 / LARGEST:
            raise self.error(f"has {value:g} for {column}: give it a positive number")
        return value

    def flag(self, column: str, default: bool) -> bool:
        return self.number(column, default) != 0

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        return value if isinstance(value, str) else ""

    @property
    def name(self) -> object:
        """As the file has it, which may be a number or nothing."""
        return self.cells.get("name")

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


class Frames:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        document = self._load(text, "")
        net = document.get("_object", document) if isinstance(document, dict) else None
        if isinstance(net, str):
            net = self._load(net, "")
        if not (isinstance(net, dict) and isinstance(net.get("bus"), dict) and "line" in net):
            raise InputError(f"{file} is JSON, but not a pandapower grid. {_RESAVE}")
        self._net: dict[str, Any] = net
        self._rows: dict[str, list[Row]] = {}

    @property
    def base_mva(self) -> object:
        """As the file has it. A NumPy number is saved with the name of its class."""
        base = self._net.get("sn_mva")
        if isinstance(base, dict):
            with suppress(KeyError, OverflowError, TypeError, ValueError):
                return float(base["_object"])
        return base

    def names(self) -> list[str]:
        """Of the tables, and of whatever else holds several values."""
        return [
            name
            for name, value in self._net.items()
            if value and isinstance(value, dict | list) and name not in _SCALARS
        ]

    def options(self) -> list[Row]:
        """The saved options of the power flow, as one row."""
        options = self._net.get("user_pf_options")
        return [Row(self._file, "options", 0, options)] if isinstance(options, dict) else []

    def count_in_service(self, table: str) -> int:
        """For a table that is not read, and so may be in any shape. Anything else counts once."""
        try:
            return sum(row.in_service for row in self._parse(table))
        except InputError:
            return 1

    def rows(self, table: str) -> list[Row]:
        if table not in self._rows:
            rows = self._parse(table) if table in self._net else []
            labels = {row.label for row in rows if type(row.label) is int and 0 <= row.label < 1e9}
            if len(labels) < len(rows) and not table.endswith("_characteristic_table"):
                raise InputError(
                    f"{self._file}: the index of the {table} table must be whole numbers from 0"
                    " up, each used once. Reindex it."
                )
            self._rows[table] = rows
        return self._rows[table]

    def _parse(self, table: str) -> list[Row]:
        frame = self._net[table]
        body: Any = frame.get("_object") if isinstance(frame, dict) else None
        if isinstance(body, str):
            body = self._load(body, f", in its {table} table,")
        try:
            columns = list(map(str, body["columns"]))
            return [
                Row(self._file, table, label, dict(zip(columns, cells, strict=True)))
                for label, cells in zip(body["index"], body["data"], strict=True)
            ]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self._file}: the {table} table is damaged. {_RESAVE}") from None

    def _load(self, text: str, where: str) -> Any:
        try:
            return json.loads(text)
        except ValueError as error:
            cause = f"is not valid JSON: {error}"
        except RecursionError:
            cause = "is nested too deeply"
        raise InputError(f"{self._file}{where} {cause}. {_RESAVE}")


def document(base_mva: float, tables: dict[str, dict[int, dict[str, Any]]]) -> str:
    """A pandapower file with these tables, whose rows all have the same columns."""
    net: dict[str, Any] = {"sn_mva": base_mva, "f_hz": 50.0}
    for table, rows in tables.items():
        body = {
            "columns": list(next(iter(rows.values()), ())),
            "index": list(rows),
            "data": [list(row.values()) for row in rows.values()],
        }
        net[table] = {"_class": "DataFrame", "_object": json.dumps(body), "orient": "split"}
    return json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}
    )
