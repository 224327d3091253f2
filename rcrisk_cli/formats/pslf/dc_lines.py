"""A PSLF case's DC lines, at the power that their converters have in the solved case."""

import math
from collections import Counter, defaultdict

from rcrisk_cli.formats.entries import Entry
from rcrisk_cli.formats.tables import Transfer
from rcrisk_cli.grid.phrases import counted, megawatts

_INVERTER = 2  # the type of a converter


def dc_lines(lines: list[Entry], converters: list[Entry], notes: list[str]) -> list[Transfer]:
    """Only a line that alone joins two converters is carried."""
    at: dict[float, list[Entry]] = defaultdict(list)
    for converter in converters:
        at[converter.number("to")].append(converter)
    degree = Counter(bus for line in lines if line.number("st") for bus in _ends(line))
    transfers = []
    carried: set[int] = set()
    for line in lines:
        is_on = line.number("st") != 0
        if any(len(at[bus]) != 1 or degree[bus] > 1 for bus in _ends(line)):
            fault = "not alone between two converters"
            transfers.append(Transfer(math.nan, math.nan, is_on, 0.0, 0.0, fault))
            continue
        pair = [at[bus][0] for bus in _ends(line)]
        pair.sort(key=lambda each: each.number("ty") == _INVERTER)
        carried.update(each.line for each in pair)
        start, end = (each.number("bus") for each in pair)
        from_mw, to_mw = (abs(each.number("pac")) for each in pair)
        is_on &= all(each.number("st") for each in pair)
        fault = "" if from_mw and to_mw else "with no solved power (pac) at a converter"
        transfers.append(Transfer(start, end, is_on, from_mw, to_mw, fault))
    if left := [each for each in converters if each.line not in carried and each.number("st")]:
        total_mw = sum(abs(each.number("pac")) for each in left)
        notes.append(
            f"{counted(len(left), 'DC converter')} on no two-terminal line, with"
            f" {megawatts(total_mw)} in all: ignored. Give that power as loads and generators."
        )
    return transfers


def _ends(line: Entry) -> tuple[float, float]:
    return line.number("bus"), line.number("to")
