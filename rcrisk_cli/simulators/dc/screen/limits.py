"""The flows and the loss up to which the screen may call a set harmless."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import OVERLOAD_MW, Network
from rcrisk_cli.simulators.dc.operator.powers import operator_powers
from rcrisk_cli.simulators.dc.settings import START_SECONDS, Settings

# Of the excess that could do harm, the screen allows only this much. The rest is a wide berth for
# round-off.
_SAFE_EXCESS = 0.9
_OPERATORS_PART = 0.25  # of the threshold: the most that is set aside for what it sheds


class Limits(NamedTuple):
    """A set within both trips no relay in the main island, and is no blackout."""

    flow_mw: Floats
    lost_mw: float  # by the outages and their rebalance


def harmless_limits(network: Network, settings: Settings, threshold_mw: float) -> Limits:
    """An overload too small to trip a relay can still make an operator shed much load.

    So with an operator, one passes only where scaling everything down is sure to clear it, which
    bounds the shedding. Elsewhere no overload passes, and the operator leaves the island alone.
    """
    emergency_mw = network.branches.emergency_mw
    if settings.timely_operator is None:
        share = _share_that_trips(settings, settings.horizon_seconds)
        excess_mw = np.maximum(share * emergency_mw, OVERLOAD_MW)
        return Limits(emergency_mw + _SAFE_EXCESS * excess_mw, threshold_mw)
    powers = operator_powers(network, settings)
    affordable = _OPERATORS_PART * threshold_mw / max(powers.positive_load_mw, OVERLOAD_MW)
    share = min(_share_that_trips(settings, powers.seconds), affordable)
    if powers.can_scale and share > OVERLOAD_MW / emergency_mw.min(initial=np.inf):
        shed_mw = share * powers.positive_load_mw
        return Limits(emergency_mw * (1 + _SAFE_EXCESS * share), threshold_mw - shed_mw)
    return Limits(emergency_mw + _SAFE_EXCESS * OVERLOAD_MW, threshold_mw)


def _share_that_trips(settings: Settings, by_seconds: float) -> float:
    """The least overload, as a share of the rating, that trips a relay by then."""
    return settings.heat_seconds / max(by_seconds - START_SECONDS, 1e-9)
