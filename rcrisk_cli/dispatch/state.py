"""The conditions under which a study dispatches and searches its grid."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class OperatingState:
    """One condition of the grid, as its changes from the base network. A load level is one."""

    number: int  # its identity within its study, which counts from 0
    load_percent: float
    weight: float = 1.0  # the share of the year that it stands for; a load level is a whole year

    def __str__(self) -> str:
        return f"{self.load_percent:g}% load"

    def depends_on(self) -> list[Any]:
        """Its changes, for the key of its operating point."""
        return [self.load_percent]
