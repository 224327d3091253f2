"""The power at each end of a RAW file's two-terminal and VSC DC lines.

Currents are in kA and voltages in kV, so that their products are in MW. A field that is not a
number is NaN, and so is the power that depends on it.
"""

import math
from collections.abc import Iterator

from rcrisk_cli.formats.psse.records import TWO_TERMINAL_DC, VSC_DC, Line, Raw
from rcrisk_cli.formats.tables import Transfer

_BLOCKED, _POWER, _CURRENT = 0, 1, 2  # the control modes of a two-terminal line
_OFF, _HOLDS_KV, _HOLDS_MW = 0, 1, 2  # the types of a VSC line's converters
_ROUNDS = 50  # of finding a converter's losses and its current from each other


def dc_lines(raw: Raw) -> Iterator[tuple[str, Transfer]]:
    """Each line's name and power: the two-terminal lines, and then the VSC ones."""
    for first, rectifier, inverter in raw.sections[TWO_TERMINAL_DC]:
        yield first.text(0), _two_terminal(first, rectifier, inverter)
    lines = [record[0] for record in raw.sections[VSC_DC]]
    for start in range(0, len(lines), 3):
        first, one, other, *_ = *lines[start : start + 3], Line(0, []), Line(0, [])
        yield first.text(0), _vsc(first, one, other)


def _two_terminal(line: Line, rectifier: Line, inverter: Line) -> Transfer:
    """VSCHD is held at RCOMP ohms from the inverter. The only losses are those in RDC."""
    mode, line_ohm, setpoint, held_kv = (_number(line, place) for place in (1, 2, 3, 4))
    ends = _bus(rectifier), _bus(inverter)
    if mode not in (_POWER, _CURRENT):
        return Transfer(*ends, mode != _BLOCKED, 0.0, 0.0, "with an MDC that is not 0, 1 or 2")
    if mode == _POWER and not (line_ohm and setpoint):
        return Transfer(*ends, True, abs(setpoint), abs(setpoint))
    if not held_kv > 0:
        return Transfer(*ends, True, 0.0, 0.0, "with no scheduled voltage (VSCHD)")
    inverter_ohm = _number(line, 6)
    rectifier_ohm = line_ohm - inverter_ohm
    if mode == _CURRENT:
        current_ka = abs(setpoint) / 1000
        from_mw = (held_kv + rectifier_ohm * current_ka) * current_ka
    elif setpoint > 0:  # the power at the rectifier
        current_ka, from_mw = _current_ka(setpoint, held_kv, -rectifier_ohm), setpoint
    else:  # the power at the inverter
        current_ka = _current_ka(-setpoint, held_kv, inverter_ohm)
        return Transfer(*ends, True, line_ohm * current_ka * current_ka - setpoint, -setpoint)
    return Transfer(*ends, True, from_mw, from_mw - line_ohm * current_ka * current_ka)


def _vsc(line: Line, one: Line, other: Line) -> Transfer:
    """One converter holds the DC voltage, and the other the power that it feeds to its bus."""
    ends, types = (_bus(one), _bus(other)), (_number(one, 1, math.nan), _number(other, 1, math.nan))
    running = _number(line, 1, 1) != _BLOCKED and _OFF not in types
    if set(types) != {_HOLDS_KV, _HOLDS_MW}:
        fault = "without one converter that holds the voltage and one that holds the power"
        return Transfer(*ends, running, 0.0, 0.0, fault)
    sender, feeder = (one, other) if types[0] == _HOLDS_KV else (other, one)
    held_kv, fed_mw, current_ka = _number(sender, 3), _number(feeder, 3, math.nan), 0.0
    for _ in range(_ROUNDS):
        current_ka = _current_ka(fed_mw + _loss_mw(feeder, current_ka), held_kv, _number(line, 2))
    sent_mw = held_kv * current_ka + _loss_mw(sender, current_ka)
    return Transfer(*ends, running, *((sent_mw, fed_mw) if sender is one else (-fed_mw, -sent_mw)))


def _loss_mw(converter: Line, current_ka: float) -> float:
    """ALOSS in kW, and BLOSS in kW for each ampere, but at least MINLOSS in kW."""
    fixed_kw, kw_per_ampere, least_kw = (_number(converter, place) for place in (5, 6, 7))
    loss_kw = fixed_kw + kw_per_ampere * 1000 * abs(current_ka)
    return math.nan if math.isnan(least_kw) else max(loss_kw, least_kw) / 1000


def _current_ka(power_mw: float, source_kv: float, ohm: float) -> float:
    """The smaller current that delivers this power through a resistance. NaN if none can."""
    square = source_kv * source_kv - 4 * ohm * power_mw
    is_possible = source_kv > 0 and 0 <= square < math.inf
    return 2 * power_mw / (source_kv + math.sqrt(square)) if is_possible else math.nan


def _bus(converter: Line) -> float:
    return abs(_number(converter, 0))


def _number(line: Line, place: int, default: float = 0.0) -> float:
    try:
        return line.value(place, default)
    except ValueError:
        return math.nan
