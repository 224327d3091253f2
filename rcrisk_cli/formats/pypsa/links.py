"""PyPSA's links and processes: DC lines between electric buses, and otherwise units or load."""

import re
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Texts
from rcrisk_cli.formats.pypsa.buses import NONE, Busbars
from rcrisk_cli.formats.pypsa.model import Components, Model
from rcrisk_cli.formats.pypsa.units import Demand, Units, output_range
from rcrisk_cli.grid.phrases import megawatts


class Links(NamedTuple):
    """Those between two electric buses. The last axis of each array has an item for each."""

    names: Texts
    start: Ints
    end: Ints
    in_service: Flags
    from_mw: Floats  # a profile
    to_mw: Floats  # a profile


class _Port(NamedTuple):
    bus: Ints
    is_electric: Flags
    rate: Floats  # the profile of what it injects for each MW of the set point


def converters(
    model: Model, kind: str, buses: Busbars, notes: list[str]
) -> tuple[Links, list[Units], list[Demand]]:
    """`kind` is "links" or "processes"."""
    parts = model[kind]
    ports, is_active = _ports(parts, kind, buses), parts.flag("active", True)
    set_mw = model.set_points(parts, "p0" if kind == "links" else "p") * is_active
    is_line = ports[0].is_electric & ports[1].is_electric
    is_set = parts.given.get("p_set", np.zeros(len(parts), np.bool_)) | model.has_dispatch
    least_mw, most_mw = output_range(model, parts, notes)
    fuel_cost = _fuel_cost(model, ports, buses)
    has_fuel = np.isfinite(fuel_cost)
    cost = parts.finite("marginal_cost")[0] + np.where(has_fuel, fuel_cost, 0.0)
    units, demands = [], []
    feeds, draws = np.zeros((2, len(parts)), np.bool_)
    for number, port in enumerate(ports):
        is_own = port.is_electric & (~is_line | (number > 1))
        power_mw = set_mw * port.rate * is_own
        ends_mw = [np.where(port.rate == 0, 0.0, port.rate * each) for each in (least_mw, most_mw)]
        is_unit = is_own & ((np.maximum(*ends_mw) > 0).any(axis=0) | (power_mw > 0).any(axis=0))
        is_free = has_fuel & ~is_line
        found = Units(
            parts.names,
            port.bus,
            is_active,
            np.divide(cost, port.rate[0], out=np.zeros(len(parts)), where=port.rate[0] != 0),
            np.zeros(len(parts)),
            np.minimum(*ends_mw)[0].clip(0) * is_free,
            np.where(is_free, np.maximum(*ends_mw), power_mw).clip(0),
            power_mw.clip(0),
        )
        units.append(found.only(is_unit))
        demands.append(Demand(port.bus[is_own], (-power_mw[:, is_own]).clip(0)))
        feeds, draws = feeds | (is_unit & is_active), draws | (is_own & ~is_unit & is_active)
    drawn_mw = sum(each.load_mw[0].sum() for each in demands)
    for chosen, words in (
        (
            feeds & has_fuel,
            "from a fuel to the grid: each is a generator, with the cost of the cheapest source at"
            " its fuel's bus",
        ),
        (
            feeds & ~has_fuel,
            "from another carrier to the grid, with no source of fuel: each is a generator that"
            " gives at most what it gives in the file",
        ),
        (
            draws,
            f"from the grid to another carrier: the {megawatts(drawn_mw)} drawn is load",
        ),
        (
            (is_line | draws) & is_active & ~is_set,
            "with no set point: each carries nothing, since the dispatch does not choose a link's"
            " power. Give it a p_set, or optimise the network before saving it",
        ),
    ):
        if chosen.any():
            notes.append(f"{parts.named(chosen)} {words}.")
    start, end = ports[:2]
    lines = (parts.names, start.bus, end.bus, is_active, -set_mw * start.rate, set_mw * end.rate)
    return Links._make(each[..., is_line] for each in lines), units, demands


def _ports(parts: Components, kind: str, buses: Busbars) -> list[_Port]:
    further = [int(name[3:]) for name in parts.static if re.fullmatch(r"bus[0-9]{1,3}", name)]
    ports = []
    for number in sorted({0, 1, *further}):
        bus = buses.find(parts, f"bus{number}", is_optional=number > 1)
        if kind == "processes":
            rate = parts.finite(f"rate{number}", 1 if number else -1)
        elif number:
            rate = parts.finite(f"efficiency{number if number > 1 else ''}", 1)
        else:
            rate = np.full((1, len(parts)), -1.0)
        ports.append(_Port(bus, (bus != NONE) & buses.is_electric[bus], rate * (bus != NONE)))
    return ports


def _fuel_cost(model: Model, ports: list[_Port], buses: Busbars) -> Floats:
    """For each MWh of the set point. It is infinite if no input has a generator at its bus."""
    sources = model["generators"]
    is_active = sources.flag("active", True)
    prices = np.full(len(buses.parts), np.inf)
    np.minimum.at(
        prices, buses.find(sources)[is_active], sources.finite("marginal_cost")[0, is_active]
    )
    costs = np.array(
        [
            np.where(~port.is_electric & (port.rate[0] < 0), prices[port.bus], np.inf)
            * np.where(port.rate[0] < 0, -port.rate[0], 1.0)
            for port in ports
        ]
    )
    is_priced = np.isfinite(costs)
    return np.where(is_priced.any(axis=0), costs.sum(axis=0, where=is_priced), np.inf)
