"""MATPOWER's `gencost` table as quadratics and piecewise-linear curves."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from rcrisk_cli.arrays import Floats
from rcrisk_cli.formats.tables import LARGEST, Table
from rcrisk_cli.grid.phrases import counted, generators_named

_CURVE, _POLYNOMIAL = 1, 2
_MODEL, _COUNT, _FIRST_TERM = 0, 3, 4
_SEGMENTS = 10  # that stand in for a polynomial above the second degree


class Costs(NamedTuple):
    polynomial: Floats
    curve_mw: Floats
    curve_per_hour: Floats


def read_costs(table: Table | None, pmin_mw: Floats, pmax_mw: Floats, notes: list[str]) -> Costs:
    count = len(pmin_mw)
    polynomial = np.zeros((count, 3))
    if not table:
        return Costs(polynomial, np.empty((count, 0)), np.empty((count, 0)))
    if len(table) not in (count, 2 * count):
        raise table.error(
            len(table) - 1,
            f"is the last, but the case has {counted(count, 'generator')}: give one row for each",
        )
    curves: dict[int, Floats] = {}
    sampled = np.zeros(count, np.bool_)
    for row in range(count):
        terms = _terms(table, row)
        if table.values[row, _MODEL] == _CURVE:
            corners = _corners(table, row, terms)
        elif terms[:-3].any():
            sampled[row] = True
            corners = _sample(table, row, terms, pmin_mw[row], pmax_mw[row])
        else:
            polynomial[row, : min(3, len(terms))] = terms[::-1][:3]
            continue
        if len(corners) > 1:
            curves[row] = corners
        else:
            polynomial[row, 0] = corners[:, 1].sum()
    if sampled.any():
        notes.append(
            f"Cubic or higher costs at {generators_named(sampled)}: each is replaced by"
            f" {_SEGMENTS} straight segments from Pmin to Pmax."
        )
    padded = np.full((2, count, max(map(len, curves.values()), default=0)), np.nan)
    for row, corners in curves.items():
        padded[:, row, : len(corners)] = corners.T
    return Costs(polynomial, padded[0], padded[1])


def _terms(table: Table, row: int) -> Floats:
    """The values that the row says it has, without its padding."""
    model, count = table.values[row, _MODEL], table.values[row, _COUNT]
    if model not in (_CURVE, _POLYNOMIAL):
        raise table.error(
            row, f"has {model:g} for MODEL (column 1): use 1 for a curve or 2 for a polynomial"
        )
    each, room = 2 if model == _CURVE else 1, table.width - _FIRST_TERM
    if not (0 <= count <= room / each and count.is_integer()):
        raise table.error(
            row,
            f"has {count:g} for NCOST (column 4), but room for {room // each}"
            f" {'points' if model == _CURVE else 'coefficients'}: correct NCOST",
        )
    terms: Floats = table.values[row, _FIRST_TERM : _FIRST_TERM + each * int(count)]
    _check_size(table, row, terms)
    return terms


def _check_size(table: Table, row: int, costs: Floats) -> None:
    if not (np.abs(costs) < LARGEST).all():
        raise table.error(row, f"has a cost that is NaN or above {LARGEST:g} in size: correct it")


def _corners(table: Table, row: int, terms: Floats) -> Floats:
    """The distinct points of a curve, a row each."""
    points = terms.reshape(-1, 2)
    distinct = np.ones(len(points), np.bool_)
    distinct[1:] = np.diff(points, axis=0).any(axis=1)
    points = points[distinct]
    if len(points) > 1 and not points[-1].any() and points[-2, 0] > 0:
        points = points[:-1]  # padding that NCOST counts
    if (np.diff(points[:, 0]) < 1 / LARGEST).any():
        raise table.error(row, "has a curve whose MW values do not rise: put them in order")
    return points


def _sample(table: Table, row: int, terms: Floats, pmin_mw: float, pmax_mw: float) -> Floats:
    outputs_mw = np.unique(np.linspace(pmin_mw, pmax_mw, _SEGMENTS + 1))
    with np.errstate(all="ignore"):
        costs = np.asarray(polyval(outputs_mw, terms[::-1]), np.float64)
    _check_size(table, row, costs)
    return np.column_stack([outputs_mw, costs])
