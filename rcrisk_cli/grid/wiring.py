"""Keeping what follows from a grid's branches alone, since its operating states share them."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from rcrisk_cli.grid.network import Network

T = TypeVar("T")
Others = ParamSpec("Others")


def per_wiring(
    function: Callable[Concatenate[Network, Others], T],
) -> Callable[Concatenate[Network, Others], T]:
    """Keep the function's last result, and give it again while the branches are wired the same.

    Loads, units and ratings may differ. Callers share the result, so they must not change it.
    """
    latest: list[tuple[object, T]] = []

    @wraps(function)
    def kept(network: Network, /, *args: Others.args, **kwargs: Others.kwargs) -> T:
        branches = network.branches
        columns = branches.from_bus, branches.to_bus, branches.in_service, branches.shift_deg
        arrays = *columns, network.susceptance_mw, network.buses.number
        key = [each.tobytes() for each in arrays], args, kwargs
        for known, result in latest[:]:  # a copy, since another thread may replace it
            if known == key:
                return result
        latest.clear()
        result = function(network, *args, **kwargs)
        latest[:] = [(key, result)]
        return result

    return kept
