"""The power at each end of a RAW file's two-terminal and VSC DC lines.

Currents are in kA and voltages in kV, so that their products are in MW. A field that is not a
number is NaN, and so is the power that depends on it.
"""

import math
from collections.abc import Iterator

from rcrisk_cli.formats.psse.layouts import TWO_TERMINAL_DC, VSC_DC
from rcrisk_cli.formats.psse.records import Raw, Record
from rcrisk_cli.formats.tables import Transfer

_BLOCKED, _POWER, _CURRENT = 0, 1, 2  # the control modes of a two-terminal line
_OFF, _HOLDS_KV, _HOLDS_MW = 0, 1, 2  # the types of a VSC line's converters
_ROUNDS = 50  # of finding a converter's losses and its current from each other


def dc_lines(raw: Raw) -> Iterator[tuple[str, Transfer]]:
    """Each line's name and power: the two-terminal lines, and then the VSC ones."""
    for section, transfer in ((TWO_TERMINAL_DC, _two_terminal), (VSC_DC, _vsc)):
        yield from ((line.text("NAME"), transfer(line)) for line in raw.sections[section])


def _two_terminal(line: Record) -> Transfer:
    """VSCHD is held at RCOMP ohms from the inverter. The only losses are those in RDC."""
    mode, line_ohm, setpoint, held_kv = map(line.value, ("MDC", "RDC", "SETVL", "VSCHD"))
    ends = line.bus("IPR"), line.bus("IPI")
    if mode not in (_POWER, _CURRENT):
        return Transfer(*ends, mode != _BLOCKED, 0.0, 0.0, "with an MDC that is not 0, 1 or 2")
    if mode == _POWER and not (line_ohm and setpoint):
        return Transfer(*ends, True, abs(setpoint), abs(setpoint))
    if not held_kv > 0:
        return Transfer(*ends, True, 0.0, 0.0, "with no scheduled voltage (VSCHD)")
    inverter_ohm = line.value("RCOMP")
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


def _vsc(line: Record) -> Transfer:
    """One converter holds the DC voltage, and the other the power that it feeds to its bus."""
    ends = line.bus("IBUS1"), line.bus("IBUS2")
    types = line.value("TYPE1", math.nan), line.value("TYPE2", math.nan)
    running = line.value("MDC", 1) != _BLOCKED and _OFF not in types
    if set(types) != {_HOLDS_KV, _HOLDS_MW}:
        fault = "without one converter that holds the voltage and one that holds the power"
        return Transfer(*ends, running, 0.0, 0.0, fault)
    sender, feeder = (1, 2) if types[0] == _HOLDS_KV else (2, 1)
    held_kv, fed_mw = line.value(f"DCSET{sender}"), line.value(f"DCSET{feeder}", math.nan)
    current_ka, line_ohm = 0.0, line.value("RDC")
    for _ in range(_ROUNDS):
        current_ka = _current_ka(fed_mw + _loss_mw(line, feeder, current_ka), held_kv, line_ohm)
    sent_mw = held_kv * current_ka + _loss_mw(line, sender, current_ka)
    return Transfer(*ends, running, *((sent_mw, fed_mw) if sender == 1 else (-fed_mw, -sent_mw)))


def _loss_mw(line: Record, converter: int, current_ka: float) -> float:
    """ALOSS in kW, and BLOSS in kW for each ampere, but at least MINLOSS in kW."""
    fixed_kw, kw_per_ampere, least_kw = (
        line.value(f"{name}{converter}") for name in ("ALOSS", "BLOSS", "MINLOSS")
    )
    loss_kw = fixed_kw + kw_per_ampere * 1000 * abs(current_ka)
    return math.nan if math.isnan(least_kw) else max(loss_kw, least_kw) / 1000


def _current_ka(power_mw: float, source_kv: float, ohm: float) -> float:
    """The smaller current that delivers this power through a resistance. NaN if none can."""
    square = source_kv * source_kv - 4 * ohm * power_mw
    is_possible = source_kv > 0 and 0 <= square < math.inf
    return 2 * power_mw / (source_kv + math.sqrt(square)) if is_possible else math.nan
