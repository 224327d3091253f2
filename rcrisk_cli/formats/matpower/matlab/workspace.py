"""The variables that a file has set so far."""

from typing import NamedTuple

from rcrisk_cli.formats.labels import Cells
from rcrisk_cli.formats.matpower.matlab.values import Budget, Matrix, NotUnderstoodError


class TextList(NamedTuple):
    cells: Cells
    line: int


Value = Matrix | TextList | NotUnderstoodError


def _rows(value: Value) -> int:
    if isinstance(value, Matrix):
        return len(value.values) if value.values.size else 0
    return len(value.cells) if isinstance(value, TextList) else 1


class Workspace:
    """Names are a variable, or a variable and one field: "pf", "mpc.bus"."""

    def __init__(self) -> None:
        self.budget = Budget()
        self._variables: dict[str, dict[str, Value]] = {}  # field "" is the variable itself

    def get(self, name: str) -> Matrix | None:
        """The value, if it was set. One that was not understood raises its error here."""
        variable, _, field = name.partition(".")
        fields = self._variables.get(variable, {})
        value = fields.get(field)
        if value is None and not isinstance(whole := fields.get(""), Matrix):
            value = whole
        if isinstance(value, NotUnderstoodError):
            raise type(value)(str(value), value.line)
        if isinstance(value, TextList):
            raise NotUnderstoodError(f"{name[:40]} holds text or cells, not numbers", value.line)
        return value

    def cells(self, variable: str, field: str) -> Cells | None:
        """None if a field that was set is not a list of text."""
        value = self._variables[variable][field]
        if isinstance(value, TextList):
            return value.cells
        return [] if isinstance(value, Matrix) and not value.values.size else None

    def records(self, variable: str) -> dict[str, int]:
        """The rows of each field. One that was not understood, such as a struct, counts as 1."""
        fields = self._variables.get(variable, {})
        return {field: _rows(value) for field, value in fields.items() if field}

    def set(self, name: str, value: Value) -> None:
        variable, _, field = name.partition(".")
        if not field:
            self.clear(variable)
        field, _, deeper = field.partition(".")
        if deeper and not isinstance(value, NotUnderstoodError):
            raise NotUnderstoodError("fields within fields are not supported")
        self._variables.setdefault(variable, {})[field] = value

    def clear(self, variable: str) -> None:
        self._variables.pop(variable, None)
