"""Showing a user's text in a message, and guessing what was meant."""

import difflib
from collections.abc import Iterable

_SHOWN_CHARACTERS = 60


def shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."


def quoted(text: str) -> str:
    """In quotes, on one short line, with control characters spelled out."""
    return repr(shortened(text))


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(shortened(word).casefold(), folded, 1, cutoff)
    return folded[close[0]] if close else None
