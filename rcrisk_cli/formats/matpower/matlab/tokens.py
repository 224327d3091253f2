"""MATLAB text as statements, each a list of tokens."""

import re
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rcrisk_cli.formats.limits import MAX_LINES, MAX_NESTING, MAX_NUMBERS, MAX_TOKENS

NUMBER, NAME, STRING, ROW, TEXT_ROW = "number", "name", "string", "row", "text row"

_TOKEN = re.compile(
    r"""(?P<space>[\s\x1a]*+)(?:
        (?P<stop>[%\#]|$)
      | (?P<more>\.\.\.)
      | (?P<number>(?:[0-9]++(?:\.(?![*/^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?)
      | (?P<name>[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+)
      | (?P<symbol>\.[*/^']|[<>=~!]=|&&|\|\||.)
    )""",
    re.VERBOSE,
)
_STRING = re.compile(r"""'(?:[^']++|'')*+'|"(?:[^"]++|"")*+\"""")
_PLAIN_ROW = re.compile(r"([-+0-9.eEInf \t,]{1,100000}+)(?:;|(?=[\]%]|$))")
_PLAIN_NAME = re.compile(r"'[^']*+';?")
_EMPTY_CELL = re.compile(r",[ \t]*+,")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ENDS_VALUE = {NUMBER, NAME, STRING, ")", "]", "}", "'", ".'"}
_STARTS_VALUE = {NUMBER, NAME, STRING, "(", "[", "{", "@", "~", "!"}


class MatlabError(Exception):
    """A fault that makes the whole file unreadable."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Token(NamedTuple):
    kind: str  # NUMBER, NAME, STRING, ROW, TEXT_ROW (a text that ends a row), or the symbol itself
    text: str
    line: int
    numbers: Sequence[float] = ()  # of a ROW: a whole row of plain numbers, with its ending


def statements(text: str) -> Iterator[list[Token]]:
    """Between square brackets, spaces that part values become "," and line ends become ";"."""
    if text.count("\n") > MAX_LINES:
        raise MatlabError(MAX_LINES, f"the file is longer than the limit of {MAX_LINES:,} lines")
    scanner = _Scanner()
    for number, line in _code_lines(text):
        yield from scanner.scan(line, number)
    yield from scanner.finish()


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that are not wholly comment."""
    blocks: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line in ("%{", "#{"):
            blocks.append(number)
        elif blocks and line in ("%}", "#}"):
            blocks.pop()
        elif not blocks and not line.startswith(("%", "#")):
            yield number, line
    if blocks:
        raise MatlabError(blocks[0], "this block comment is never closed: add a line with %}")


class _Scanner:
    def __init__(self) -> None:
        self._tokens: list[Token] = []
        self._open: list[Token] = []
        self._token_count = self._number_count = 0

    def scan(self, line: str, number: int) -> Iterator[list[Token]]:
        if self._open and self._open[-1].kind == "{" and _PLAIN_NAME.fullmatch(line):
            # The fast path for long lists of names, which only the limit on lines bounds.
            self._tokens.append(Token(TEXT_ROW, line.removesuffix(";"), number))
            return
        position = 0
        while True:
            position = self._take_rows(line, position, number)
            match = _TOKEN.match(line, position)
            assert match is not None  # the last alternative takes any character
            if match.lastgroup == "more":
                return
            if match.lastgroup == "stop":
                break
            token, position = self._read(match, number)
            if token.kind in (";", ",") and not self._open:
                self._count(number)
                yield from self._flush()
            else:
                self._track_brackets(token)
                self._add(token)
        if not self._open:
            yield from self._flush()
        elif self._open[-1].kind == "(":
            raise self._unclosed()
        elif self._tokens[-1].kind not in (ROW, TEXT_ROW, ";"):
            self._add(Token(";", ";", number))

    def finish(self) -> Iterator[list[Token]]:
        if self._open:
            raise self._unclosed()
        yield from self._flush()

    def _flush(self) -> Iterator[list[Token]]:
        tokens, self._tokens = self._tokens, []
        if tokens:
            yield tokens

    def _take_rows(self, line: str, position: int, number: int) -> int:
        """The fast path: rows of plain numbers, which are nearly all of any large file."""
        while (
            self._open and self._open[-1].kind == "[" and self._tokens[-1].kind in ("[", ";", ROW)
        ):
            match = _PLAIN_ROW.match(line, position)
            if not match or ("," in match[1] and _EMPTY_CELL.search(match[1])):
                break
            try:
                numbers = array("d", map(float, match[1].replace(",", " ").split()))
            except ValueError:  # such as "1 - 2", which is one value
                break
            self._number_count += len(numbers)
            self._add(Token(ROW, "", number, numbers))
            position = match.end()
        return position

    def _read(self, match: re.Match[str], number: int) -> tuple[Token, int]:
        group = str(match.lastgroup)
        text, end = match[group], match.end()
        kind = text if group == "symbol" else group
        spaced = bool(match["space"]) or match.start() == 0
        follows_value = bool(self._tokens) and self._tokens[-1].kind in _ENDS_VALUE
        if kind == '"' or (kind == "'" and (spaced or not follows_value)):
            quoted = _STRING.match(match.string, end - 1)
            if not quoted:
                raise MatlabError(number, f"a quotation is never closed: add the missing {kind}")
            kind, text, end = STRING, quoted[0], quoted.end()
        if spaced and follows_value and self._open and self._open[-1].kind != "(":
            is_sign = kind in ("+", "-") and not match.string[end : end + 1].isspace()
            if is_sign or kind in _STARTS_VALUE:
                self._add(Token(",", ",", number))
        return Token(kind, text, number), end

    def _track_brackets(self, token: Token) -> None:
        if token.kind in _CLOSERS:
            self._open.append(token)
            if len(self._open) > MAX_NESTING:
                raise MatlabError(
                    token.line, f"brackets are nested deeper than the limit of {MAX_NESTING}"
                )
        elif token.kind in _CLOSERS.values():
            if not self._open:
                raise MatlabError(token.line, f"this {token.kind} closes nothing: remove it")
            if _CLOSERS[self._open[-1].kind] != token.kind:
                raise self._unclosed()
            self._open.pop()

    def _unclosed(self) -> MatlabError:
        kind, _, line, _ = self._open[-1]
        return MatlabError(
            line,
            f"this {kind} is never closed: add the missing {_CLOSERS[kind]},"
            " or check that the file is not cut short",
        )

    def _add(self, token: Token) -> None:
        self._tokens.append(token)
        self._count(token.line)

    def _count(self, line: int) -> None:
        self._token_count += 1
        if self._token_count > MAX_TOKENS or self._number_count > MAX_NUMBERS:
            raise MatlabError(
                line,
                f"the file is past the limit of {MAX_TOKENS:,} rows and symbols"
                f" or {MAX_NUMBERS:,} numbers",
            )
