"""The paper's formula as an estimate.

What was found is certain. The doubt in a part of the risk is the doubt in the malignancies that
were not found, of which that part is taken to get about the share that it has of those found.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.estimate import Method, RiskEstimate, Slopes
from rcrisk_cli.risk.finds import Interval, Search
from rcrisk_cli.risk.formula import OrderRisk, Weighted
from rcrisk_cli.risk.population import Population
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.risk.unseen import Z

_UNMET = 3.7  # with no find of a kind, the 97.5% Poisson limit is this many


class FormulaEstimate(RiskEstimate):
    """Each malignancy stands for its supersets, and for its share of those not found."""

    method, is_exclusive = Method.FORMULA, False

    def __init__(
        self,
        search: Search,
        populations: Sequence[Population],
        rates: Rates,
        threshold_mw: float,
        load_mw: float,
    ) -> None:
        self.simulations, self.rates = search.chemistry.simulations, rates
        self.weighted = formula.weigh(search, populations, threshold_mw)
        self.blackouts = self.weighted.blackouts
        self._search, self._populations = search, populations
        self._sizes_mw = threshold_mw, load_mw

    @cached_property
    def orders(self) -> list[OrderRisk]:
        return formula.by_order(self._search, self._populations, self.rates, *self._sizes_mw)

    @cached_property
    def total(self) -> Interval:
        return formula.summed(self.orders)

    @cached_property
    def risks_kw(self) -> Floats:
        return self.weighted.risks_kw(self.rates)

    def at(self, rates: Rates) -> Interval:
        return formula.total(self._search, self._populations, rates, *self._sizes_mw)

    def weather_fractions(self) -> Floats:
        return formula.state_shares(self.rates, self.blackouts.sets)

    def part(self, fractions: Floats) -> Interval:
        found_kw = self.risks_kw / self.weighted.weight * fractions
        risk_kw = float(self.risks_kw @ fractions)
        low_kw = high_kw = float(found_kw.sum())
        for rows, all_kw, least_kw, most_kw in self._unseen():
            own_kw, scatter_kw = found_kw[rows].sum(), Z * np.linalg.norm(found_kw[rows])
            if all_kw:
                low_kw += least_kw * max(0.0, own_kw - scatter_kw) / all_kw
                most_kw *= min(1.0, (own_kw + scatter_kw) / all_kw + _UNMET / rows.sum())
            high_kw += most_kw
        return Interval(risk_kw, float(min(low_kw, risk_kw)), float(max(high_kw, risk_kw)))

    def by_outages(self, most: int) -> list[Interval]:
        parts = [self.part(row) for row in formula.outage_shares(self.weighted, self.rates, most)]
        # No set that is still to be found has so few outages.
        exact = min(self._search.exhaustive, most - 1)
        return [Interval(*[part.risk_kw] * 3) for part in parts[:exact]] + parts[exact:]

    def slopes(self, fractions: Floats | float = 1.0) -> Slopes:
        counted = np.ones(len(self.blackouts)) * fractions

        def summed(weight: Floats, power: int = 1) -> Floats:
            return sensitivities_kw(Weighted(self.blackouts, weight), self.rates, power)

        slopes_kw = summed(self.weighted.weight * counted)
        found_kw = slopes_kw if (self.weighted.weight == 1).all() else summed(counted)
        low_kw, high_kw = found_kw.copy(), found_kw.copy()
        mean = self.rates.mean_probability
        usual = mean.mean() or 1.0
        for rows, all_kw, least_kw, most_kw in self._unseen():
            reach_kw = most_kw / np.where(mean > 0, mean, usual)  # were it in every unseen set
            if all_kw:
                own_kw, scatter_kw = summed(counted * rows), Z * np.sqrt(summed(counted * rows, 2))
                low_kw += least_kw * np.maximum(0.0, own_kw - scatter_kw) / all_kw
                likely = (own_kw + scatter_kw) / all_kw + _UNMET / rows.sum() / usual
                reach_kw = np.minimum(reach_kw, most_kw * likely)
            high_kw += reach_kw
        return Slopes(slopes_kw, np.minimum(low_kw, slopes_kw), np.maximum(high_kw, slopes_kw))

    def _unseen(self) -> Iterator[tuple[Flags, float, float, float]]:
        """For each estimated order: its finds, their risk, and the limits on the risk not found."""
        for order in self.orders:
            if order.low_kw < order.high_kw:
                rows = self.blackouts.order == order.k
                found_kw = float((self.risks_kw / self.weighted.weight)[rows].sum())
                yield rows, found_kw, max(0.0, order.low_kw - found_kw), order.high_kw - found_kw
