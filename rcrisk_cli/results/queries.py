"""Questions about one study, answered from the database alone."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Self

from rcrisk_cli.errors import InputError
from rcrisk_cli.results import caveats, estimates, rankings, sweeps, whatifs
from rcrisk_cli.results.convergence import by_effort
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.rows import Row, Rows
from rcrisk_cli.store.stored import Label

_PLACE = "load_percent alpha"
_RISK = "risk_kw low_kw high_kw"
_BREAKDOWNS: dict[str | None, tuple[Callable[[Level, float], Iterable[Row]], str]] = {
    None: (estimates.totals, f"method {_RISK} simulations"),
    "order": (estimates.by_order, f"k found estimated exact {_RISK} estimator hits chao weibull"),
    "outages": (estimates.by_outages, "method outages or_more risk_kw share"),
    "size": (estimates.by_size, "method from_percent to_percent risk_kw share rolling_kw"),
    "effort": (by_effort, "method simulations risk_kw variance low_kw high_kw speedup"),
    "state": (estimates.by_state, "method state share_of_year risk_kw share during_kw"),
}
_BY_LOAD = f"{_RISK} rolling_kw load_mw shed_mw cost_per_hour critical_flow_mw"


class Results:
    """One revision of a study. Close it, or use it in a `with`, to release the database.

    Each query gives the rows of the command of the same name. `load_percent` and `alpha` pick one
    level or threshold. Without them a ranking is at the level nearest 100% and the smallest α,
    and any other query covers all.
    """

    def __init__(self, view: View) -> None:
        self._view, self._stored = view, view.stored
        self.name, self.revision = view.stored.revision.name, view.stored.revision.revision

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stored.store.close()

    def operating_points(self, *, load_percent: float | None = None) -> Rows:
        records = self._view.records(load_percent)
        if not records:
            raise self._view.not_run("prepare")
        notes = [*self._stored.revision.notes["case"], *caveats.on_dispatch(self._stored, records)]
        rows = (vars(record) | {"feasible": record.failure is None} for record in records)
        return Rows("load_percent load_mw shed_mw cost_per_hour feasible", rows, notes)

    def estimate(
        self,
        by: str | None = None,
        *,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        """`by` is None for totals, or "order", "outages", "size", "effort", "state" or "load"."""
        if by != "load" and by not in _BREAKDOWNS:
            raise InputError(f"There is no breakdown by {by!r}.")
        stored, alphas = self._stored, self._stored.pick_alphas(alpha)
        levels = self._view.ready(load_percent, needs_search=by in ("order", "load"))
        notes = self._view.notes(levels, load_percent)
        # A rolling mean needs the levels around the ones asked for.
        sweep = (
            self._view.ready(None, needs_search=by == "load") if by in ("size", "load") else levels
        )
        if by == "load":
            rows, columns = [row for a in alphas for row in sweeps.by_load(sweep, a)], _BY_LOAD
        else:
            query, columns = _BREAKDOWNS[by]
            rows = [row for level in sweep for a in alphas for row in query(level, a)]
        if by in ("size", "load"):
            rows, asked = (
                sweeps.add_rolling_mean(rows, stored.load_percents),
                stored.pick_levels(load_percent),
            )
            rows = [row for row in rows if row["load_percent"] in asked]
        if by is None:
            notes += caveats.on_estimates(stored, rows)
        if by == "effort" and all(row["speedup"] is None for row in rows):
            notes.append(
                "A speed-up needs a search, and plain Monte Carlo that has seen a blackout."
            )
        return Rows(f"{_PLACE} {columns}", rows, notes)

    def malignancies(
        self,
        *,
        k: int | None = None,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        level, alpha, notes = self._view.one(load_percent, alpha)
        rows = rankings.malignancies(level, alpha, k, top)
        return Rows(f"outages k load_lost_mw probability risk_kw buses {_PLACE}", rows, notes)

    def sensitivity(
        self,
        *,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        level, alpha, notes = self._view.one(load_percent, alpha)
        columns = f"component from_bus to_bus probability sensitivity_kw share {_PLACE}"
        return Rows(columns, rankings.sensitivities(level, alpha, top), notes)

    def whatif(
        self,
        scale: Mapping[Label, float],
        *,
        load_percent: float | None = None,
        alpha: float | None = None,
        record: bool = True,
    ) -> Rows:
        """Risk with each event's rate multiplied by its factor, as in {96: 0.5, "g12": 2}."""
        stored, alphas = self._stored, self._stored.pick_alphas(alpha)
        rates, words = whatifs.scale_rates(stored, scale)
        levels = self._view.ready(load_percent, needs_search=True)
        rows = [whatifs.change(level, level, a, rates) for level in levels for a in alphas]
        notes = self._view.notes(levels, load_percent)
        if record:
            notes += whatifs.record(stored, words, rows)
        return Rows(whatifs.COLUMNS, rows, notes)

    def best(
        self,
        count: int | None = None,
        *,
        costs: str | Path | None = None,
        spend: float | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        """The halvings that lower risk most: `count` at most, and within `spend` at `costs`."""
        stored, prices = self._stored, None
        if spend is not None and (costs is None or not spend >= 0):
            raise InputError("--spend needs a table of --costs, and an amount of 0 or more.")
        if count is None and spend is None:
            raise InputError("Say how many to pick with --best, or how much to spend with --spend.")
        if costs is not None:
            from rcrisk_cli.study.tables import read_costs

            prices = read_costs(Path(costs), stored.network, stored.events)
        level, alpha, notes = self._view.one(load_percent, alpha)
        plan = best_halvings(level.weighted(alpha), stored.rates, count, prices, spend)
        rows = list(whatifs.steps(level, alpha, plan, prices))
        if not plan.optimal:
            notes.append("This is the best choice found, but it was not proved to be the best.")
        if len(rows) < (count or 1):
            notes.append("No further halving that is allowed would lower the risk.")
        if rows:
            words = whatifs.scale_rates(stored, {row["component"]: 0.5 for row in rows})[1]
            notes += whatifs.record(stored, words, rows[-1:])
        return Rows(f"step component from_bus to_bus cost spent {whatifs.COLUMNS}", rows, notes)

    def over_limit(self, *, load_percent: float | None = None) -> str | None:
        """What exceeds `risk.limit_kw`, or None. Plain Monte Carlo counts only on its own."""
        stored, limit_kw = self._stored, self._stored.settings["risk"]["limit_kw"]
        if limit_kw is None:
            return None
        judged = []
        for level in self._view.ready(load_percent, needs_search=False):
            rows = list(estimates.totals(level, stored.alphas[0]))
            judged += [row for row in rows if row["method"] != "monte-carlo"] or rows
        worst = max(judged, key=lambda row: row["risk_kw"])
        if worst["risk_kw"] <= limit_kw:
            return None
        return (
            f"The risk of {worst['risk_kw']:.6g} kW ({worst['method']}, {worst['load_percent']:g}%"
            f" load, α = {worst['alpha']:g}) is above risk.limit_kw = {limit_kw:g}."
        )
