"""Questions about one study, answered from the database alone."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, Self

from rcrisk_cli.errors import InputError
from rcrisk_cli.results import caveats, convergence, estimates, gate, rankings, sweeps, whatifs
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.store.stored import Label

Breakdown = Callable[[StoredState, float], Iterable[NamedTuple]]
_BREAKDOWNS: dict[str | None, tuple[type[NamedTuple], Breakdown]] = {
    None: (estimates.Total, estimates.totals),
    "order": (estimates.OrderPart, estimates.by_order),
    "outages": (estimates.OutagesPart, estimates.by_outages),
    "effort": (convergence.EffortStep, convergence.by_effort),
    "state": (estimates.WeatherPart, estimates.by_weather),
}


class Point(NamedTuple):
    load_percent: float
    load_mw: float | None
    shed_mw: float | None
    cost_per_hour: float | None
    feasible: bool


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
        points = (
            Point(
                each.state.load_percent,
                each.load_mw,
                each.shed_mw,
                each.cost_per_hour,
                not each.failure,
            )
            for each in records
        )
        return as_rows(Point, points, notes)

    def estimate(
        self,
        by: str | None = None,
        *,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        """`by` is None for totals, or "order", "outages", "size", "effort", "state" or "load"."""
        if by not in (*_BREAKDOWNS, "size", "load"):
            raise InputError(f"There is no breakdown by {by!r}.")
        alphas = self._stored.pick_alphas(alpha)
        states = self._view.ready(load_percent, needs_search=by in ("order", "load"))
        notes = self._view.notes(states, load_percent)
        if by in ("size", "load"):
            return self._across_sweep(by, states, alphas).noting(notes)
        kind, breakdown = _BREAKDOWNS[by]
        places = [(state, each) for state in states for each in alphas]
        rows = as_rows(kind, (row for place in places for row in breakdown(*place)), notes)
        if by is None:
            found = (
                (place[0].state, note) for place in places for note in caveats.on_totals(*place)
            )
            rows.noting(caveats.in_states(self._stored, found))
        if by == "effort" and all(row["speedup"] is None for row in rows):
            rows.noting(
                ["A speed-up needs a search, and plain Monte Carlo that has seen a blackout."]
            )
        return rows

    def _across_sweep(self, by: str, asked: list[StoredState], alphas: list[float]) -> Rows:
        """A rolling mean needs the levels around the ones asked for."""
        sweep, every = self._view.ready(None, needs_search=by == "load"), self._stored.states
        levels = {state.load_percent for state in asked}
        if by == "load":
            steps = [row for each in alphas for row in sweeps.by_load(sweep, each)]
            rolled = sweeps.with_rolling_mean(steps, every)
            return as_rows(sweeps.LoadStep, (row for row in rolled if row.load_percent in levels))
        parts = [
            row for state in sweep for each in alphas for row in estimates.by_size(state, each)
        ]
        sizes = sweeps.with_rolling_mean(parts, every)
        return as_rows(estimates.SizePart, (row for row in sizes if row.load_percent in levels))

    def malignancies(
        self,
        *,
        k: int | None = None,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        state, alpha, notes = self._view.one(load_percent, alpha)
        return as_rows(rankings.Malignancy, rankings.malignancies(state, alpha, k, top), notes)

    def sensitivity(
        self,
        *,
        top: int | None = None,
        load_percent: float | None = None,
        alpha: float | None = None,
    ) -> Rows:
        state, alpha, notes = self._view.one(load_percent, alpha)
        return as_rows(rankings.Sensitivity, rankings.sensitivities(state, alpha, top), notes)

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
        states = self._view.ready(load_percent, needs_search=True)
        rows = [whatifs.change(state, state, a, rates) for state in states for a in alphas]
        notes = self._view.notes(states, load_percent)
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
        state, alpha, notes = self._view.one(load_percent, alpha)
        plan = best_halvings(state.formula(alpha).weighted, stored.rates, count, prices, spend)
        rows = list(whatifs.steps(state, alpha, plan, prices))
        if not plan.optimal:
            notes.append("This is the best choice found, but it was not proved to be the best.")
        if len(rows) < (count or 1):
            notes.append("No further halving that is allowed would lower the risk.")
        if rows:
            words = whatifs.scale_rates(stored, {row.component: 0.5 for row in rows})[1]
            notes += whatifs.record([state], words, rows[-1:])
        return as_rows(whatifs.Step, rows, notes)

    def over_limit(self, *, load_percent: float | None = None) -> str | None:
        """A sentence on what exceeds `risk.limit_kw`, or None."""
        return gate.over_limit(self._view, load_percent)

    def undecided(self, *, load_percent: float | None = None) -> str | None:
        """A sentence on the pending work that `risk.limit_kw` would judge, or None."""
        return gate.undecided(self._view, load_percent)
