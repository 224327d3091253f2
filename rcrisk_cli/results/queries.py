"""Questions about one study, answered from the database alone."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from rcrisk_cli.errors import InputError
from rcrisk_cli.results import (
    breakdowns,
    caveats,
    convergence,
    dispatched,
    gate,
    orders,
    period_points,
    period_sets,
    rankings,
    sweeps,
    times,
    totals,
    whatifs,
)
from rcrisk_cli.results.breakdowns import Cause
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.store.stored import Label

Choice = TypeVar("Choice", bound=StrEnum)
Breakdown = Callable[[Any, float, Method | None], Iterable[NamedTuple]]


class _Breakdown(NamedTuple):
    row: type[NamedTuple]
    of_state: Breakdown | None
    of_period: Breakdown


_BREAKDOWNS = {
    None: _Breakdown(totals.Total, totals.totals, totals.totals),
    "order": _Breakdown(orders.OrderPart, orders.by_order, period_sets.by_order),
    "outages": _Breakdown(breakdowns.OutagesPart, breakdowns.by_outages, breakdowns.by_outages),
    "effort": _Breakdown(convergence.EffortStep, convergence.by_effort, convergence.by_states),
    "state": _Breakdown(breakdowns.WeatherPart, breakdowns.by_weather, breakdowns.by_weather),
    "cause": _Breakdown(breakdowns.CausePart, breakdowns.by_cause, breakdowns.by_cause),
    "snapshot": _Breakdown(times.SnapshotPart, None, times.by_snapshot),
    "month": _Breakdown(times.MonthPart, None, times.by_month),
    "hour": _Breakdown(times.HourPart, None, times.by_hour),
    "standing": _Breakdown(times.StandingPart, None, times.by_standing),
}
_ON_SAMPLED = (
    "A sampled row stands for others like it that were not visited, and its probability, risk_kw"
    " and share are those of them all. during_kw is its own."
)
_ON_SNAPSHOTS = (
    "A snapshot's risk_kw depends on the few standing outages that were sampled in it. intact_kw,"
    " its risk with none standing, is the one to compare snapshots by."
)
_ON_ORDERS = (
    "risk_kw adds up each malignancy's own risk, as the paper's formula does. part_kw and share"
    " divide the sampled total."
)


class Results:
    """One revision of a study. Close it, or use it in a `with`, to release the database.

    Each query gives the rows of the command of the same name. `load_percent` and `alpha` pick one
    level or threshold. Without them a ranking is at the level nearest 100% and the smallest α,
    and any other query covers all. `method` picks another estimate than the one that leads.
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
        """A row for each load level, or for each snapshot at each, with no outage standing."""
        return dispatched.operating_points(self._view, load_percent)

    def flows(self, *, load_percent: float | None = None) -> Rows:
        """Each branch's flow before any outage, and its overload after the worst single one."""
        return dispatched.flows(self._view, load_percent)

    def generators(self, *, load_percent: float | None = None) -> Rows:
        """Each unit's output in the dispatch."""
        return dispatched.generators(self._view, load_percent)

    def dispatch_warnings(self, *, load_percent: float | None = None) -> list[str]:
        """Sentences on load shed or refused at any level, and on n-1 exposure at this one."""
        return dispatched.warnings(self._view, load_percent)

    def periods(self, *, load_percent: float | None = None) -> Rows:
        """What the risk at each level is a mean over. No rows if each is one operating state."""
        levels = self._view.ready(load_percent, needs_search=False)
        periods = (each for each in levels if isinstance(each, StoredPeriod))
        return as_rows(period_points.Period, map(period_points.overview, periods))

    @property
    def has_causes(self) -> bool:
        """Whether the study's simulator tells of trips, which a split by cause needs."""
        return self._stored.simulator.has_timelines

    def estimate(
        self,
        by: str | None = None,
        *,
        load_percent: float | None = None,
        alpha: float | None = None,
        method: str | None = None,
    ) -> Rows:
        """Totals, or the risk `by` order, outages, size, effort, state, load or cause.

        A period's risk also divides by snapshot, month, hour and standing.
        """
        if by not in (*_BREAKDOWNS, "size", "load"):
            raise InputError(f"There is no breakdown by {by!r}.")
        times.require(self._stored, by)
        alphas, only = self._stored.pick_alphas(alpha), choose(Method, method)
        states = self._view.ready(load_percent, needs_search=by in ("order", "load"), method=only)
        notes = self._view.notes(states, load_percent, only)
        if by in ("size", "load"):
            return self._across_sweep(by, states, alphas, only).noting(notes)
        kind, of_state, of_period = _BREAKDOWNS[by]
        breakdown = of_period if self._stored.is_period or of_state is None else of_state
        places = [(state, each) for state in states for each in alphas]
        rows = as_rows(kind, (row for place in places for row in breakdown(*place, only)), notes)
        if by is None:
            found = (
                (place[0].state, note) for place in places for note in caveats.on_totals(*place)
            )
            rows.noting(caveats.in_states(self._stored, found))
        if (
            by == "effort"
            and not self._stored.is_period
            and all(row["speedup"] is None for row in rows)
        ):
            rows.noting(
                ["A speed-up needs a search, and plain Monte Carlo that has seen a blackout."]
            )
        if by == "standing" and any(row["sampled"] for row in rows):
            rows.noting([_ON_SAMPLED])
        if by == "snapshot" and self._stored.rates.standing is not None:
            rows.noting([_ON_SNAPSHOTS] * (not self._has_every_state(load_percent)))
        if by == "order" and any(row["method"] != Method.FORMULA for row in rows):
            rows.noting([_ON_ORDERS])
        return rows

    def _has_every_state(self, load_percent: float | None) -> bool:
        return all(row["every_state"] for row in self.periods(load_percent=load_percent))

    def _across_sweep(
        self, by: str, asked: list[Level], alphas: list[float], method: Method | None
    ) -> Rows:
        """A rolling mean needs the levels around the ones asked for."""
        sweep = self._view.ready(None, needs_search=by == "load", method=method)
        levels, every = {state.load_percent for state in asked}, self._stored.states
        if by == "load":
            steps = [row for each in alphas for row in sweeps.by_load(sweep, each, method)]
            rolled = sweeps.with_rolling_mean(steps, every)
            return as_rows(sweeps.LoadStep, (row for row in rolled if row.load_percent in levels))
        parts = [
            row for s in sweep for each in alphas for row in breakdowns.by_size(s, each, method)
        ]
        sizes = sweeps.with_rolling_mean(parts, every)
        return as_rows(breakdowns.SizePart, (row for row in sizes if row.load_percent in levels))

    def malignancies(
        self,
        *,
        k: int | None = None,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        state, alpha, notes = self._view.one(load_percent, alpha)
        if isinstance(state, StoredPeriod):
            found = (each for each, _ in period_sets.malignancies(state, alpha, k, top))
            return as_rows(rankings.Malignancy, found, notes)
        assert isinstance(state, StoredState)
        return as_rows(rankings.Malignancy, rankings.malignancies(state, alpha, k, top), notes)

    def sensitivity(
        self,
        *,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
        method: str | None = None,
        cause: str | None = None,
    ) -> Rows:
        """Of the whole risk, or of its "immediate", "cascade" or "operator" part."""
        only = choose(Method, method)
        if cause == Cause.OPERATOR and not self._stored.simulator.has_operator:
            raise InputError("This study has no operator. Add an [operator] section, and run it.")
        state, alpha, notes = self._view.one(load_percent, alpha, only)
        ranked = list(rankings.sensitivities(state, alpha, top, only, choose(Cause, cause)))
        if any(row.sensitivity_kw and row.low_kw < 0 < row.high_kw for row in ranked):
            notes.append("A sensitivity whose interval holds 0 may be only the noise of sampling.")
        return as_rows(rankings.Sensitivity, ranked, notes)

    def whatif(
        self,
        scale: Mapping[Label, float],
        *,
        halve: Sequence[Label] = (),
        load_percent: float | None = None,
        alpha: float | None = None,
        record: bool = True,
        method: str | None = None,
    ) -> Rows:
        """Risk with each event's rate multiplied by its factor, as in {96: 0.5, "g12": 2}."""
        alphas, only = self._stored.pick_alphas(alpha), choose(Method, method)
        rates, words, factors = whatifs.scale_rates(self._stored, scale, halve)
        name = self._stored.joined_names(factors)
        states = self._view.ready(load_percent, needs_search=True, method=only)
        rows, notes = [], self._view.notes(states, load_percent, only)
        for state, each in product(states, alphas):
            estimate = state.estimate(each, only)
            rows.append(whatifs.change(state, each, estimate, estimate.at(rates), name))
            notes += whatifs.on_reweighting(estimate, rows[-1], rates)
        if record:
            notes += whatifs.record(states, words, rows)
        return as_rows(whatifs.Change, rows, notes)

    def best(
        self,
        count: int | None = None,
        *,
        costs: str | Path | None = None,
        spend: float | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
        method: str | None = None,
    ) -> Rows:
        """The halvings that lower risk most: `count` at most, and within `spend` at `costs`."""
        stored, prices, only = self._stored, None, choose(Method, method)
        if spend is not None and (costs is None or not spend >= 0):
            raise InputError("--spend needs a table of --costs, and an amount of 0 or more.")
        if count is None and spend is None:
            raise InputError("Say how many to pick with --best, or how much to spend with --spend.")
        state, alpha, notes = self._view.one(load_percent, alpha, only)
        if costs is not None:
            from rcrisk_cli.study.tables import read_costs

            prices = read_costs(Path(costs), stored.network, stored.events, notes.append)
        estimate = state.estimate(alpha, only)
        plan = best_halvings(estimate, count, prices, spend)
        rows = list(whatifs.steps(state, alpha, estimate, plan, prices))
        if not plan.optimal:
            notes.append("This is the best choice found, but it was not proved to be the best.")
        if len(rows) < (count or 1):
            notes.append("No further halving that is allowed would lower the risk.")
        if rows:
            words = whatifs.scale_rates(stored, {row.component: 0.5 for row in rows}).words
            notes += whatifs.record([state], words, rows[-1:])
        return as_rows(whatifs.Step, rows, notes)

    def over_limit(self, *, load_percent: float | None = None) -> str | None:
        """A sentence on what exceeds `risk.limit_kw`, or None."""
        return gate.over_limit(self._view, load_percent)

    def undecided(self, *, load_percent: float | None = None) -> str | None:
        """A sentence on the pending work that `risk.limit_kw` would judge, or None."""
        return gate.undecided(self._view, load_percent)


def choose(kind: type[Choice], text: str | None) -> Choice | None:
    try:
        return None if text is None else kind(text)
    except ValueError:
        raise InputError(
            f"There is no {kind.__name__.lower()} {text!r}: use {', '.join(kind)}."
        ) from None
