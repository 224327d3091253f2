"""What a report shows beyond the commands' rows. Nothing here writes, or loads a plug-in."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.analyses.cascades import CascadeStep, cascade_steps
from rcrisk_cli.analyses.supersets import deviations
from rcrisk_cli.api.options import open_store
from rcrisk_cli.arrays import NONE, Flags, Floats
from rcrisk_cli.digits import change_percent
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.grid.components import Kind, rows_of
from rcrisk_cli.results.comparison import Comparison, at_snapshot, compare
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.queries import Results
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View, open_view
from rcrisk_cli.risk.assumption import Histogram, Summary
from rcrisk_cli.risk.population import Discovery, Population, discovery_curve
from rcrisk_cli.rows import Row, Rows, as_rows
from rcrisk_cli.search.findings import threshold_mw
from rcrisk_cli.search.stages import SAMPLED, Role
from rcrisk_cli.simulators.spec import SimulatorCache
from rcrisk_cli.store.answers import read_whatifs
from rcrisk_cli.store.stored import Label

__all__ = [
    "Discovery",
    "Histogram",
    "Population",
    "Replay",
    "ReportData",
    "Shares",
    "Snapshots",
    "open_report_data",
]
_CURVE_POINTS = 30


@dataclass(frozen=True, eq=False)
class Shares:
    """Each component's share of the risk. A group's share goes to every one of its members."""

    branches: Floats
    generators: Floats
    dc_lines: Floats


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Every snapshot of a series with no outage standing. A figure that is not known is NaN."""

    times: NDArray[np.datetime64]
    hours: Floats
    weight: Floats  # its hours' part of the mean, with those of the others that it stands for
    risk_kw: Floats
    variance: Floats  # of that risk, where it is an estimate
    load_mw: Floats
    failed: Flags

    @property
    def is_unvisited(self) -> Flags:
        is_unvisited: Flags = np.isnan(self.risk_kw) & ~self.failed
        return is_unvisited

    @property
    def noise(self) -> float:
        """The part of the variance between the snapshots that their own errors explain."""
        risk_kw, weight = np.nan_to_num(self.risk_kw), self.weight
        if not (within := float(weight @ self.variance)):
            return 0.0
        between = float(weight @ (risk_kw - np.average(risk_kw, weights=weight)) ** 2)
        return within / max(within, between)


class Replay(NamedTuple):
    steps: Rows
    threshold_mw: float  # of a blackout, in the state where it happens


