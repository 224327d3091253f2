"""Works out the value of a list of tokens, by recursive descent."""

from array import array
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rcrisk_cli.formats.matpower.matlab.library import call
from rcrisk_cli.formats.matpower.matlab.tokens import NAME, NUMBER, ROW, STRING, Token
from rcrisk_cli.formats.matpower.matlab.values import (
    Array,
    Matrix,
    MisshapenError,
    NotUnderstoodError,
    combine,
    scalar,
    select,
    single,
    span,
)
from rcrisk_cli.formats.matpower.matlab.workspace import Workspace

_LOOSEST_FIRST = ["||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./"]
_LEVELS = {symbol: level for level, row in enumerate(_LOOSEST_FIRST) for symbol in row.split()}
_PREFIXES = ("+", "-", "~", "!")
_END = "the end of the statement"


class Expression:
    def __init__(self, tokens: list[Token], workspace: Workspace) -> None:
        self._tokens = [*tokens, Token(_END, "", tokens[-1].line if tokens else 0)]
        self._position = 0
        self._workspace, self._budget = workspace, workspace.budget
        self._ends: list[int] = []  # what `end` means in each subscript that is open
        self._literal = Matrix(np.empty((0, 0)))  # the last matrix written out

    def value(self) -> Matrix:
        """The value of all the tokens, sharing no memory with a variable."""
        try:
            values = self._binary()
            self._expect(_END)
        except NotUnderstoodError as error:
            error.line = error.line or self._tokens[max(self._position - 1, 0)].line
            raise
        if values is self._literal.values:
            return self._literal
        self._budget.spend(*values.shape)
        return Matrix(values.copy())

    def subscripts(self, target: Array) -> list[Array]:
        """The tokens as the brackets after a matrix that is assigned to."""
        subscripts = self._arguments(target)
        self._expect(_END)
        return subscripts

    @property
    def _next(self) -> str:
        return self._tokens[self._position].kind

    def _take(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]

    def _accept(self, kind: str) -> bool:
        return self._next == kind and bool(self._take())

    def _expect(self, kind: str) -> None:
        if not self._accept(kind):
            raise _unexpected(self._take())

    def _binary(self, lowest: int = 0) -> Array:
        left = self._prefixed(self._prefixes(), self._power())
        while (level := _LEVELS.get(self._next, -1)) >= lowest:
            operator, right = self._take().kind, self._binary(level + 1)
            if operator != ":":
                left = combine(operator, left, right, self._budget)
            elif self._accept(":"):
                stop = self._binary(level + 1)
                left = span(single(left), single(right), single(stop), self._budget)
            else:
                left = span(single(left), 1, single(right), self._budget)
        return left

    def _prefixes(self) -> list[str]:
        prefixes = []
        while self._next in _PREFIXES:
            prefixes.append(self._take().kind)
        return prefixes

    def _prefixed(self, prefixes: list[str], values: Array) -> Array:
        for prefix in reversed(prefixes):
            values = combine(prefix if prefix in "+-" else "==", scalar(0), values, self._budget)
        return values

    def _power(self) -> Array:
        values = self._operand()
        while self._next in ("^", ".^", "'", ".'"):
            operator = self._take().kind
            if operator.endswith("'"):
                values = values.T
            else:
                exponent = self._prefixed(self._prefixes(), self._operand())
                values = combine(operator, values, exponent, self._budget)
        return values

    def _operand(self) -> Array:
        token = self._take()
        if token.kind == NUMBER:
            return scalar(float(token.text.lower().replace("d", "e")))
        if token.kind == NAME:
            return self._named(token.text)
        if token.kind == "[":
            return self._matrix()
        if token.kind != "(":
            raise _unexpected(token)
        values = self._binary()
        self._expect(")")
        return values

    def _named(self, name: str) -> Array:
        if name == "end" and self._ends:
            return scalar(self._ends[-1])
        variable = self._workspace.get(name)
        if variable is None:
            return self._call(name)
        if self._next != "(":
            return variable.values
        is_column = self._tokens[self._position + 1].kind == ":"
        subscripts = self._arguments(variable.values)
        picked = select(variable.values, subscripts, self._budget)
        return picked.reshape(-1, 1) if is_column and len(subscripts) == 1 else picked

    def _call(self, name: str) -> Array:
        if self._next != "(":
            return call(name, [], self._budget)
        if self._tokens[self._position + 1].kind == STRING:
            raise NotUnderstoodError(f"rcrisk does not run functions such as {name[:40]!r}")
        return call(name, self._arguments(None), self._budget)

    def _arguments(self, target: Array | None) -> list[Array]:
        """What is between round brackets: the subscripts of a target, or else arguments."""
        self._expect("(")
        arguments: list[Array] = []
        while not self._accept(")"):
            if arguments:
                self._expect(",")
            if target is None:
                arguments.append(self._binary())
            elif arguments:
                arguments.append(self._subscript(target.shape[1]))
            else:
                arguments.append(self._subscript(target.size if self._is_last() else len(target)))
        return arguments

    def _is_last(self) -> bool:
        """Whether the subscript that starts here is followed by the closing bracket."""
        depth = 0
        for position in range(self._position, len(self._tokens)):
            kind = self._tokens[position].kind
            if depth == 0 and kind in (",", ")"):
                return kind == ")"
            depth += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
        return False

    def _subscript(self, length: int) -> Array:
        if self._accept(":"):
            return span(1, 1, length, self._budget)
        self._ends.append(length)
        subscript = self._binary()
        self._ends.pop()
        return subscript

    def _matrix(self) -> Array:
        rows = _Rows()
        while not self._accept("]"):
            line = self._tokens[self._position].line
            if self._next == ROW:
                rows.add(self._take().numbers, 1, line)
            elif not self._accept(";"):
                block = self._row()
                numbers = array("d", block.astype(np.float64).tobytes())
                rows.add(numbers, len(block), line, logical=block.dtype == np.bool_)
        self._literal = rows.stacked()
        return self._literal.values

    def _row(self) -> Array:
        blocks = []
        while self._next not in (";", "]"):
            blocks.append(self._binary())
            if self._next not in (";", "]"):
                self._expect(",")
        blocks = [block for block in blocks if block.size]
        if len({len(block) for block in blocks}) > 1:
            raise NotUnderstoodError("the parts of this row differ in height")
        self._budget.spend(sum(block.size for block in blocks))
        return np.hstack(blocks) if blocks else np.empty((0, 0))


