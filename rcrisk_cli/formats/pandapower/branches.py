"""The branches of a pandapower grid as plain lines and two-winding transformers.

powerio leaves out three-winding transformers, impedances and switches, so they are restated as what
it does read, by the rules of pandapower's own power flow.
"""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.pandapower.buses import Busbars
from rcrisk_cli.formats.pandapower.characteristics import Characteristics
from rcrisk_cli.formats.pandapower.frames import Frames, Row

_UNRATED = 99999  # what pandapower's converters write, in kA or MVA, for a rating of 0
_MAX_PARALLEL = 50
_SWITCH_X_PER_Z = 1 / math.sqrt(5)  # pandapower takes a switch's r to be twice its x
_WINDINGS = ("hv", "mv", "lv")


class Circuit(NamedTuple):
    table: str  # "line" or "trafo"
    cells: Record  # its row there
    ratings_mw: tuple[float, float]  # normal and emergency; 0 for none
    name: object
    copies: int = 1


def circuits(frames: Frames, buses: Busbars, taps: Characteristics) -> list[Circuit]:
    """Lines, transformers, three-winding ones, impedances, switches, and then parallel copies."""
    opened = _open_switches(frames)
    found = [_line(row, buses, ("l", row.label) in opened) for row in frames.rows("line")]
    for row in frames.rows("trafo"):
        found.append(_trafo(row, buses, taps, ("t", row.label) in opened))
    for row in frames.rows("trafo3w"):
        found += _three_winding(row, buses, taps, opened.get(("t3", row.label), []))
    found += [
        _impedance(row, buses, is_only_a_base(row, frames)) for row in frames.rows("impedance")
    ]
    found += _switches_with_impedance(frames, buses)
    for row in frames.rows("tcsc"):
        if row.in_service:
            raise row.error("is a series controller, which is not modelled: use an impedance")
    return found + [circuit for circuit in found for _ in range(circuit.copies - 1)]


def _open_switches(frames: Frames) -> dict[tuple[str, float], list[float]]:
    """The buses at which each element is switched off."""
    opened: dict[tuple[str, float], list[float]] = {}
    for row in frames.rows("switch"):
        if not row.flag("closed", True):
            opened.setdefault((row.text("et"), row.number("element")), []).append(row.number("bus"))
    return opened


def _ratings_mw(row: Row, column: str, mw_per_unit: float = 1.0) -> tuple[float, float]:
    rating = row.number(column, 0)
    if rating >= _UNRATED:
        return 0.0, 0.0
    normal = row.number("df", 1) * row.number("max_loading_percent", 100) / 100
    emergency = row.number("df", 1) * row.number("max_loading_percent_nminus1", 0) / 100
    return rating * mw_per_unit * normal, rating * mw_per_unit * emergency


def is_only_a_base(impedance: Row, frames: Frames) -> bool:
    """Whether its `sn_mva` repeats the grid's, with no limit on loading to make it a rating."""
    is_limited = impedance.has("max_loading_percent") or impedance.has(
        "max_loading_percent_nminus1"
    )
    return impedance.positive("sn_mva") == frames.base_mva and not is_limited


def _copies(row: Row) -> int:
    count = row.number("parallel", 1)
    if count not in range(1, _MAX_PARALLEL + 1):
        raise row.error(f"has {count:g} for parallel: use a whole number, 1 to {_MAX_PARALLEL}")
    return int(count)


def _line_cells(start: int, end: int, x_ohm: float, in_service: bool) -> Record:
    ends = {"from_bus": start, "to_bus": end, "in_service": in_service}
    return ends | {"length_km": 1.0, "x_ohm_per_km": x_ohm, "r_ohm_per_km": 0.0}


def _line(row: Row, buses: Busbars, is_open: bool) -> Circuit:
    start, end = buses.find(row, "from_bus"), buses.find(row, "to_bus")
    x_ohm = row.number("x_ohm_per_km") * row.number("length_km")
    ratings_mw = _ratings_mw(row, "max_i_ka", math.sqrt(3) * buses.kv(start))
    cells = _line_cells(start, end, x_ohm, row.in_service and not is_open)
    return Circuit("line", cells, ratings_mw, row.name, _copies(row))


def _impedance(row: Row, buses: Busbars, is_unrated: bool) -> Circuit:
    start, end = buses.find(row, "from_bus"), buses.find(row, "to_bus")
    x_ohm = row.number("xft_pu") * buses.kv(start) ** 2 / row.positive("sn_mva")
    ratings_mw = (0.0, 0.0) if is_unrated else _ratings_mw(row, "sn_mva")
    return Circuit("line", _line_cells(start, end, x_ohm, row.in_service), ratings_mw, row.name)


def _switches_with_impedance(frames: Frames, buses: Busbars) -> Iterator[Circuit]:
    for row in frames.rows("switch"):
        if row.text("et") == "b" and (z_ohm := row.number("z_ohm", 0)):
            start, end = buses.find(row), buses.find(row, "element")
            cells = _line_cells(start, end, z_ohm * _SWITCH_X_PER_Z, row.flag("closed", True))
            ratings_mw = _ratings_mw(row, "in_ka", math.sqrt(3) * buses.kv(start))
            yield Circuit("line", cells, ratings_mw, row.name)