class ReportData:
    """One study, in the state that was asked for, or else the searched one nearest to 100% load."""

    def __init__(self, view: View, load_percent: float | None, alpha: float | None) -> None:
        self._view, self._stored = view, view.stored
        self._state = state = min(
            view.ready(load_percent, needs_search=False),
            key=lambda each: (not each.has_formula, abs(each.load_percent - 100)),
        )
        stored = view.stored
        self.results, self.revision, self.database = (
            Results(view),
            stored.revision,
            stored.store.path,
        )
        self.settings, self.network, self.labels = stored.settings, stored.network, stored.labels
        self.load_percents = [each.load_percent for each in stored.states]
        self.asked_alpha, self.alpha = alpha, stored.pick_alphas(alpha)[0]
        self.restore_hours = stored.setting("risk.restore_hours")
        self.adjust_hours = stored.setting("failure_rates.adjust_hours")
        self._period = state if isinstance(state, StoredPeriod) else None
        self._single = state if isinstance(state, StoredState) else None
        self.search_alpha = self._single.search_alpha if self._single else stored.effort.alpha
        self.is_searched = state.has_formula
        self.load_percent, self.load_mw = state.load_percent, state.load_mw
        self.threshold_mw = threshold_mw(self.alpha, state.load_mw)
        self.has_timelines, self.model = stored.simulator.has_timelines, stored.simulator.limits()

    def command(self, name: str) -> str:
        return self._stored.command(name)

    def infeasible_levels(self) -> list[float]:
        return [state.load_percent for state in self._view.failures(None)]

    def snapshots(self) -> Snapshots:
        """The study must be a period."""
        period, clock = self._period, self._stored.clock
        assert period is not None
        intact, dispatches = period.is_intact, period.finds.dispatches

        def by_snapshot(values: Floats, blank: float) -> Floats:
            spread = np.full(len(clock.hours), blank)
            spread[period.finds.visits.snapshot[intact]] = values[intact]
            return spread

        estimate = period.estimate(self.alpha)
        risk_kw = np.where(dispatches.failed, np.nan, estimate.states_kw)
        return Snapshots(
            clock.times,
            clock.hours,
            by_snapshot(period.sample.weight, 0.0),
            by_snapshot(risk_kw, np.nan),
            by_snapshot(estimate.states_variance, 0.0),
            by_snapshot(dispatches.load_mw, np.nan),
            by_snapshot(dispatches.failed.astype(np.float64), 0.0) > 0,
        )

    def find_snapshot(self, time: str) -> int:
        return self._stored.clock.find(time)

    def standing_part(self) -> Row:
        """The part of a period's risk that falls while some outage is standing."""
        assert self._period is not None
        estimate = self._period.estimate(self.alpha)
        part = estimate.part(np.where(self._period.is_intact[estimate.terms.state], 0.0, 1.0))
        return dict(zip(("risk_kw", "low_kw", "high_kw"), part, strict=True))

    def names(self, labels: list[Label]) -> list[str] | None:
        return self._stored.names(labels)

    @property
    def has_groups(self) -> bool:
        return bool(self._stored.groups.members)

    def anchor(self, label: Label) -> int:
        """What the event's label points at on a map: a component, or after all of those a bus."""
        groups = self._stored.groups
        if label in groups.members and len(buses := groups.buses(str(label))) == 1:
            return sum(len(rows_of(self.network, kind)) for kind in Kind) + buses[0]
        return self._stored.find_components(label)[0]

    def component_shares(self, sensitivities: list[Row]) -> Shares:
        counts = [len(rows_of(self.network, kind)) for kind in Kind]
        shares = np.zeros(sum(counts))
        for row in sensitivities:
            members = self._stored.events.members[self._stored.find_event(row["component"])]
            shares[members[members != NONE]] += row["share"]
        return Shares(*np.split(shares, np.cumsum(counts)[:-1]))

    def replay(self, malignancies: list[Row]) -> Iterator[Replay]:
        """Each one's timeline, simulated anew. The simulator must have timelines."""
        stored, simulators = self._stored, SimulatorCache()
        for row in malignancies:
            if self._single:
                spec, least_mw = self._single.spec, self.threshold_mw
            else:
                point = self._worst_point(row)
                spec = stored.simulator.at(point)
                least_mw = threshold_mw(self.alpha, point.network.load_mw)
            simulator = simulators.simulator(spec, least_mw)
            events = np.array([[stored.find_event(label) for label in row["outages"]]], np.int32)
            (timeline,) = simulator.timelines(stored.events.components(events))
            steps = cascade_steps(stored, row["outages"], timeline)
            yield Replay(as_rows(CascadeStep, steps), least_mw)

    def _worst_point(self, malignancy: Row) -> OperatingPoint:
        """That of the period's state in which the malignancy adds most to the risk."""
        stored, time = self._stored, malignancy["snapshot"]
        out = [c for label in malignancy["standing"] or () for c in stored.find_components(label)]
        snapshot = stored.clock.find(time) if time else 0
        return stored.dispatcher.point_in(self._state.state, stored.series, snapshot, out)

    def recorded_whatifs(self) -> list[Row]:
        """One answer to each what-if that was asked: the nearest to this level and α."""

        def distance(row: Row) -> tuple[float, float]:
            return abs(row["load_percent"] - self.load_percent), abs(row["alpha"] - self.alpha)

        nearest: dict[str, Row] = {}
        for row in read_whatifs(self._stored.store, self.revision.id):
            nearest[row["change"]] = min(nearest.get(row["change"], row), row, key=distance)
        return [
            row | {"change_percent": change_percent(row["before_kw"], row["after_kw"])}
            for row in nearest.values()
        ]

    def discoveries(self) -> Iterator[tuple[Population, Discovery]]:
        """For each order that Random Chemistry met more than once: how its finds grew."""
        if (state := self._single) is None or not self.is_searched:
            return
        for each in state.populations:
            if each.hits > 1:
                yield (
                    each,
                    discovery_curve(state.search, each.k, _CURVE_POINTS, state.effort.estimator),
                )

    def assumption(self) -> tuple[Summary, Histogram] | None:
        """The test of Assumption 1, if it has been made."""
        if (state := self._single) is None or not state.spent(Role.SUPERSETS):
            return None
        found = deviations(state)
        return found.summary(state.rates, state.threshold_mw(self.search_alpha)), found.histogram()

    @property
    def stopped_after(self) -> int | None:
        """The states that an unfinished pass through a period has visited."""
        claim = self._period.source if self._period else None
        return claim.effort if claim and not claim.finished else None

    def work_done(self) -> Iterator[tuple[str, str]]:
        """Each command behind the figures, with the options that give the effort it spent."""
        if period := self._period:
            # A snapshot that has had no pass of its own shows the whole period's work.
            snapshot = None if period.is_borrowed else self._stored.snapshot_label
            when = f" --snapshot {snapshot}" if snapshot else ""
            budgets = period.source.stage.plan["budgets"]
            yield "search", f"--budget {budgets['search']}{when}"
            for role, budget in budgets["samplings"].items():
                yield "montecarlo", f"--method {role} --budget {budget}{when}"
        if (state := self._single) is None:
            return
        if self.is_searched:
            yield "search", f"--budget {state.spent(Role.CHEMISTRY)}"
        for method, role in SAMPLED.items():
            if method in state.methods:
                yield "montecarlo", f"--method {role} --budget {state.spent(role)}"
        if sample := state.spent(Role.SUPERSETS):
            yield "supersets", f"--k {state.known(Role.SUPERSETS).order[0]} --sample {sample}"


@contextmanager
def open_report_data(
    studies: Sequence[str | Path],
    db: str | Path | None,
    load_percent: float | None,
    alpha: float | None,
    snapshot: str | None,
) -> Iterator[tuple[list[ReportData], Comparison | None]]:
    """Each study's data, and their comparison if there are several."""
    with open_store(db) as store:
        views = [open_view(store, study) for study in studies] or [open_view(store, None)]
        views = at_snapshot(views, snapshot)
        smallest = {view.stored.alphas[0] for view in views}
        if alpha is None and len(smallest) > 1:
            alpha = max(smallest)  # the smallest that all of them can answer
        data = [ReportData(view, load_percent, alpha) for view in views]
        yield data, compare(views, load_percent, alpha) if len(views) > 1 else None
