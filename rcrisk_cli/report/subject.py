"""A study as a page sees it: the level and α in focus, and the rows that sections share."""

from collections import Counter
from functools import cached_property

from rcrisk_cli.api.report_data import ReportData
from rcrisk_cli.rows import Row, Rows


class Subject:
    def __init__(self, data: ReportData) -> None:
        self.data, self.results, self.label = data, data.results, data.revision.label
        self.load_percent, self.alpha = data.load_percent, data.alpha
        self.every_total = self.results.estimate(alpha=data.asked_alpha)  # at each level and α

    def estimate(self, by: str | None = None) -> Rows:
        return self.results.estimate(by, load_percent=self.load_percent, alpha=self.alpha)

    @cached_property
    def totals(self) -> list[Row]:
        """Each method's, with the one to lead with first."""
        return sorted(self.estimate(), key=lambda row: self.data.trusted.index(row["method"]))

    @property
    def headline(self) -> Row:
        return self.totals[0]

    @cached_property
    def orders(self) -> list[Row]:
        return self.estimate("order") if self.data.is_searched else []

    @cached_property
    def sensitivities(self) -> list[Row]:
        """Of every event, the most sensitive first; empty without a search."""
        if not self.data.is_searched:
            return []
        return self.results.sensitivity(load_percent=self.load_percent, alpha=self.alpha)

    @cached_property
    def contributors(self) -> list[Row]:
        """The events that have a share of the risk, the largest first."""
        rows = (row for row in self.sensitivities if row["share"] > 0)
        return sorted(rows, key=lambda row: -row["share"])

    @cached_property
    def sizes(self) -> list[Row]:
        """At each level."""
        return self.results.estimate("size", alpha=self.alpha)

    @cached_property
    def points(self) -> Rows:
        return self.results.operating_points()

    @cached_property
    def sweep(self) -> list[Row]:
        """Each level's risk and operating point, by the method that covers the most levels."""
        rows = [row for row in self.every_total if row["alpha"] == self.alpha]
        levels = Counter(row["method"] for row in rows)
        method = max(self.data.trusted, key=lambda each: levels[each])
        points = {point["load_percent"]: point for point in self.points}
        return [points[row["load_percent"]] | row for row in rows if row["method"] == method]

    @property
    def is_sweep(self) -> bool:
        return len(self.sweep) > 1

    @cached_property
    def by_load(self) -> list[Row]:
        """The formula's figures at each level that was searched."""
        return self.results.estimate("load", alpha=self.alpha) if self.data.is_searched else []
