"""Limits on the angle across a branch. No dispatch keeps them, so those it breaks are reported."""

from collections.abc import Iterable

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import branches_named

_NOTICEABLE_DEG = 1e-3


def angles_deg(network: Network, flow_mw: Floats) -> Floats:
    """The angle of each branch's from bus less that of its to bus; NaN if it is out of service."""
    running, unknown = network.branches.in_service, np.full(len(flow_mw), np.nan)
    radians = np.divide(flow_mw, network.susceptance_mw, out=unknown, where=running)
    angle_deg: Floats = np.degrees(radians) + network.branches.shift_deg
    return angle_deg


def angle_notes(network: Network, flows: Iterable[tuple[str, Floats]]) -> list[str]:
    """One note for all the dispatches. Each comes with words that tell it from the others."""
    branches = network.branches
    low_deg, high_deg = branches.min_angle_deg, branches.max_angle_deg
    if np.isinf(low_deg).all() and np.isinf(high_deg).all():
        return []
    broken, most_deg, worst = np.zeros(len(branches), np.bool_), _NOTICEABLE_DEG, ""
    for where, flow_mw in flows:
        angle_deg = angles_deg(network, flow_mw)
        limit_deg = np.minimum(np.maximum(angle_deg, low_deg), high_deg)
        excess_deg = np.nan_to_num(np.abs(angle_deg - limit_deg))
        broken |= excess_deg > _NOTICEABLE_DEG
        if excess_deg[row := int(excess_deg.argmax())] > most_deg:
            most_deg = excess_deg[row]
            worst = (
                f"{network.describe_branch(row)}{where}, with {angle_deg[row]:.1f}° across it and"
                f" a limit of {limit_deg[row]:.3g}°"
            )
    if not worst:
        return []
    return [
        f"The dispatch breaks the case's angle limits on {branches_named(broken)}. The worst is"
        f" {worst}. rcrisk does not enforce angle limits: to keep one, lower that branch's rating."
    ]
