"""What the operator can do at an operating point, as compiled code and the screen read it."""

import math
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.settings import START_SECONDS, TRIP_TIE, Settings
from rcrisk_cli.simulators.idle_lines import carry_power


class Powers(NamedTuple):
    seconds: float  # when it acts; infinite if it never does
    last_trip_seconds: float  # a relay that is due by then trips first
    reach_mw: Floats  # how far each unit can rise, were it not for Pmax
    # Where `can_scale`, scaling every load and output by 1 - s scales every flow alike. That is an
    # action open to the operator, and it sheds at most s times `positive_load_mw`.
    can_scale: bool
    positive_load_mw: float


def operator_powers(network: Network, settings: Settings) -> Powers:
    operator, units, branches = settings.timely_operator, network.generators, network.branches
    positive_load_mw = float(np.maximum(network.buses.load_mw, 0.0).sum())
    if operator is None:
        return Powers(math.inf, math.inf, np.zeros(len(units)), False, positive_load_mw)
    seconds = float(max(operator.response_seconds, START_SECONDS))
    reach_mw = settings.ramp_mw_per_min(units) * operator.redispatch_minutes
    has_fixed_flows = (
        carry_power(network.dc_lines).any()
        or (branches.in_service & (branches.shift_deg != 0)).any()
        or (units.in_service & (np.minimum(units.pmin_mw, units.output_mw) < 0)).any()
    )
    return Powers(
        seconds,
        float(min(seconds * (1 + TRIP_TIE), settings.horizon_seconds)),
        np.where(units.is_unlimited_grid, np.inf, reach_mw),
        not has_fixed_flows,
        positive_load_mw,
    )
