"""Loads that the dispatch treats as units with a negative output, and a cascade as load."""

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.islands import NOTICEABLE_MW
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import generators_named, megawatts


def with_scaled_load(network: Network, factor: float) -> Network:
    """With every load multiplied. A dispatchable one keeps its price for each part of its range."""
    scaled, units = network.with_buses(load_mw=factor * network.buses.load_mw), network.generators
    if not units.is_load.any():
        return scaled
    scale = np.where(units.is_load, factor, 1.0)
    return scaled.with_generators(
        output_mw=scale * units.output_mw,
        pmin_mw=scale * units.pmin_mw,
        drawn_mw=scale * units.drawn_mw,
        cost_polynomial=scale[:, None] ** [1, 0, -1] * units.cost_polynomial,
        cost_curve_mw=scale[:, None] * units.cost_curve_mw,
        cost_curve_per_hour=scale[:, None] * units.cost_curve_per_hour,
    )


def as_bus_load(network: Network, output_mw: Floats | None = None) -> Network:
    """With what each draws added to its bus's load, and the unit itself switched off.

    They draw their own outputs or else those given, within their limits.
    """
    units = network.generators
    drawing = units.in_service & units.is_load
    if not drawing.any():
        return network
    output_mw = units.output_mw if output_mw is None else output_mw
    drawn_mw = np.where(drawing, np.abs(output_mw.clip(units.pmin_mw, 0)), 0.0)
    load_mw = network.buses.load_mw + np.bincount(units.bus, drawn_mw, len(network.buses))
    return network.with_buses(load_mw=load_mw).with_generators(
        in_service=units.in_service & ~drawing,
        output_mw=np.where(drawing, 0.0, units.output_mw),
        drawn_mw=drawn_mw,
    )


def curtailment_notes(network: Network, reason: str) -> list[str]:
    """On the dispatchable loads that draw less than they may."""
    units = network.generators
    drawn_mw = -units.output_mw.clip(units.pmin_mw, 0)
    curtailed = units.in_service & units.is_load & (drawn_mw < -units.pmin_mw - NOTICEABLE_MW)
    if not curtailed.any():
        return []
    return [
        f"The dispatchable load at {generators_named(curtailed, units.name)} draws"
        f" {megawatts(drawn_mw[curtailed].sum())} of the"
        f" {megawatts(-units.pmin_mw[curtailed].sum())} that it may, {reason}. The rest counts"
        " neither as served nor as shed."
    ]
