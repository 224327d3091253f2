"""What a simulator has answered so far in one block of work.

On a large grid a block takes minutes. Its journal is saved as it goes, so a block that is run again
after a kill replays its answers, and simulates only what is new.
"""

import hashlib
from collections import deque
from collections.abc import Callable

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Sets

# It writes each set's loss over the NaN in its place, as soon as it knows it.
Simulate = Callable[[Sets, Floats], object]
_ENTRY = np.dtype([("question", "V16"), ("lost_mw", "<f8")])


class Journal:
    """One thread asks the questions, and another may take the answers meanwhile."""

    def __init__(self, saved: bytes = b"") -> None:
        self._saved_mw = dict(np.frombuffer(saved, _ENTRY).tolist())
        self._pages: deque[tuple[str, Sets, Floats, Flags]] = deque()

    def answer(self, kind: str, sets: Sets, simulate: Simulate) -> Floats:
        """`kind` names all else that the answers depend on within the block."""
        lost_mw = np.full(len(sets), np.nan)
        if self._saved_mw:
            lost_mw[:] = [self._saved_mw.get(each, np.nan) for each in _questions(kind, sets)]
        is_new = np.isnan(lost_mw)
        new_sets, new_mw = sets[is_new], lost_mw[is_new]
        self._pages.append((kind, new_sets, new_mw, np.zeros(len(new_mw), np.bool_)))
        simulate(new_sets, new_mw)
        lost_mw[is_new] = new_mw
        return lost_mw

    def take(self) -> bytes:
        """The answers since the last call. Joined together, all those taken make a `saved`."""
        entries: list[tuple[bytes, float]] = []
        for _ in range(len(self._pages)):
            kind, sets, lost_mw, is_taken = self._pages[0]
            fresh = np.flatnonzero(~np.isnan(lost_mw) & ~is_taken)
            entries += zip(_questions(kind, sets[fresh]), lost_mw[fresh].tolist(), strict=True)
            is_taken[fresh] = True
            if not is_taken.all():  # so it is the one being written
                break
            self._pages.popleft()
        return np.array(entries, _ENTRY).tobytes()


def answer(journal: Journal | None, kind: str, sets: Sets, simulate: Simulate) -> Floats:
    return (journal or Journal()).answer(kind, sets, simulate)


def _questions(kind: str, sets: Sets) -> list[bytes]:
    rows, size = np.ascontiguousarray(sets, "<i4"), _ENTRY["question"].itemsize
    return [
        hashlib.blake2b(kind.encode() + row.tobytes(), digest_size=size).digest() for row in rows
    ]
