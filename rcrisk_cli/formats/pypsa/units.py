"""PyPSA's generators and storage as generating units, and its loads and shunts as load."""

import re
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Texts
from rcrisk_cli.formats.pypsa.buses import Busbars
from rcrisk_cli.formats.pypsa.model import Components, Model
from rcrisk_cli.grid.phrases import megawatts

_SHEDDING = re.compile(r"(?i)load|(load|demand)[ _-]?shed\w*|shedding|lost[ _-]load|voll")


class Units(NamedTuple):
    """The last axis of each array has an item for each unit. Profiles have a row per snapshot."""

    names: Texts
    bus: Ints
    in_service: Flags
    per_mwh: Floats
    per_mw2h: Floats
    pmin_mw: Floats
    available_mw: Floats  # a profile
    output_mw: Floats  # a profile

    def only(self, chosen: Flags) -> "Units":
        return Units._make(each[..., chosen] for each in self)


class Demand(NamedTuple):
    bus: Ints
    load_mw: Floats  # a profile


def loads(model: Model, buses: Busbars, notes: list[str]) -> list[Demand]:
    demands = []
    for kind, attribute in (("loads", "p_set"), ("shunt_impedances", "g_pu")):
        parts = model[kind]
        bus = buses.find(parts)
        load_mw = parts.finite(attribute) * -parts.finite("sign", -1) * parts.flag("active", True)
        if (other := ~buses.is_electric[bus] & load_mw.any(axis=0)).any():
            notes.append(
                f"{parts.named(other)} at buses that are not electric, with"
                f" {megawatts(load_mw[0, other].sum())}: only what links draw from the grid counts."
            )
        demands.append(Demand(bus, load_mw))
    return demands


def output_range(model: Model, parts: Components, notes: list[str]) -> tuple[Floats, Floats]:
    """The profiles of the least and the most that each component can give, in its own units."""
    capacity = model.capacity(parts, "p_nom")
    is_off = parts.profile("status", 1) < 0.5
    least, most = parts.finite("p_min_pu"), parts.finite("p_max_pu", 1)
    is_committable = parts.flag("committable")
    if (free := is_committable & (least > 0).any(axis=0) & (not model.has_dispatch)).any():
        notes.append(
            f"{parts.named(free)} committable, in a network with no results: each can run from 0,"
            " since there is no unit commitment here."
        )
    scale = np.where(is_off & is_committable, 0.0, capacity)
    least = np.where(free, np.minimum(least, 0), least)
    least_mw, most_mw = (np.where(each == 0, 0.0, each * scale) for each in (least, most))
    return least_mw, most_mw


def generators(model: Model, buses: Busbars, notes: list[str]) -> Units:
    parts = model["generators"]
    bus, sign = buses.find(parts), _signs(parts)
    least_mw, most_mw = (each * sign for each in output_range(model, parts, notes))
    pmin_mw, available_mw = np.minimum(least_mw, most_mw)[0], np.maximum(least_mw, most_mw)
    output_mw, in_service = model.set_points(parts) * sign, parts.flag("active", True)
    is_kept = in_service & buses.is_electric[bus]
    is_unsized = is_kept & (parts.number("p_nom") == 0) & ~parts.flag("p_nom_extendable")
    # PyPSA makes some generator the slack in any network, but one with costs is for optimising.
    has_costs = model.is_optimised or parts.finite("marginal_cost").any()
    is_slack = is_unsized & (parts.text("control") == "Slack") & (not has_costs)
    if (is_unsized := is_slack | (is_unsized & output_mw.any(axis=0))).any():
        available_mw = np.where(is_unsized, output_mw.clip(0), available_mw)
        available_mw = np.where(is_slack, np.inf, available_mw)
        pmin_mw = np.where(is_unsized, output_mw[0].clip(max=0), pmin_mw)
        notes.append(
            f"{parts.named(is_unsized)} with no p_nom: each can run from 0 to its set point, and"
            " one whose control is Slack has no limit."
        )
    is_set = parts.given.get("p_set", False) & np.nan_to_num(parts.profile("p_set")).any(axis=0)
    if (is_set := is_set & is_kept & ~is_unsized).any():
        notes.append(
            f"{parts.named(is_set)} with a p_set: only the `as-is` dispatch keeps to the outputs"
            " in the file."
        )
    carriers = parts.text("carrier").tolist()
    is_shedding = np.array([bool(_SHEDDING.fullmatch(each)) for each in carriers], np.bool_)
    if (is_shedding & is_kept).any():
        notes.append(
            f"{parts.named(is_shedding & is_kept)} whose carrier stands for load shedding: out of"
            " service, so that lost load counts as lost."
        )
    in_service = in_service & ~is_shedding
    costs = _costs(parts, sign)
    units = Units(parts.names, bus, in_service, *costs, pmin_mw, available_mw, output_mw)
    return units.only(buses.is_electric[bus])


def storage(model: Model, kind: str, buses: Busbars, notes: list[str]) -> tuple[Units, Demand]:
    """`kind` is "storage_units" or "stores".

    One snapshot's dispatch cannot tell whether the energy is there. So each gives at most what it
    gives in the file, and with no set point what it can keep up over all the snapshots.
    """
    parts = model[kind]
    bus, sign, is_active = buses.find(parts), _signs(parts), parts.flag("active", True)
    power_mw = model.set_points(parts) * sign * is_active
    is_cyclic = parts.flag("cyclic_state_of_charge") | parts.flag("e_cyclic")
    stored_mwh = (parts.finite("state_of_charge_initial") + parts.finite("e_initial")) * ~is_cyclic
    steady_mw = parts.finite("inflow") + stored_mwh / max(model.hours.sum(), 1.0)
    steady_mw = steady_mw * parts.finite("efficiency_dispatch", 1)
    if kind == "storage_units":
        steady_mw = np.minimum(steady_mw, output_range(model, parts, notes)[1])
    is_set = parts.given.get("p_set", np.zeros(len(parts), np.bool_)) | model.has_dispatch
    available_mw = np.where(is_set, power_mw, steady_mw * sign).clip(0)
    is_kept = buses.is_electric[bus]
    if (held := is_kept & is_active & is_set).any():
        notes.append(
            f"{parts.named(held)}: each gives at most what it gives in the file, and what it draws"
            " there is load."
        )
    if (unset := is_kept & is_active & ~is_set).any():
        notes.append(
            f"{parts.named(unset)} with no set point: each gives at most what its inflow and first"
            f" charge can keep up, {megawatts(available_mw[0, unset].sum())} in all. To use"
            " PyPSA's schedule, optimise the network before saving it."
        )
    pmin_mw, costs = np.zeros(len(parts)), _costs(parts, sign)
    units = Units(parts.names, bus, is_active, *costs, pmin_mw, available_mw, power_mw.clip(0))
    return units.only(is_kept), Demand(bus, (-power_mw).clip(0))


def _signs(parts: Components) -> Floats:
    """The MW that one unit of a component's power injects."""
    sign: Floats = parts.finite("sign", 1)[0]
    parts.check(sign != 0, "has a sign of 0: give it 1, or -1 if it draws power")
    return sign


def _costs(parts: Components, sign: Floats) -> tuple[Floats, Floats]:
    per_mwh, per_mw2h = parts.finite("marginal_cost"), parts.finite("marginal_cost_quadratic")
    return per_mwh[0] / sign, per_mw2h[0] / sign**2
