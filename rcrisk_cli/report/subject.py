"""A study as a page sees it: the level and α in focus, and the rows that sections share."""

import shlex
from functools import cached_property

from rcrisk_cli.api.report_data import ReportData, Snapshots
from rcrisk_cli.report import words
from rcrisk_cli.report.duration import Duration, duration
from rcrisk_cli.rows import Row, Rows


class Subject:
    def __init__(self, data: ReportData) -> None:
        self.data, self.results, self.label = data, data.results, data.revision.label
        self.load_percent, self.alpha = data.load_percent, data.alpha
        self.every_total = self.results.estimate(alpha=data.asked_alpha)  # at each level and α
        self._periods = {row["load_percent"]: row for row in self.results.periods()}
        self.period = self._periods.get(self.load_percent)
        self.is_timed = bool(self.period and self.period["snapshots"] > 1)
        self.has_standing = bool(self.period and self.period["has_standing"])
        self.is_mean = self.is_timed or self.has_standing  # over several operating states
        self.snapshot = self.period["first"] if self.period and not self.is_timed else None

    def command(self, name: str, *options: str) -> str:
        """The command line that runs `name` at this study's level in focus."""
        if len(self.data.load_percents) > 1:
            options += ("--load-percent", f"{self.load_percent:g}")
        return f"`{shlex.join(['rcrisk', name, self.label, *options])}`"

    @cached_property
    def snapshots(self) -> Snapshots | None:
        return self.data.snapshots() if self.is_timed else None

    @cached_property
    def duration(self) -> Duration | None:
        """None unless a time series has risk with no outage standing."""
        each = self.snapshots
        return duration(each.risk_kw, each.weight) if each and (each.risk_kw > 0).any() else None

    def estimate(self, by: str | None = None) -> Rows:
        return self.results.estimate(by, load_percent=self.load_percent, alpha=self.alpha)

    @cached_property
    def headline(self) -> Row:
        """The leading estimate, from which every figure comes unless the page says otherwise."""
        (row,) = (row for row in self.sweep if row["load_percent"] == self.load_percent)
        return row

    def leading(self, by: str) -> list[Row]:
        return [row for row in self.estimate(by) if row["lead"]]

    def method_of(self, row: Row) -> str:
        """The name of a row's method, as the study's totals give it."""
        totals = (each for each in self.every_total if each["method"] == row["method"])
        return words.method(next(totals, row))

    @cached_property
    def causes(self) -> dict[str, Row]:
        """Empty if there is no risk, or the simulator tells of no trips."""
        if not (self.results.has_causes and self.headline["risk_kw"]):
            return {}
        return {row["cause"]: row for row in self.estimate("cause")}

    @property
    def is_mostly_immediate(self) -> bool:
        return bool(self.causes) and self.causes["immediate"]["share"] > 0.5

    @cached_property
    def orders(self) -> list[Row]:
        return self.estimate("order") if self.data.is_searched else []

    @cached_property
    def sensitivities(self) -> list[Row]:
        """Of every event, the most sensitive first; empty without a search."""
        return self._sensitivities(None)

    def _sensitivities(self, cause: str | None) -> list[Row]:
        if not self.data.is_searched:
            return []
        return self.results.sensitivity(
            load_percent=self.load_percent, alpha=self.alpha, cause=cause
        )

    @cached_property
    def contributors(self) -> list[Row]:
        return _contributors(self.sensitivities)

    @cached_property
    def mapped(self) -> list[Row]:
        """The contributors on the map: to the cascading part, where most risk is immediate."""
        if self.is_mostly_immediate:
            return _contributors(self._sensitivities("cascade"))
        return self.contributors

    @cached_property
    def sizes(self) -> list[Row]:
        """At each level."""
        return [row for row in self.results.estimate("size", alpha=self.alpha) if row["lead"]]

    @cached_property
    def points(self) -> Rows:
        return self.results.operating_points()

    @cached_property
    def sweep(self) -> list[Row]:
        """Each level's leading estimate, with its operating point or its period's means."""
        rows = [row for row in self.every_total if row["alpha"] == self.alpha and row["lead"]]
        points = self._periods or {point["load_percent"]: point for point in self.points}
        return [points[row["load_percent"]] | row for row in rows]

    @property
    def is_sweep(self) -> bool:
        return len(self.sweep) > 1

    @cached_property
    def by_load(self) -> list[Row]:
        """The figures at each level that was searched."""
        return self.results.estimate("load", alpha=self.alpha) if self.data.is_searched else []


def _contributors(sensitivities: list[Row]) -> list[Row]:
    """The events whose share is more than the noise of sampling, the largest first."""
    rows = (row for row in sensitivities if row["share"] > 0 and row["low_kw"] > 0)
    return sorted(rows, key=lambda row: -row["share"])
