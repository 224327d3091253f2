"""Lists of text that a file writes out, such as {'North'; 'South'}."""

from rcrisk_cli.formats.labels import Cells
from rcrisk_cli.formats.matpower.matlab.tokens import NUMBER, STRING, TEXT_ROW, Token

_DEPTHS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_BLANKS = (["[", "]"], ["NaN"], ["nan"])


def written_cells(tokens: list[Token]) -> Cells | None:
    """None unless the tokens are one cell array, or a column of texts in square brackets."""
    is_transposed = bool(tokens) and tokens[-1].kind in ("'", ".'")
    tokens = tokens[:-1] if is_transposed else tokens
    brackets = (tokens[0].kind, tokens[-1].kind) if tokens else None
    if brackets == ("{", "}"):
        rows = _rows(tokens[1:-1])
    elif brackets == ("[", "]") and all(token.kind in (STRING, ";") for token in tokens[1:-1]):
        rows = _rows(tokens[1:-1]) or None  # [] is a matrix
    else:
        return None
    if rows and is_transposed:
        return list(zip(*rows, strict=False)) if len(set(map(len, rows))) == 1 else None
    return rows


def _rows(tokens: list[Token]) -> Cells | None:
    rows: list[list[str | float | None]] = [[]]
    cell: list[Token] = []
    depth = 0
    for token in (*tokens, Token(";", ";", 0)):
        depth += _DEPTHS.get(token.kind, 0)
        if depth < 0:
            return None
        if depth or token.kind not in (",", ";", TEXT_ROW):
            cell.append(token)
            continue
        if cell:
            rows[-1].append(_value(cell))
            cell = []
        if token.kind == TEXT_ROW:
            rows[-1].append(token.text[1:-1])
        if token.kind != "," and rows[-1]:
            rows.append([])
    return rows[:-1]


def _value(cell: list[Token]) -> str | None:
    kind, text = cell[0].kind, cell[0].text
    if len(cell) == 1 and kind == STRING:
        return text[1:-1].replace(2 * text[0], text[0])
    if len(cell) == 1 and kind == NUMBER:
        return text
    return "" if [token.text for token in cell] in _BLANKS else None
