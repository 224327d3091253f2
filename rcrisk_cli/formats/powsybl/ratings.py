"""From the operational limits at each end of a branch to its two ratings in MW."""

import math
from collections import defaultdict
from collections.abc import Iterable

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.powsybl.model import Model
from rcrisk_cli.grid.phrases import named

# The id of an element, one of its sides, and the nominal voltage there in kV.
LimitedEnd = tuple[str, str, float]
SIDES = {"": "NONE", "1": "ONE", "2": "TWO", "3": "THREE"}

_PERMANENT = -1  # the duration that the library gives a permanent limit
_NO_LIMIT = 1e9  # the last temporary limit is often the largest number that there is


class Ratings:
    def __init__(self, model: Model) -> None:
        # For each end, whether a set is selected, and then for each set and type: duration, value.
        self._limits: dict[tuple[str, str, bool], dict[tuple[str, str], list[tuple[int, float]]]]
        self._limits = defaultdict(lambda: defaultdict(list))
        self._unselected: list[str] = []
        self._lower: list[str] = []
        table = model["loading_limits"]
        fields = "element_id side selected group_name type acceptable_duration value fictitious"
        for each, side, selected, group, kind, seconds, value, is_fictitious in zip(
            *(table[field] for field in fields.split()), strict=True
        ):
            stated = self._limits[each, side, selected][group, kind]
            if 0 < value < _NO_LIMIT and not is_fictitious:
                stated.append((seconds, value))

    def of(self, name: str, ends: Iterable[LimitedEnd]) -> tuple[float, float]:
        """The normal and emergency ratings: the least over the ends and the types of limit."""
        normal_mw = emergency_mw = math.inf
        is_unselected = is_lower = False
        for each, side, kv in ends:
            selected = self._limits.get((each, SIDES[side], True))
            sets = selected or self._limits.get((each, SIDES[side], False), {})
            is_unselected |= bool(sets) and not selected
            for (_, kind), stated in sets.items():
                scale = math.sqrt(3) * kv / 1000 if kind == "CURRENT" else 1.0
                permanent, temporary = _permanent_and_temporary(stated)
                is_lower |= temporary < permanent
                normal_mw = min(normal_mw, scale * permanent)
                emergency_mw = min(emergency_mw, scale * max(permanent, temporary))
        self._unselected += [quoted(name)] * is_unselected
        self._lower += [quoted(name)] * is_lower
        return normal_mw, emergency_mw

    def notes(self) -> list[str]:
        notes = []
        if self._unselected:
            notes.append(
                f"None of the sets of limits is selected on {named('branch', self._unselected)}:"
                " the lowest is used."
            )
        if self._lower:
            notes.append(
                f"A temporary limit below the permanent one on {named('branch', self._lower)}:"
                " the permanent one is used for both."
            )
        return notes


def _permanent_and_temporary(stated: list[tuple[int, float]]) -> tuple[float, float]:
    """The temporary limit is the one that may last longest. Each stands in for the other."""
    permanent = [value for seconds, value in stated if seconds == _PERMANENT]
    longest = [value for seconds, value in sorted(stated) if seconds != _PERMANENT][-1:]
    return min(permanent or longest or [math.inf]), min(longest or permanent or [math.inf])