class _Rows:
    """The rows of a matrix as it is written out."""

    def __init__(self) -> None:
        self._numbers = array("d")
        self._widths: list[int] = []
        self._lines: list[int] = []
        self._logical_rows = 0

    def add(self, numbers: Sequence[float], height: int, line: int, logical: bool = False) -> None:
        if numbers:
            self._numbers.extend(numbers)
            self._widths += [len(numbers) // height] * height
            self._lines += [line] * height
            self._logical_rows += height * logical

    def stacked(self) -> Matrix:
        if not self._lines:
            return Matrix(np.empty((0, 0)))
        usual = Counter(self._widths).most_common(1)[0][0]
        for width, line in zip(self._widths, self._lines, strict=True):
            if width != usual:
                raise MisshapenError(
                    f"this row has {width} values where others have {usual}. Give every row the"
                    " same number, padding cost rows with zeros, and write decimals with a point",
                    line,
                )
        values = np.frombuffer(self._numbers).reshape(-1, usual)
        return Matrix(values != 0 if self._logical_rows == len(values) else values, self._lines)


def _unexpected(token: Token) -> NotUnderstoodError:
    if token.kind == _END:
        return NotUnderstoodError("the statement is incomplete", token.line or None)
    if token.kind == STRING:
        return NotUnderstoodError(f"{token.text[:40]!r} is text, not a number", token.line)
    return NotUnderstoodError(f"{token.text[:40]!r} is not expected here", token.line)