def _trafo(row: Row, buses: Busbars, taps: Characteristics, is_open: bool) -> Circuit:
    row = taps.with_impedances(row)
    cells = {column: row.positive(column) for column in ("sn_mva", "vn_hv_kv", "vn_lv_kv")}
    cells |= {column: buses.find(row, column) for column in ("hv_bus", "lv_bus")}
    cells |= {
        "vk_percent": row.number("vk_percent"),
        "vkr_percent": row.number("vkr_percent", 0),
        "shift_degree": row.number("shift_degree", 0),
        "in_service": row.in_service and not is_open,
    }
    if abs(cells["vkr_percent"]) > abs(cells["vk_percent"]):
        raise row.error("has a vkr_percent above its vk_percent: correct one of them")
    for changer in ("tap", "tap2"):
        if (side := row.text(f"{changer}_side")) in ("hv", "lv"):
            _turn(cells, side, _tap_ratio(row, changer, taps))
    return Circuit("trafo", cells, _ratings_mw(row, "sn_mva"), row.name, _copies(row))


def _three_winding(
    row: Row, buses: Busbars, taps: Characteristics, open_at: list[float]
) -> Iterator[Circuit]:
    """From the hv bus to a new star bus, and from there to the mv and lv buses."""
    row = taps.with_impedances(row)
    star = buses.add_star(buses.find(row, "hv_bus"))
    for winding, impedance in zip(_WINDINGS, _star_impedances(row), strict=True):
        bus, rated_mva = buses.find(row, f"{winding}_bus"), row.positive(f"sn_{winding}_mva")
        outer, inner = ("hv", "lv") if winding == "hv" else ("lv", "hv")
        cells = {
            "sn_mva": rated_mva,
            "vn_hv_kv": row.positive("vn_hv_kv"),
            "vn_lv_kv": row.positive(f"vn_{winding}_kv"),
            "hv_bus": bus if winding == "hv" else star,
            "lv_bus": star if winding == "hv" else bus,
            "vk_percent": math.copysign(abs(impedance), impedance.imag) * rated_mva,
            "vkr_percent": impedance.real * rated_mva,
            "shift_degree": row.number(f"shift_{winding}_degree", 0),
            "in_service": row.in_service and row.number(f"{winding}_bus") not in open_at,
        }
        if row.text("tap_side") == winding:
            ratio, at_star = _tap_ratio(row, "tap", taps), row.flag("tap_at_star_point", False)
            _turn(cells, inner if at_star else outer, 1 / ratio if at_star else ratio)
        yield Circuit("trafo", cells, _ratings_mw(row, f"sn_{winding}_mva"), row.name)


def _star_impedances(row: Row) -> list[complex]:
    """In percent on a base of 1 MVA. Each vk is between a winding and the next, on the smaller."""
    pairs = []
    for winding, other in zip(_WINDINGS, ("mv", "lv", "hv"), strict=True):
        vk, vkr = row.number(f"vk_{winding}_percent"), row.number(f"vkr_{winding}_percent", 0)
        if abs(vkr) > abs(vk):
            raise row.error(f"has a vkr_{winding}_percent above its vk: correct one of them")
        base_mva = min(row.positive(f"sn_{winding}_mva"), row.positive(f"sn_{other}_mva"))
        pairs.append(complex(vkr, math.sqrt(vk**2 - vkr**2)) / base_mva)
    return [sum(pairs) / 2 - pairs[opposite] for opposite in (1, 2, 0)]


def _tap_ratio(row: Row, changer: str, taps: Characteristics) -> complex:
    """What a tap changer multiplies its winding's voltage by."""
    if changer == "tap" and (step := taps.tap_step(row)):
        angle = math.radians(step.number("angle_deg", 0))
        return cmath.rect(step.positive("voltage_ratio", 1), angle)
    if not (row.has(f"{changer}_pos") and row.has(f"{changer}_neutral")):
        return 1
    steps = row.number(f"{changer}_pos") - row.number(f"{changer}_neutral")
    change = steps * row.number(f"{changer}_step_percent", 0) / 100
    angle = math.radians(row.number(f"{changer}_step_degree", 0))
    kind = row.text(f"{changer}_changer_type")
    if f"{changer}_changer_type" not in row.cells:  # before pandapower 3
        kind = "Ideal" if row.flag(f"{changer}_phase_shifter", False) else "Ratio"
    if not -1 < change < 2:
        raise row.error(f"has a tap that changes its voltage by {change:.0%}: correct its position")
    if kind == "Ideal":
        return cmath.rect(1, steps * angle if angle else 2 * math.asin(change / 2))
    return 1 + cmath.rect(change, angle) if kind in ("Ratio", "Symmetrical") else 1


def _turn(cells: Record, side: str, ratio: complex) -> None:
    cells[f"vn_{side}_kv"] *= abs(ratio)
    cells["shift_degree"] += math.degrees(cmath.phase(ratio)) * (1 if side == "hv" else -1)
