"""From the library's model of a grid to MATPOWER's tables."""

from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.powsybl import branches, injections
from rcrisk_cli.formats.powsybl.branches import Link
from rcrisk_cli.formats.powsybl.buses import Buses
from rcrisk_cli.formats.powsybl.injections import Draw, Unit
from rcrisk_cli.formats.powsybl.model import Model
from rcrisk_cli.formats.powsybl.ratings import Ratings
from rcrisk_cli.formats.tables import ISOLATED, WIDTHS, Branch, Bus, Case, Gen, Table

BASE_MVA = 100.0


@np.errstate(all="ignore")  # an absurd value is refused later, in the column where it ends up
def case_of(model: Model, file_notes: Sequence[str]) -> Case:
    notes, buses, ratings = [*file_notes, *model.notes()], Buses(model), Ratings(model)
    boundary = model["boundary_lines"]
    unpaired = boundary.chosen(~np.array(boundary["paired"], np.bool_))
    links = [
        *branches.lines(model, buses),
        *branches.transformers(model, buses),
        *branches.windings(model, buses, notes),
        *branches.tie_lines(model, buses),
    ]
    outward = list(branches.boundary_lines(unpaired, buses))
    links += outward
    draws = [*injections.loads(model, buses, notes), *injections.shunts(model, buses, notes)]
    draws += injections.exchanges(model, unpaired, outward, notes)
    units = injections.units(model, buses, notes)
    transfers = list(injections.transfers(model, buses))
    bus = _bus_table(model.file, buses, links, draws, notes)
    branch = _branch_table(model.file, buses, links, ratings)
    return Case(
        BASE_MVA,
        bus,
        _gen_table(model.file, units),
        branch,
        transfers=transfers,
        coordinates=np.array([site.place for site in buses.sites]).reshape(-1, 2),
        labels={
            "bus_name": [site.name for site in buses.sites],
            "bus_alias": [site.alias for site in buses.sites],
            "branch_name": [link.name for link in links],
            "gen_name": [unit.name for unit in units],
            "dcline_name": model["hvdc_lines"].names,
        },
        notes=notes + ratings.notes(),
        external_grids=[unit.is_external_grid for unit in units],
        transformers=[link.ratio is not None for link in links],
    )


def _bus_table(
    file: str, buses: Buses, links: Sequence[Link], draws: Sequence[Draw], notes: list[str]
) -> Table:
    """A bus that was added for the ends of open elements only is isolated."""
    count = len(buses.sites)
    is_live = np.arange(count) < buses.in_bus_view
    is_live[[link.end for link in links if link.in_service]] = True
    load_mw = np.zeros(count)
    np.add.at(load_mw, np.array([bus for bus, _ in draws], np.int64), [mw for _, mw in draws])
    columns: dict[IntEnum, ArrayLike] = {
        Bus.BUS_I: np.arange(1, count + 1),
        Bus.BUS_TYPE: np.where(is_live, 1, ISOLATED),
        Bus.PD: load_mw,
        Bus.BUS_AREA: buses.areas(notes),
        Bus.BASE_KV: [site.kv for site in buses.sites],
    }
    return _table(file, "bus", count, columns)


def _branch_table(file: str, buses: Buses, links: Sequence[Link], ratings: Ratings) -> Table:
    for link in links:
        if link.ratio is not None and link.ratio <= 0:
            raise InputError(
                f"{file}: the transformer {quoted(link.name)} has a ratio of {link.ratio:g}."
                " Check its rated voltages and the step that its tap is at."
            )
    start_kv = np.array([buses.sites[link.start].kv for link in links])
    end_kv = np.array([buses.sites[link.end].kv for link in links])
    ratio = np.array([link.ratio or 0.0 for link in links])
    # A line may join levels such as 380 and 400 kV, and then its base is their product.
    base_ohm = np.where(ratio > 0, end_kv, start_kv) * end_kv / BASE_MVA
    rating_mw = np.array([ratings.of(link.name, link.limited_ends) for link in links])
    normal_mw, emergency_mw = np.nan_to_num(rating_mw.reshape(-1, 2).T, posinf=0.0)
    columns: dict[IntEnum, ArrayLike] = {
        Branch.F_BUS: [link.start + 1 for link in links],
        Branch.T_BUS: [link.end + 1 for link in links],
        Branch.BR_X: np.array([link.x_ohm for link in links]) / base_ohm,
        Branch.RATE_A: normal_mw,
        Branch.RATE_B: emergency_mw,
        Branch.TAP: np.where(ratio > 0, end_kv / (start_kv * ratio), 0.0),
        Branch.SHIFT: [0.0 - link.advance_deg for link in links],
        Branch.BR_STATUS: [link.in_service for link in links],
    }
    return _table(file, "branch", len(links), columns)


def _gen_table(file: str, units: Sequence[Unit]) -> Table:
    columns: dict[IntEnum, ArrayLike] = {
        Gen.GEN_BUS: [unit.bus + 1 for unit in units],
        Gen.PG: [unit.output_mw for unit in units],
        Gen.GEN_STATUS: [unit.in_service for unit in units],
        Gen.PMAX: [unit.pmax_mw for unit in units],
        Gen.PMIN: [unit.pmin_mw for unit in units],
    }
    return _table(file, "gen", len(units), columns)


def _table(file: str, name: str, rows: int, columns: Mapping[IntEnum, ArrayLike]) -> Table:
    values = np.zeros((rows, WIDTHS[name]))
    for column, given in columns.items():
        values[:, column] = given
    return Table(file, name, values, is_matpower=False)
