"""An outage set as a plug-in is given it."""

from typing import Any, NamedTuple, Self

Indices = tuple[int, ...]


class _Pair(NamedTuple):
    branches: Indices
    generators: Indices


class Outages(_Pair):
    """One outage set, as rising indices from 0 into the network's arrays.

    It unpacks as `branches, generators`. `dc_lines` is no field of the tuple, but counts in its
    equality, so a plug-in may keep its answers by their sets.
    """

    branches, generators = _Pair.branches, _Pair.generators
    dc_lines: Indices = ()

    def __new__(cls, branches: Indices, generators: Indices, dc_lines: Indices = ()) -> Self:
        outages = super().__new__(cls, branches, generators)
        outages.dc_lines = dc_lines
        return outages

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "dc_lines": self.dc_lines, **changes})

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.dc_lines == getattr(other, "dc_lines", ())

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((*self, self.dc_lines) if self.dc_lines else tuple(self))

    def __repr__(self) -> str:
        pair = super().__repr__()
        return f"{pair[:-1]}, dc_lines={self.dc_lines})" if self.dc_lines else pair
