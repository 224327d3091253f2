"""A PyPSA network as a case at its first snapshot, with the series of the others."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.archives import as_folder
from rcrisk_cli.formats.pypsa.branches import BASE_MVA, KINDS, branch_names, branch_rows
from rcrisk_cli.formats.pypsa.buses import Busbars
from rcrisk_cli.formats.pypsa.csv_files import tidy_files
from rcrisk_cli.formats.pypsa.dc_grids import bridged
from rcrisk_cli.formats.pypsa.fields import FIELDS, general_name
from rcrisk_cli.formats.pypsa.isolation import load_apart
from rcrisk_cli.formats.pypsa.links import Links, converters
from rcrisk_cli.formats.pypsa.model import Model, joined
from rcrisk_cli.formats.pypsa.units import Demand, Units, generators, loads, storage
from rcrisk_cli.formats.series import Series, varying
from rcrisk_cli.formats.tables import WIDTHS, Bus, Case, Gen, Table, Transfer
from rcrisk_cli.grid.phrases import counted, listed

# These may vary in PyPSA, and a case has one value for each.
_HELD = ("s_max_pu", "phase_shift", "phase_shift_opt", "p_min_pu", "marginal_cost")


def read_netcdf(data: bytes, name: str) -> Case:
    with as_folder({"network.nc": data}, name) as folder:
        return case_of(load_apart(folder / "network.nc", name, len(data), folder))


def read_csv_folder(files: dict[str, bytes], name: str) -> Case:
    tidy, notes = tidy_files(files, name)
    with as_folder(tidy, name) as folder:
        return case_of(load_apart(folder, name, sum(map(len, tidy.values())), folder), notes)


@np.errstate(all="ignore")  # what overflows is refused when the network is built
def case_of(model: Model, file_notes: Sequence[str] = ()) -> Case:
    buses = Busbars(model)
    notes = [*model.notes, *_general_notes(model, buses)]
    branches = np.vstack([branch_rows(model, kind, buses, notes) for kind in KINDS])
    units, demand, links = _injections(model, buses, notes)
    load_mw = buses.totals(*demand)
    costs = np.zeros((len(units.names), WIDTHS["gencost"] + 3))
    costs[:, 0], costs[:, 3], costs[:, 4], costs[:, 5] = 2, 3, units.per_mw2h, units.per_mwh
    ends = buses.number[links.start], buses.number[links.end]
    columns = (*ends, links.in_service, links.from_mw[0], links.to_mw[0])
    return Case(
        BASE_MVA,
        Table(model.file, "bus", _bus_rows(buses, load_mw[0], notes), is_matpower=False),
        Table(model.file, "generator", _gen_rows(units, buses), is_matpower=False),
        Table(model.file, "branch", branches, is_matpower=False),
        Table(model.file, "the cost of generator", costs, is_matpower=False),
        transfers=[Transfer(*row) for row in zip(*(c.tolist() for c in columns), strict=True)],
        coordinates=buses.coordinates(notes),
        labels={
            "bus_name": buses.parts.names[buses.is_electric].tolist(),
            "branch_name": branch_names(model),
            "gen_name": units.names.tolist(),
            "dcline_name": links.names.tolist(),
        },
        notes=[*notes, *_field_notes(model), *file_notes],
        series=_series(model, load_mw, units, links),
    )


def _injections(model: Model, buses: Busbars, notes: list[str]) -> tuple[Units, Demand, Links]:
    all_units, demands = [generators(model, buses, notes)], loads(model, buses, notes)
    for kind in ("storage_units", "stores"):
        stored, charging = storage(model, kind, buses, notes)
        all_units.append(stored)
        demands.append(charging)
    all_links = []
    for kind in ("links", "processes"):
        lines, feeding, drawing = converters(model, kind, buses, notes)
        all_links.append(lines)
        all_units += feeding
        demands += drawing
    units, demand = Units._make(_joined(all_units)), Demand._make(_joined(demands))
    occupied = np.concatenate([units.bus[units.in_service], demand.bus[demand.load_mw.any(axis=0)]])
    is_occupied = np.isin(np.arange(len(buses.parts)), occupied)
    return units, demand, bridged(model, Links._make(_joined(all_links)), buses, is_occupied, notes)


def _joined(groups: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
    for arrays in zip(*groups, strict=True):
        yield joined(*arrays) if arrays[0].ndim == 2 else np.concatenate(arrays)


def _bus_rows(buses: Busbars, load_mw: Floats, notes: list[str]) -> Floats:
    rows = np.zeros((len(load_mw), WIDTHS["bus"]))
    rows[:, Bus.BUS_I], rows[:, Bus.BUS_TYPE] = buses.number[buses.is_electric], 1
    rows[:, Bus.PD], rows[:, Bus.BUS_AREA] = load_mw, buses.areas(notes)
    rows[:, Bus.BASE_KV] = buses.parts.finite("v_nom", 1)[0, buses.is_electric]
    return rows


def _gen_rows(units: Units, buses: Busbars) -> Floats:
    rows = np.zeros((len(units.names), WIDTHS["gen"]))
    rows[:, Gen.GEN_BUS], rows[:, Gen.GEN_STATUS] = buses.number[units.bus], units.in_service
    rows[:, Gen.PG], rows[:, Gen.PMAX] = units.output_mw[0], units.available_mw[0]
    rows[:, Gen.PMIN] = units.pmin_mw
    return rows


def _series(model: Model, load_mw: Floats, units: Units, links: Links) -> Series | None:
    """What is out of service is 0 throughout, and so has no series."""
    if (count := len(model.hours)) == 1:
        return None
    profiles = [
        load_mw,
        *(np.where(units.in_service, each, 0.0) for each in (units.available_mw, units.output_mw)),
        *(np.where(links.in_service, each, 0.0) for each in (links.from_mw, links.to_mw)),
    ]
    return Series(model.times, model.hours, *(varying(each, count) for each in profiles))


def _general_notes(model: Model, buses: Busbars) -> Iterator[str]:
    if (count := len(model.hours)) > 1:
        time = "" if model.times is None else f", {str(model.times[0])[:16].replace('T', ' ')}"
        yield f"The network has {count:,} snapshots: the case shows the first{time}."
    if not buses.is_electric.all():
        carriers = [quoted(each) for each in np.unique(buses.carriers[~buses.is_electric]).tolist()]
        yield (
            f"{counted(int((~buses.is_electric).sum()), 'bus')} of other carriers"
            f" ({listed(carriers)}): left out, with the generators, loads and storage there."
        )
    extendable = sum(
        int(parts.flag(f"{letter}_nom_extendable").sum())
        for parts in model.components.values()
        for letter in "ps"
    )
    if extendable:
        used = "optimised" if model.is_optimised else "present"
        why = "" if model.is_optimised else ", since the network has not been optimised"
        yield f"{counted(extendable, 'extendable component')}: the {used} capacity is used{why}."
    for parts in model.components.values():
        for attribute in (each for each in _HELD if each in parts.series):
            if count := len(varying(parts.series[attribute].values, len(model.hours)).rows):
                yield (
                    f"{counted(count, parts.noun)} whose {attribute} varies: the first snapshot's"
                    " value holds throughout."
                )


def _field_notes(model: Model) -> Iterator[str]:
    for kind, parts in model.components.items():
        given = {name: flags for name, flags in parts.given.items() if flags.any()}
        columns = {general_name(name): flags.tolist() for name, flags in given.items()}
        yield from FIELDS.notes(kind, len(parts), columns)
