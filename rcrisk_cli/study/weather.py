"""Spreads each event's yearly probability over the states of the weather."""

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import fitting
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.study.names import named_in
from rcrisk_cli.study.outage_settings import NORMAL_WEATHER, SHARE_TOLERANCE, WeatherState


def weather_rates(
    weather: tuple[WeatherState, ...], network: Network, events: Events, probability: Floats
) -> Rates:
    """p[s, i] = p[i] f[s, i] / Σ share[s] f[s, i], so that the mean over the year is p[i]."""
    names = [state.name for state in weather]
    shares = [state.share for state in weather]
    rows = [np.where(_reached(state, network, events), state.factor, 1.0) for state in weather]
    if (rest := 1.0 - sum(shares)) > SHARE_TOLERANCE:
        names, shares = [NORMAL_WEATHER, *names], [rest, *shares]
        rows.insert(0, np.ones(len(events)))
    weights, factors = np.array(shares) / sum(shares), np.array(rows)
    mean_factor = weights @ factors
    if (never := mean_factor < 1e-300).any():
        raise InputError(
            f"Every weather state has a factor of 0 for event {events.labels[never.argmax()]}, "
            "so its yearly rate cannot be kept. Give one state a factor above 0."
        )
    return Rates(tuple(names), weights, probability * factors / mean_factor)


def _reached(state: WeatherState, network: Network, events: Events) -> Flags:
    """A factor reaches a group if it reaches any member."""
    if state.areas is None and state.branches is None:
        return np.ones(len(events), bool)
    _check_areas(state, network)
    inside = np.isin(network.buses.area, state.areas or ())
    branches, dc_lines = (
        inside[links.from_bus] | inside[links.to_bus]
        for links in (network.branches, network.dc_lines)
    )
    components = np.concatenate([branches, inside[network.generators.bus], dc_lines])
    key = f"weather.branches of {quoted(state.name)}"
    groups, links = events.groups(network), [Kind.BRANCH, Kind.DC_LINE]
    for label in state.branches or ():
        group = None if fitting(network, str(label), links) else groups.find(str(label))
        components[groups.members[group] if group else named_in(key, network, label, links)] = True
    return np.asarray((components[events.members] & (events.members != NONE)).any(axis=1))


def _check_areas(state: WeatherState, network: Network) -> None:
    areas = np.unique(network.buses.area).tolist()
    for area in state.areas or ():
        if area not in areas:
            raise InputError(
                f"weather.areas of {quoted(state.name)} has {area}, which is not an area of this "
                f"case. Its areas are {listed(areas)}."
            )
