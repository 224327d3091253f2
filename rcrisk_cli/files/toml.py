"""TOML as people type it, with the line of every key."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted

NESTING_LIMIT = 32
_LONGEST_WORD = 1000

KeyPath = tuple[str | int, ...]

# A string that is never closed runs to the end of its line or file, which keeps scanning linear.
_TOKEN = re.compile(
    r'''(?P<comment>\#[^\n]*)
      | (?P<string>"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z) | \'\'\'.*?(?:'{3,5}|\Z)
          | "(?:\\[^\n]|[^"\\\n])*+"? | '[^'\n]*'?)
      | (?P<curly>[“”„«][^“”»"\n]*[“”»"]? | [‘’‚][^‘’'\n]*[‘’']?)
      | (?P<blank>[^\S\n]+|[\u200b\ufeff])
      | (?P<word>[\w+:-]+)
      | (?P<mark>.)''',
    re.VERBOSE | re.DOTALL,
)
# In a path, \n or \t starts a folder's name. Only these escapes can be meant as escapes.
_DELIBERATE_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*+')

_HINTS = (
    (r"=[\s\[]*-?\d++,\d", "Write a number with a decimal point and no commas: 0.05, 200000."),
    (r"\d ?%", "Write the number without a % sign."),
    (r"=[\s\[]*(\.\d|\d+\.(?!\d))", "Write a digit on both sides of a decimal point: 0.05."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "Write true or false, in lower case."),
    (r'"[^"]*\\', "Write text that has backslashes in 'single quotes'."),
    (r"=\s*(#|$)", "Give the key a value, or remove the line."),
    (r"=\s*(?!true|false)([^\W\d]|[./\\~])", 'Put text in "quotes".'),
    (r"^\s*(;|//|%)", "Start a comment with #."),
    (r"^[^=\[]*$", "Write each setting as key = value."),
)


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    lines: dict[KeyPath, int]

    def line_of(self, path: KeyPath) -> int | None:
        """The line of this key, or else of the nearest table or list around it."""
        known = (self.lines.get(path[:length]) for length in range(len(path), 0, -1))
        return next(filter(None, known), None)


def parse_toml(text: str, name: str, path_keys: tuple[str, ...] = ()) -> Document:
    """Values of `path_keys` may be Windows paths, or lists of them, with single backslashes."""
    tokens = list(_repaired(text, path_keys))
    _check_limits(tokens, name)
    try:
        data = tomllib.loads("".join(tokens))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    return Document(data, _Locator(tokens).lines)


def _repaired(text: str, path_keys: tuple[str, ...]) -> Iterator[str]:
    """The tokens, with what word processors do to quotes and spaces undone."""
    previous, is_path, depth = "", False, 0
    for match in _TOKEN.finditer(text):
        kind, token = match.lastgroup, match.group()
        if kind == "blank":
            yield " "
        elif kind != "comment":
            if kind == "curly" and len(token) > 1 and token[-1] in "“”»\"‘’'":
                quote = "'" if token[0] in "‘’‚" else '"'
                token = quote + token[1:-1] + quote
            if is_path and re.match('"[^"]', token) and not _DELIBERATE_ESCAPES.fullmatch(token):
                token = token.replace("\\", "\\\\")
            depth = depth + (token == "[") - (token == "]") if is_path else 0
            is_path = previous in path_keys if token == "=" else depth > 0
            previous = token
            yield token


def _check_limits(tokens: list[str], name: str) -> None:
    """tomllib recurses on brackets, and takes quadratic time on a key with many dots."""
    line, depth, dots = 1, 0, 0
    for token in tokens:
        line += token.count("\n")
        depth = max(0, depth + (token in ("[", "{")) - (token in ("]", "}")))
        dots = 0 if token in ("\n", ",", "=") else dots + (token == ".")
        if depth + dots > NESTING_LIMIT:
            raise InputError(
                f"{name}, line {line}: lists, tables or dotted keys are nested deeper than the "
                f"limit of {NESTING_LIMIT}. Look for brackets that are never closed."
            )
        if len(token) > _LONGEST_WORD and token[0] not in "\"'":  # Python cannot print such ints
            raise InputError(
                f"{name}, line {line}: a number or key has more than {_LONGEST_WORD:,} digits or "
                "letters. Shorten it."
            )


def _syntax_message(error: tomllib.TOMLDecodeError, text: str, name: str) -> str:
    cause, _, place = str(error).rpartition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if re.search("overwrite|twice|redefine|[Dd]uplicate|mutate", cause):
        cause, hint = "it is given twice", "Keep one of the two."
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line[:200]))
        hint = next(hints, "Check the quotes, commas and brackets here and on the line before.")
    return f"{name}, line {number}: {quoted(line)} is not valid TOML ({cause[:80]}). {hint}"


class _Locator:
    """Walks the tokens of valid TOML and notes where each key, table and list item starts."""

    def __init__(self, tokens: list[str]) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._tokens = (token for token in tokens if token != " ")
        self._line, self._token = 1, ""
        self._repeats: Counter[KeyPath] = Counter()
        table: KeyPath = ()
        self._advance()
        while self._skip("\n"):
            if self._token == "[":
                table = self._header()
            else:
                self._pair(table)

    def _advance(self) -> None:
        self._line += self._token.count("\n")
        self._token = next(self._tokens, "")

    def _skip(self, *tokens: str) -> str:
        while self._token in tokens:
            self._advance()
        return self._token

    def _key(self, path: KeyPath) -> KeyPath:
        while self._skip(".") not in ("=", "]"):
            if path in self._repeats:
                path = (*path, self._repeats[path] - 1)
            path = (*path, self._token.strip("\"'"))
            self.lines.setdefault(path, self._line)
            self._advance()
        return path

    def _header(self) -> KeyPath:
        self._advance()
        repeated = self._token == "["
        self._skip("[")
        path = self._key(())
        if repeated:
            self._repeats[path] += 1
            path = (*path, self._repeats[path] - 1)
            self.lines[path] = self._line
        self._skip("]")
        return path

    def _pair(self, table: KeyPath) -> None:
        path = self._key(table)
        self._advance()
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        self.lines.setdefault(path, self._line)
        closer = {"[": "]", "{": "}"}.get(self._token)
        if closer is None:
            while self._token not in ("", "\n", ",", "]", "}"):
                self._advance()
            return
        self._advance()
        index = 0
        while self._skip("\n", ",") != closer:
            if closer == "}":
                self._pair(path)
            else:
                self._value((*path, index))
            index += 1
        self._advance()
