"""Matrices and MATLAB's rules for combining and indexing them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Ints
from rcrisk_cli.formats.limits import MAX_NUMBERS

Array = NDArray[Any]  # always two-dimensional, of floats or of logicals

_OPERATORS: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    ".*": np.multiply,
    "/": np.divide,
    "./": np.divide,
    "^": np.power,
    ".^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "&": np.logical_and,
    "&&": np.logical_and,
    "|": np.logical_or,
    "||": np.logical_or,
    "min": np.fmin,
    "max": np.fmax,
}


class NotUnderstoodError(Exception):
    """A value that cannot be worked out. It matters only if the case comes to depend on it."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class MisshapenError(NotUnderstoodError):
    """A matrix that MATLAB could not read either."""


class Matrix(NamedTuple):
    values: Array
    lines: Sequence[int] = ()  # where each row was written, if that is known


class Budget:
    """Counts the numbers that a file computes, which bounds both its time and its memory."""

    def __init__(self) -> None:
        self._left = MAX_NUMBERS

    def spend(self, *shape: int) -> None:
        """Call this before making an array."""
        size = math.prod(max(length, 1) for length in shape)
        if size > self._left:
            raise NotUnderstoodError(f"it takes the file past the limit of {MAX_NUMBERS:,} numbers")
        self._left -= size


def scalar(value: float) -> Array:
    return np.array([[value]], np.float64)


def single(values: Array) -> float:
    if values.size != 1 or not np.isfinite(values).all():
        raise NotUnderstoodError("a single finite number is needed")
    return float(values.item())


def whole(values: Array) -> int:
    number = single(values)
    if not (number.is_integer() and number >= 0):
        raise NotUnderstoodError(f"{number:g} is not a size")
    return int(number)


def combine(operator: str, left: Array, right: Array, budget: Budget) -> Array:
    is_elementwise = {
        "*": 1 in (left.size, right.size) or left.shape[1] == right.shape[0] == 1,
        "/": right.size == 1,
        "^": left.size == right.size == 1,
    }
    if not is_elementwise.get(operator, True):
        raise NotUnderstoodError(f"{operator} between matrices is not supported")
    try:
        budget.spend(*np.broadcast_shapes(left.shape, right.shape))
    except ValueError:
        raise NotUnderstoodError(f"the two sides of {operator} differ in size") from None
    return _OPERATORS[operator](np.asarray(left, np.float64), np.asarray(right, np.float64))


def span(start: float, step: float, stop: float, budget: Budget) -> Array:
    """start:step:stop"""
    steps = min(max((stop - start) / step, -1), MAX_NUMBERS) if step else -1
    count = math.floor(steps + 1e-10) + 1
    budget.spend(count)
    return start + step * np.arange(count, dtype=np.float64)[None, :]


def select(values: Array, subscripts: list[Array], budget: Budget) -> Array:
    """values(subscripts)"""
    if len(subscripts) == 1:
        picked = values[_linear_places(values, subscripts[0], budget)]
        shaped_like = values if 1 in values.shape and values.size > 1 else subscripts[0]
        return picked[None, :] if len(shaped_like) == 1 else picked[:, None]
    rows, columns = _places(subscripts, values.shape, budget)
    return values[np.ix_(rows, columns)]


def assign(target: Matrix, subscripts: list[Array], new: Array, budget: Budget) -> Matrix:
    """target(subscripts) = new, in place unless the target has to grow."""
    values = target.values
    if values.dtype != np.float64:
        raise NotUnderstoodError("changing part of a logical matrix is not supported")
    if len(subscripts) == 1:
        places = _linear_places(values, subscripts[0], budget)
        _check_fit(new, (len(places[0]),))
        values[places] = new.ravel()
        return target
    rows, columns = _places(subscripts, (MAX_NUMBERS, MAX_NUMBERS), budget)
    _check_fit(new, (len(rows), len(columns)))
    shape = np.maximum(values.shape, [rows.max(initial=-1) + 1, columns.max(initial=-1) + 1])
    if tuple(shape) != values.shape:
        budget.spend(*shape.tolist())
        values = np.pad(values, [(0, extra) for extra in shape - values.shape])
    values[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(len(rows), len(columns))
    return Matrix(values, target.lines)


def delete_rows(target: Matrix, subscripts: list[Array], budget: Budget) -> Matrix:
    """target(rows, :) = []"""
    rows, columns = _places(subscripts, target.values.shape, budget)
    if not np.array_equal(columns, np.arange(target.values.shape[1])):
        raise NotUnderstoodError("only whole rows can be deleted")
    budget.spend(*target.values.shape)
    lines = np.delete(np.array(target.lines, np.int64), rows[rows < len(target.lines)])
    return Matrix(np.delete(target.values, rows, axis=0), lines.tolist())


def _check_fit(new: Array, shape: tuple[int, ...]) -> None:
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in shape if n != 1]:
        raise NotUnderstoodError("the two sides of = differ in size")


def _places(subscripts: list[Array], shape: tuple[int, ...], budget: Budget) -> tuple[Ints, Ints]:
    if len(subscripts) != 2:
        raise NotUnderstoodError("a row and a column are needed between the brackets")
    rows, columns = (
        _indices(subscripts[0], shape[0], budget),
        _indices(subscripts[1], shape[1], budget),
    )
    budget.spend(len(rows), len(columns))
    return rows, columns


def _linear_places(values: Array, subscript: Array, budget: Budget) -> tuple[Ints, Ints]:
    """One subscript counts down the columns."""
    columns, rows = np.divmod(_indices(subscript, values.size, budget), max(len(values), 1))
    return rows, columns


def _indices(subscript: Array, length: int, budget: Budget) -> Ints:
    budget.spend(subscript.size)
    flat = subscript.ravel(order="F")
    if flat.dtype == np.bool_:
        flat = np.flatnonzero(flat) + 1
    elif flat.size and 1 not in subscript.shape:
        raise NotUnderstoodError("a matrix as a subscript is not supported")
    valid = (flat >= 1) & (flat <= length) & (flat == np.round(flat))
    if not valid.all():
        raise NotUnderstoodError(f"the matrix has no row or column {flat[np.argmin(valid)]:g}")
    return flat.astype(np.int64) - 1
