"""What draws or gives power: loads, shunts, exchanges at the border, units and DC lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.powsybl.branches import Link
from rcrisk_cli.formats.powsybl.buses import Buses
from rcrisk_cli.formats.powsybl.model import Elements, Model
from rcrisk_cli.formats.tables import Transfer
from rcrisk_cli.grid.phrases import counted, megawatts, named

Draw = tuple[int, float]  # the index of a bus, and the MW that something draws there


@dataclass(frozen=True)
class Unit:
    name: str
    bus: int
    in_service: bool
    output_mw: float
    pmin_mw: float
    pmax_mw: float
    is_external_grid: bool


def loads(model: Model, buses: Buses, notes: list[str]) -> Iterator[Draw]:
    table, merged = model["loads"], model["buses"]
    ends = buses.ends(table)
    load_mw = table.numbers("p0", ends.connected)
    yield from zip(ends.bus, load_mw * ends.connected, strict=True)
    if (cut_off := ~ends.connected & (load_mw != 0)).any():
        notes.append(
            f"{named('load', _names(table, cut_off))} disconnected, with"
            f" {megawatts(load_mw[cut_off].sum())}: left out of the study."
        )
    yield from zip(map(buses.row, merged.ids), merged.numbers("fictitious_p0"), strict=True)


def shunts(model: Model, buses: Buses, notes: list[str]) -> Iterator[Draw]:
    """One that is mainly a resistor is a load. In a capacitor or reactor, conductance is a loss."""
    table = model["shunt_compensators"]
    ends = buses.ends(table)
    conductance = table.numbers("g", ends.connected) * ends.connected
    drawn_mw = conductance * ends.kv**2
    is_loss = (conductance != 0) & (np.abs(conductance) < np.abs(table.floats("b")))
    if is_loss.any():
        notes.append(
            f"Losses of {megawatts(drawn_mw[is_loss].sum())} in"
            f" {named('shunt compensator', _names(table, is_loss))}: left out, like those of"
            " branches."
        )
    return zip(ends.bus, drawn_mw * ~is_loss, strict=True)


def exchanges(model: Model, table: Elements, links: Sequence[Link], notes: list[str]) -> list[Draw]:
    """What leaves through each boundary line that has no other half in the case."""
    is_live = np.array([link.in_service for link in links], np.bool_)
    generation = model["boundary_lines_generation"]
    imports_mw = dict(zip(generation.ids, np.nan_to_num(generation["target_p"]), strict=True))
    export_mw = table.numbers("p0", is_live) - [imports_mw.get(each, 0.0) for each in table.ids]
    export_mw = export_mw * is_live
    if export_mw.any():
        notes.append(
            f"The grid beyond {named('boundary line', _names(table, is_live))} is not in the case:"
            f" exports of {megawatts(export_mw.clip(0).sum())} count as load, and imports of"
            f" {megawatts(abs(export_mw.clip(None, 0).sum()))} as negative load, at a new bus for"
            " each line."
        )
    return [(link.end, each) for link, each in zip(links, export_mw, strict=True)]


def units(model: Model, buses: Buses, notes: list[str]) -> list[Unit]:
    classes = model.properties("CGMES.originalClass")
    found, unfloored = [], []
    for table in (model["generators"], model["batteries"]):
        ends = buses.ends(table)
        output_mw = table.numbers("target_p", ends.connected) + 0.0  # CGMES gives -0.0
        is_grid = np.array([classes.get(e) == "ExternalNetworkInjection" for e in table.ids], bool)
        pmin_mw, pmax_mw = table.floats("min_p"), table.floats("max_p")
        no_floor = _is_not_given(-pmin_mw)
        pmin_mw[no_floor] = np.where(is_grid, -np.inf, np.minimum(output_mw, 0))[no_floor]
        pmax_mw[_is_not_given(pmax_mw)] = np.inf
        unfloored += _names(table, no_floor & ~is_grid & ends.connected)
        columns = ends.bus, ends.connected, output_mw, pmin_mw, pmax_mw, is_grid
        found += [Unit(*row) for row in zip(table.names, *columns, strict=True)]
    if unfloored:
        notes.append(
            f"No real Pmin at {named('generator', unfloored)}: 0 is used, or the output where"
            " that is negative."
        )
    if running := sum(unit.in_service for unit in found[len(model["generators"]) :]):
        notes.append(
            f"{counted(running, 'battery unit')}: each is a generator with no limit on energy."
        )
    return found


def _is_not_given(limit_mw: Floats) -> Flags:
    """Converters write 9999, 10000 or a vast number where their source has no limit."""
    is_real: Flags = (limit_mw < 9999) | ((limit_mw > 10_000) & (limit_mw < 99_999))
    return ~is_real


def transfers(model: Model, buses: Buses) -> Iterator[Transfer]:
    """The set point is what the rectifier draws. Both converters and the line lose some of it."""
    stations = {}
    for table in (model["lcc_converter_stations"], model["vsc_converter_stations"]):
        ends, kept = buses.ends(table), 1 - table.floats("loss_factor") / 100
        for each, *station in zip(table.ids, ends.bus, ends.connected, kept, strict=True):
            stations[each] = station
    lines = model["hvdc_lines"]
    fields = "converter_station1_id converter_station2_id converters_mode target_p r nominal_v"
    for each, first, second, mode, drawn_mw, ohms, kv in zip(
        lines.ids, *(lines[field] for field in fields.split()), strict=True
    ):
        (start, start_on, start_kept), (end, end_on, end_kept) = stations[first], stations[second]
        is_forward = mode == "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
        sent_mw = drawn_mw * (start_kept if is_forward else end_kept)
        given_mw = (sent_mw - ohms * (sent_mw / kv) ** 2) * (end_kept if is_forward else start_kept)
        power_mw = (drawn_mw, given_mw) if is_forward else (-given_mw, -drawn_mw)
        in_service = bool(start_on and end_on) and each not in model.out_of_service
        yield Transfer(start + 1, end + 1, in_service, *power_mw)


def _names(table: Elements, chosen: Flags) -> list[str]:
    return [quoted(name) for name, is_chosen in zip(table.names, chosen, strict=True) if is_chosen]
