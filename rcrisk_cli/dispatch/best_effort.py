"""The dispatch of a grid that is not n-1 secure: least shedding, then n-1 excess, then cost."""

from contextlib import suppress
from enum import Enum, auto

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.dispatch.active_set import polished
from rcrisk_cli.dispatch.costs import TIE_STEP_PER_MWH, Offers
from rcrisk_cli.dispatch.flow_limits import BROKEN_MW, FlowLimits, Limit, RatingsError
from rcrisk_cli.dispatch.islands import NOTICEABLE_MW
from rcrisk_cli.dispatch.program import TANGENT_SPACING, Moves, Program, Rows
from rcrisk_cli.dispatch.scdcopf import SecureDispatch
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import counted, generators_named

FIRST_LIMITS = 1000  # those broken at the start are the likeliest to stay broken
LIMITS_PER_ROUND = 100
LEAST_PRICE = 1e-7  # the solver's tolerance: a smaller dual value or reduced cost counts as 0
ALL_BUT_SECURE_MW = 1e-3
MOST_UNLIMITED_PAIRS = 100_000  # of a unit with no output limits and an insecure branch


def best_effort(grid: FlowLimits) -> Network:
    """Where the strict dispatch sheds nothing it is the answer, so that the two share searches."""
    strict = SecureDispatch(grid)
    if strict.without_shedding is not None:
        return strict.solve()
    choices = Choices(grid)
    if choices.keep_least_shedding() + choices.keep_least_excess() <= ALL_BUT_SECURE_MW:
        with suppress(RatingsError):
            served = strict.solve()
            if (grid.network.buses.load_mw - served.buses.load_mw <= NOTICEABLE_MW).all():
                return served
    return choices.cheapest()


class Outages(Enum):
    """What a stage does about the flows after an outage."""

    IGNORED = auto()
    PRICED = auto()  # a branch that passes its rating gets a column for its excess, at 1 per MW
    LIMITED = auto()  # no more branches may pass theirs


