"""Follows a file's statements, to find what it leaves in its variables."""

from enum import Enum, auto

import numpy as np

from rcrisk_cli.formats.limits import MAX_NESTING, MAX_STATEMENTS
from rcrisk_cli.formats.matpower.matlab.cells import written_cells
from rcrisk_cli.formats.matpower.matlab.expressions import Expression
from rcrisk_cli.formats.matpower.matlab.library import COLUMN_NAMES
from rcrisk_cli.formats.matpower.matlab.tokens import NAME, MatlabError, Token, statements
from rcrisk_cli.formats.matpower.matlab.values import (
    Matrix,
    NotUnderstoodError,
    assign,
    delete_rows,
    scalar,
)
from rcrisk_cli.formats.matpower.matlab.workspace import TextList, Workspace

_OPENERS = {"if", "for", "parfor", "while", "switch", "try"}
_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_HARMLESS = {"clc", "close", "disp", "display", "format", "fprintf", "printf", "warning"}
_RUN_TEXT = {"eval", "evalc", "evalin", "assignin"}  # can change variables from inside a value


class _Block(Enum):
    RUNNING = auto()
    WAITING = auto()  # no condition of this `if` has held yet
    DONE = auto()


class Script:
    """An assignment that is not understood spoils only its own variable or field.

    Any other statement that is not understood could change anything, and so raises at once.
    """

    def __init__(self, text: str) -> None:
        self.workspace = Workspace()
        self.outputs: list[str] | None = None  # of the function, where the file is one
        self._blocks: list[tuple[_Block, int]] = []  # with the line that opened each
        self._has_assigned = self._has_ended = self._has_returned = False
        with np.errstate(all="ignore"):
            for count, tokens in enumerate(statements(text)):
                if count == MAX_STATEMENTS:
                    problem = f"the file is past the limit of {MAX_STATEMENTS:,} statements"
                    raise MatlabError(tokens[0].line, problem)
                self._follow(tokens)
                if self._has_returned:
                    return
        if self._blocks:
            raise MatlabError(self._blocks[-1][1], "this block is never closed: add its `end`")

    @property
    def _is_running(self) -> bool:
        return not self._blocks or self._blocks[-1][0] is _Block.RUNNING

    def _follow(self, tokens: list[Token]) -> None:
        word, line = tokens[0].text, tokens[0].line
        if word in _OPENERS:
            self._open(tokens)
        elif word in ("else", "elseif") and self._blocks:
            self._branch(tokens)
        elif word in _CLOSERS and len(tokens) == 1 and self._blocks:
            self._blocks.pop()
        elif not self._is_running:
            return
        elif word == "function" and self.outputs is None and not self._has_assigned:
            equals = _find_equals(tokens) or 0
            self.outputs = [token.text for token in tokens[1:equals] if token.kind == NAME]
        elif word in ("function", "return"):
            self._has_returned = True
        elif word in _CLOSERS and len(tokens) == 1 and self.outputs is not None:
            self._has_ended = True
        elif self._has_ended:
            raise MatlabError(line, "this comes after the function's `end`: remove one of them")
        else:
            self._run(tokens)

    def _open(self, tokens: list[Token]) -> None:
        word, line = tokens[0].text, tokens[0].line
        if len(self._blocks) == MAX_NESTING:
            raise MatlabError(line, f"blocks are nested deeper than the limit of {MAX_NESTING}")
        if self._is_running and word != "if":
            raise NotUnderstoodError(f"rcrisk does not follow `{word}` blocks", line)
        self._blocks.append((self._test(tokens) if self._is_running else _Block.DONE, line))

    def _branch(self, tokens: list[Token]) -> None:
        state, line = self._blocks.pop()
        is_else = tokens[0].text == "else"
        if state is _Block.WAITING:
            self._blocks.append((_Block.RUNNING if is_else else self._test(tokens), line))
        else:
            self._blocks.append((_Block.DONE, line))
        if is_else and tokens[1:]:
            if tokens[1].text == "else":
                raise MatlabError(tokens[1].line, "`else` is repeated: remove one")
            self._follow(tokens[1:])

    def _test(self, tokens: list[Token]) -> _Block:
        try:
            condition = Expression(tokens[1:], self.workspace).value().values
        except NotUnderstoodError as error:
            error.line = error.line or tokens[0].line
            raise
        return _Block.RUNNING if condition.size and condition.all() else _Block.WAITING

    def _run(self, tokens: list[Token]) -> None:
        first, equals = tokens[0], _find_equals(tokens)
        runs_text = any(token.text in _RUN_TEXT for token in tokens)
        if equals and first.kind in (NAME, "[") and not runs_text:
            self._has_assigned = True
            self._assign(tokens[:equals], tokens[equals + 1 :])
        elif first.text == "define_constants":
            for columns in COLUMN_NAMES.values():
                for name, number in columns.items():
                    self.workspace.set(name, Matrix(scalar(number)))
        elif first.text == "clear" and not self._has_assigned:
            return
        elif runs_text or first.text not in _HARMLESS:
            raise NotUnderstoodError(
                f"the statement that starts with {first.text[:40]!r} is not understood", first.line
            )

    def _assign(self, target: list[Token], source: list[Token]) -> None:
        names = target[1:-1] if target[0].kind == "[" else target[:1]
        try:
            if target[0].kind == "[":
                self._assign_columns(names, source)
            elif [token.text for token in source] in (["struct"], ["struct", "(", ")"]):
                self._assign_empty_struct(target)
            elif len(target) == 1 and (cells := written_cells(source)) is not None:
                self.workspace.set(target[0].text, TextList(cells, target[0].line))
            else:
                self.workspace.set(target[0].text, self._changed(target, source))
        except NotUnderstoodError as error:
            spoiled = type(error)(str(error), error.line or target[0].line)
            for token in names:
                if token.kind == NAME:
                    self.workspace.set(token.text, spoiled)

    def _assign_empty_struct(self, target: list[Token]) -> None:
        if len(target) > 1 or "." in target[0].text:
            raise NotUnderstoodError("a struct is not a matrix")
        self.workspace.clear(target[0].text)

    def _assign_columns(self, targets: list[Token], source: list[Token]) -> None:
        """[PQ, PV, ...] = idx_bus;"""
        function, *rest = [token.text for token in source] or [""]
        names = [token for token in targets if token.kind != ","]
        numbers = list(COLUMN_NAMES.get(function, {}).values())
        is_plain = rest in ([], ["(", ")"]) and all(token.kind in (NAME, "~") for token in names)
        if not is_plain or len(names) > len(numbers):
            raise NotUnderstoodError(f"the results of {function[:40]!r} are not known")
        for token, number in zip(names, numbers, strict=False):
            self.workspace.set(token.text, Matrix(scalar(number)))

    def _changed(self, target: list[Token], source: list[Token]) -> Matrix:
        """What the target's whole variable holds after the assignment."""
        new = Expression(source, self.workspace).value()
        if len(target) == 1:
            return new
        old = self.workspace.get(target[0].text)
        if old is None:
            raise NotUnderstoodError(f"part of {target[0].text[:40]} is set before the whole of it")
        subscripts = Expression(target[1:], self.workspace).subscripts(old.values)
        if [token.kind for token in source] == ["[", "]"]:
            return delete_rows(old, subscripts, self.workspace.budget)
        return assign(old, subscripts, new.values, self.workspace.budget)


def _find_equals(tokens: list[Token]) -> int | None:
    return next((place for place, token in enumerate(tokens) if token.kind == "="), None)
