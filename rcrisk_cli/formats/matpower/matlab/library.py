"""The functions and named constants that a case file may use."""

from collections.abc import Callable
from itertools import count

import numpy as np

from rcrisk_cli.formats.matpower.matlab.values import (
    Array,
    Budget,
    NotUnderstoodError,
    combine,
    scalar,
    whole,
)


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return dict(zip(names.split(), count(first)))


# What each of MATPOWER's idx_ functions returns, in the order in which it returns them.
COLUMN_NAMES = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}

_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}


def _find(values: Array) -> Array:
    places = np.flatnonzero(values.ravel(order="F")) + 1.0
    return places[None, :] if len(values) == 1 else places[:, None]


_OF_ONE_MATRIX: dict[str, Callable[[Array], Array]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "ceil": np.ceil,
    "cos": np.cos,
    "exp": np.exp,
    "find": _find,
    "floor": np.floor,
    "isinf": np.isinf,
    "isnan": np.isnan,
    "length": lambda values: scalar(max(values.shape) if values.size else 0),
    "log": np.log,
    "numel": lambda values: scalar(values.size),
    "round": lambda values: np.trunc(values + np.copysign(0.5, values)),
    "sin": np.sin,
    "size": lambda values: np.array([values.shape], np.float64),
    "sqrt": np.sqrt,
    "sum": lambda values: values.sum(axis=int(len(values) == 1), keepdims=True),
    "tan": np.tan,
}


def call(name: str, arguments: list[Array], budget: Budget) -> Array:
    match name, arguments:
        case _, [] if name in _CONSTANTS:
            return scalar(_CONSTANTS[name])
        case "true" | "false", []:
            return np.array([[name == "true"]])
        case _, [values] if name in _OF_ONE_MATRIX:
            budget.spend(*values.shape)
            return _OF_ONE_MATRIX[name](np.asarray(values, np.float64))
        case "min" | "max", [left, right]:
            return combine(name, left, right, budget)
        case "size", [values, axis] if whole(axis) in (1, 2):
            return scalar(values.shape[whole(axis) - 1])
        case "zeros" | "ones", [rows, columns]:
            return _repeat(scalar(name == "ones"), whole(rows), whole(columns), budget)
        case "repmat", [values, rows, columns]:
            return _repeat(values, whole(rows), whole(columns), budget)
    raise NotUnderstoodError(f"{name[:40]!r} is not a known value, or a function that rcrisk knows")


def _repeat(values: Array, rows: int, columns: int, budget: Budget) -> Array:
    budget.spend(*values.shape, rows, columns)
    return np.tile(values, (rows, columns))