class Choices:
    """The dispatches that are still in the running, which each aim narrows in turn.

    The columns are the offers, and then the n-1 excess of each branch that has had any.
    """

    def __init__(self, grid: FlowLimits) -> None:
        self._grid, self._count = grid, len(grid.offers.bus)
        self._is_shed = grid.offers.unit == NONE
        self._taken_mw = _own_outputs_mw(grid)
        self._is_free: Flags = ~self._is_shed
        self._exposed: dict[int, int] = {}  # a branch's column
        self._rows = grid.balance
        # Those behind the rows after the balance, each with its side: 1, -1, or 0 for both.
        self._limits: list[tuple[Limit, int]] = []

    def keep_least_shedding(self) -> float:
        """The MW that must be shed to keep the normal ratings. RatingsError if that cannot."""
        none = np.zeros(self._count)
        if not self._count:
            self._grid.checked(none, None)
        if self._minimise(none, none, Outages.IGNORED) is None:
            self._is_free[:], price = True, self._is_shed.astype(np.float64)
            row_prices = self._minimise(price, none, Outages.IGNORED)
            if row_prices is None:
                limits = [limit for limit, _ in self._limits]
                first = len(self._grid.balance.matrix)
                raise self._grid.failure(limits, self._rows.only(slice(first, None)))
            self._keep_optima(price, row_prices)
        return float(self._taken_mw[self._is_shed].sum())

    def keep_least_excess(self) -> float:
        """The least n-1 excess, in MW."""
        none = np.zeros(self._count)
        self._add_broken_limits(Outages.PRICED, exact=False, most=FIRST_LIMITS)
        self._refuse_unlimited_units()
        row_prices = self._minimise(none, none, Outages.PRICED)
        if row_prices is None:
            raise self._grid.numerical_failure()
        self._keep_optima(np.append(none, np.ones(len(self._exposed))), row_prices)
        return float(self._taken_mw[self._count :].sum())

    def cheapest(self) -> Network:
        offers = self._grid.offers
        # How much is shed is settled, so only the order of the buses is left to choose.
        order = TIE_STEP_PER_MWH * np.cumsum(self._is_shed)
        price = np.where(self._is_shed, order, offers.price_per_mwh)
        if self._minimise(price, offers.curvature, Outages.LIMITED) is None:
            raise self._grid.numerical_failure()
        return self._grid.checked(self._taken_mw[: self._count], self._after_mw())

    def _refuse_unlimited_units(self) -> None:
        """Hundreds of them can trade power without bound, so each round breaks new limits."""
        network, units = self._grid.network, self._grid.network.generators
        is_unlimited = units.in_service & (units.pmax_mw - units.pmin_mw > network.load_mw)
        if is_unlimited.sum() * len(self._exposed) > MOST_UNLIMITED_PAIRS:
            raise InfeasibleError(
                "The best-effort dispatch is too hard to solve, since at least"
                f" {counted(len(self._exposed), 'branch')} are not n-1 secure and"
                f" {generators_named(is_unlimited)} have no real output limits. Give those a Pmin"
                ' and a Pmax, or set dispatch.security = "none".'
            )

    def _minimise(self, price: Floats, curvature: Floats, outages: Outages) -> Floats | None:
        """Move to the optimum at these costs of the offers, and give the rows' dual values."""
        offers = self._grid.offers._replace(price_per_mwh=price, curvature=curvature)
        free = np.flatnonzero(self._is_free)
        if not len(free):
            return self._stay(outages)
        start_mw = self._taken_mw.copy()
        if outages is Outages.LIMITED:
            columns = offers.joined(_excesses(len(self._exposed), 0.0)).only(free)
            program = Program(columns)
        else:  # with a spare column for each branch that may yet have an excess
            spare = len(self._grid.network.branches) if outages is Outages.PRICED else 0
            columns = offers.only(free[free < self._count]).joined(_excesses(spare, 1.0))
            program = Moves(columns, start_mw[free[free < self._count]])
        program.add(self._rows.given(self._taken_mw, free))
        while (optimum_mw := program.solve()) is not None:
            is_rough = program.refine(optimum_mw, TANGENT_SPACING)
            if not is_rough and curvature.any():
                optimum_mw = polished(columns, self._rows.given(self._taken_mw, free), optimum_mw)
            self._taken_mw[free] = optimum_mw[: len(free)]
            added = self._add_broken_limits(outages, exact=not is_rough, start_mw=start_mw)
            if added is None and not is_rough:
                return program.row_prices
            if added is not None:
                free = np.flatnonzero(self._is_free)
                program.add(added.given(self._taken_mw, free))
        return None

    def _stay(self, outages: Outages) -> Floats | None:
        """With nothing to choose, the present point is the optimum if it keeps the limits."""
        if self._add_broken_limits(outages, exact=True) and outages is Outages.PRICED:
            none = np.zeros(self._count)
            return self._minimise(none, none, outages)
        is_kept = (self._rows.excess_mw(self._taken_mw) <= BROKEN_MW).all()
        return np.zeros(len(self._rows.matrix)) if is_kept else None

    def _keep_optima(self, price: Floats, row_prices: Floats) -> None:
        """Rule out all but the optima of the last program.

        By complementary slackness, they are the points at which every column with a reduced cost,
        and every row with a dual value, stays where it is. Slack rows are dropped: they come back
        if they are broken.
        """
        rows, first = self._rows, len(self._grid.balance.matrix)
        self._is_free &= np.abs(price - row_prices @ rows.matrix) <= LEAST_PRICE
        is_held, values_mw = np.abs(row_prices) > LEAST_PRICE, rows.matrix @ self._taken_mw
        is_kept = is_held | (rows.excess_mw(self._taken_mw) > -BROKEN_MW)
        is_kept[:first] = True
        low_mw, high_mw = (np.where(is_held, values_mw, bound_mw) for bound_mw in rows[1:])
        self._rows = Rows(rows.matrix, low_mw, high_mw).admitting(self._taken_mw).only(is_kept)
        self._limits = [self._limits[index] for index in np.flatnonzero(is_kept[first:])]

    def _after_mw(self) -> Floats:
        """What each branch may carry after an outage, with the excess that it has now."""
        after_mw = self._grid.network.branches.emergency_mw.copy()
        after_mw[list(self._exposed)] += self._taken_mw[self._count :]
        return after_mw

    def _add_broken_limits(
        self,
        outages: Outages,
        *,
        exact: bool,
        most: int = LIMITS_PER_ROUND,
        start_mw: Floats | None = None,
    ) -> Rows | None:
        taken_mw = self._taken_mw[: self._count]
        flow_mw = self._grid.flows_mw(taken_mw)
        after_mw = None if outages is Outages.IGNORED else self._after_mw()
        for is_exact in (False, True) if exact else (False,):
            broken = self._grid.broken(flow_mw, after_mw, exact=is_exact)[:most]
            if broken and (
                rows := self._new_rows(broken, self._grid.rows(broken, taken_mw, flow_mw), outages)
            ):
                if outages is Outages.LIMITED and start_mw is not None:
                    rows = rows.admitting(start_mw)  # which may break a limit by round-off
                self._rows = self._rows.widened(len(self._taken_mw)).joined(rows)
                return rows
        return None

    def _new_rows(self, broken: list[Limit], rows: Rows, outages: Outages) -> Rows | None:
        """A row with an excess column limits the flow on the side that is broken, and no other."""
        branch, outage = np.array(broken).T
        is_soft = (outage != NONE) & (
            (outages is Outages.PRICED) | np.isin(branch, list(self._exposed))
        )
        is_high = rows.matrix @ self._taken_mw[: self._count] > rows.high_mw
        side: Ints = np.where(is_high, 1, -1) * is_soft
        limits, known = list(zip(broken, side.tolist(), strict=True)), set(self._limits)
        is_new = np.array([limit not in known for limit in limits])
        if not is_new.any():
            return None
        self._limits += [limit for limit in limits if limit not in known]
        soft = np.flatnonzero(is_soft & is_new)
        columns = [self._excess_column(each) for each in branch[soft].tolist()]
        matrix = rows.widened(len(self._taken_mw)).matrix
        matrix[soft, columns] = -side[soft]
        low_mw = np.where(side > 0, -np.inf, rows.low_mw)
        return Rows(matrix, low_mw, np.where(side < 0, np.inf, rows.high_mw)).only(is_new)

    def _excess_column(self, branch: int) -> int:
        if branch not in self._exposed:
            self._exposed[branch] = len(self._taken_mw)
            self._taken_mw = np.append(self._taken_mw, 0.0)
            self._is_free = np.append(self._is_free, True)
        return self._exposed[branch]


def _own_outputs_mw(grid: FlowLimits) -> Floats:
    """The offers that make up the case's own outputs, which tend to break few limits."""
    units, offers = grid.network.generators, grid.offers
    unit = offers.unit[offers.unit != NONE]
    part = (units.output_mw - units.pmin_mw)[unit] / (units.pmax_mw - units.pmin_mw)[unit]
    return offers.size_mw * np.append(part.clip(0, 1), np.zeros(len(offers.unit) - len(unit)))


def _excesses(count: int, price: float) -> Offers:
    nowhere = np.full(count, NONE)
    return Offers(nowhere, nowhere, np.full(count, np.inf), np.full(count, price), np.zeros(count))
