"""Limits such as 9999, which PSS/E, PSLF and PowerWorld files have where none is given."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.grid.phrases import branches_named, generators_named

UNSTATED_MW = 9999.0  # PSS/E's default for a generator's limits
_NINES = re.compile(r"9{4,}(?:\.9*0*)?")


def _is_unstated(limit: float) -> bool:
    return limit >= UNSTATED_MW and bool(_NINES.fullmatch(str(float(limit))))


def drop_unstated_limits(generators: Sequence[Record], pmin_field: str, notes: list[str]) -> None:
    has_no_pmin = np.zeros(len(generators), np.bool_)
    for row, unit in enumerate(generators):
        is_wide_open = unit["pmax"] == -unit["pmin"] >= UNSTATED_MW  # some programs write ±10000
        if is_wide_open or _is_unstated(-unit["pmin"]):
            unit["pmin"], has_no_pmin[row] = min(unit["pg"], 0.0), unit["in_service"]
        if is_wide_open or _is_unstated(unit["pmax"]):
            unit["pmax"] = math.inf
    if has_no_pmin.any():
        notes.append(
            f"{pmin_field} is not given (blank, or such as -9999) at"
            f" {generators_named(has_no_pmin)}: Pmin is 0, or the output if that is negative."
        )


def drop_unstated_ratings(branches: Sequence[Record], notes: list[str]) -> None:
    changed = np.zeros(len(branches), np.bool_)
    for row, branch in enumerate(branches):
        for rating in ("rate_a", "rate_b"):
            if _is_unstated(branch[rating]):
                branch[rating], changed[row] = 0.0, branch["in_service"]
    if changed.any():
        notes.append(f"A rating such as 9999 on {branches_named(changed)}: taken as not given.")
