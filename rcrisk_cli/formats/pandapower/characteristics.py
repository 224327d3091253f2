"""The values that a tap changer or a shunt takes from a characteristic at its present step."""

import json
import math
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator, make_interp_spline

from rcrisk_cli.formats.pandapower.frames import Frames, Row

_IMPEDANCES = [f"vk{r}{side}_percent" for r in ("", "r") for side in ("", "_hv", "_mv", "_lv")]
_DEGREES = {"linear": 1, "slinear": 1, "quadratic": 2, "cubic": 3}


class Characteristics:
    """pandapower 3 has tables with a row for each step, and pandapower 2 has curves."""

    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._steps: dict[str, dict[tuple[float, float], Row]] = {}
        self._curves: dict[float, Row] = {}
        self._values: dict[tuple[float, float], float] = {}

    def tap_step(self, row: Row) -> Row | None:
        """The transformer's row of the table, if it uses one."""
        return self._step(row, "tap_dependency_table", "trafo_characteristic_table", "tap_pos")

    def shunt_step(self, row: Row) -> Row | None:
        return self._step(row, "step_dependency_table", "shunt_characteristic_table", "step")

    def with_impedances(self, row: Row) -> Row:
        """The transformer, with the short-circuit voltages of its tap position."""
        own = [column for column in _IMPEDANCES if column in row.cells]
        if step := self.tap_step(row):
            found = {column: step.number(column) for column in _IMPEDANCES if step.has(column)}
        elif row.flag("tap_dependent_impedance", False):
            curves = [column for column in own if row.has(f"{column}_characteristic")]
            found = {column: self._on_curve(row, f"{column}_characteristic") for column in curves}
        else:
            return row
        return row._replace(cells=row.cells | found)

    def _step(self, row: Row, flag: str, table: str, position: str) -> Row | None:
        if not row.flag(flag, False):
            return None
        if table not in self._steps:
            self._steps[table] = {
                (step.number("id_characteristic", -1), step.number("step", math.nan)): step
                for step in self._frames.rows(table)
            }
        key = row.number("id_characteristic_table"), row.number(position)
        if key not in self._steps[table]:
            raise row.error(
                f"is at step {key[1]:g} of characteristic {key[0]:g}, which {table} does not have:"
                f" add that row, or set {flag} to False"
            )
        return self._steps[table][key]

    def _on_curve(self, row: Row, column: str) -> float:
        self._curves = self._curves or {
            each.label: each for each in self._frames.rows("characteristic")
        }
        key = number, position = row.number(column), row.number("tap_pos")
        if key not in self._values:
            try:
                self._values[key] = _interpolated(self._curves[number].cells["object"], position)
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
                raise row.error(
                    f"has {number:g} for {column}, but that characteristic is missing or gives no"
                    f" value at tap {position:g}: correct it, or set tap_dependent_impedance to"
                    " False"
                ) from None
        return self._values[key]


def _unwrapped(value: Any) -> Any:
    """pandapower wraps objects, arrays and NumPy's numbers with the names of their classes."""
    if isinstance(value, dict) and "_object" in value:
        value = value["_object"]
        try:
            return json.loads(value) if isinstance(value, str) else value
        except RecursionError:
            return None
    return value


def _interpolated(saved: Any, position: float) -> float:
    curve = _unwrapped(saved)
    points = [
        [float(_unwrapped(x)) for x in _unwrapped(curve[key])] for key in ("x_vals", "y_vals")
    ]
    steps, values = np.array(sorted(zip(*points, strict=True))).T
    options = curve.get("kwargs", curve)
    value: Any
    with np.errstate(all="raise"):
        if saved["_class"] == "Characteristic" or position in steps:
            value = np.interp(position, steps, values)
        elif saved["_class"] != "SplineCharacteristic":
            raise ValueError
        elif curve.get("interpolator_kind") == "Pchip":
            value = PchipInterpolator(steps, values)(position)
        elif steps[0] < position < steps[-1] or options.get("fill_value") in (None, "extrapolate"):
            degree = _DEGREES[options.get("kind", "quadratic")]
            value = make_interp_spline(steps, values, degree)(position)
        else:
            value = _unwrapped(options["fill_value"])[int(position > steps[0])]
    if not math.isfinite(value):
        raise ValueError
    return float(value)
