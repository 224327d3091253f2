"""The optimal dispatch at a level of security, and what would help where it falls short."""

from collections.abc import Iterator

from rcrisk_cli.dispatch.balance import Demand, demand_at, require_balance
from rcrisk_cli.dispatch.best_effort import Choices, best_effort
from rcrisk_cli.dispatch.costs import Offers, make_offers
from rcrisk_cli.dispatch.flow_limits import FlowLimits, RatingsError
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.scdcopf import SecureDispatch
from rcrisk_cli.errors import InfeasibleError, RcriskError
from rcrisk_cli.grid.network import OVERLOAD_MW, Network
from rcrisk_cli.grid.phrases import megawatts

BEST_EFFORT = 'dispatch.security = "best-effort"'


def optimum(demand: Demand, offers: Offers, load_percent: float, security: str) -> Network:
    """The network with the load served and the outputs."""
    grid = FlowLimits(demand, offers, load_percent)
    try:
        if security == "best-effort":
            return best_effort(grid)
        return SecureDispatch(grid, after_outages=security == "strict").solve()
    except RatingsError as error:
        raise InfeasibleError(f"{error} {_fix(demand.network, security)}") from None


def shedding_fix(network: Network, shed_mw: float, security: str) -> str:
    """A sentence to follow the note on shedding, if best effort would shed less."""
    least_mw = None if security == "best-effort" else _least_shedding_mw(network)
    if least_mw is None or least_mw > shed_mw - OVERLOAD_MW:
        return ""
    outcome = f"shed only {megawatts(least_mw)}" if least_mw > OVERLOAD_MW else "serve it all"
    return f" Set {BEST_EFFORT} to {outcome}."


def _fix(network: Network, security: str) -> str:
    if security == "strict" and _least_shedding_mw(network) is not None:
        return f"Set {BEST_EFFORT} to accept overloads after an outage, or correct those ratings."
    also = f", with {BEST_EFFORT}" if security == "strict" else ""
    settings = "".join(f"case.{key} = true or " for key in _settings_that_help(network))
    return f"Correct those ratings, or set {settings}case.raise_for_load_percent{also}."


def _settings_that_help(network: Network) -> Iterator[str]:
    """Those with which some dispatch keeps the normal ratings."""
    for key, changed in (
        ("ignore_pmin", adjust_case(network, ignore_pmin=True)),
        ("ignore_transformers", adjust_case(network, ignore_transformers=True)),
        ("ignore_dc_lines", adjust_case(network, ignore_dc_lines=True)),
    ):
        is_changed = changed.notes != network.notes
        if is_changed and _least_shedding_mw(changed) is not None:
            yield key


def _least_shedding_mw(network: Network) -> float | None:
    """To keep the normal ratings at the network's own load. None if no dispatch is found."""
    demand = demand_at(network, 100)
    try:
        require_balance(demand, 100, may_shed=True)
        offers, _ = make_offers(demand.network, 1.0)
        return Choices(FlowLimits(demand, offers, 100)).keep_least_shedding()
    except RcriskError:
        return None
