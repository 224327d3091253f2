"""A study as a page sees it: the level and α in focus, and the rows that sections share."""

from collections import Counter
from functools import cached_property

from rcrisk_cli.results.level import FORMULA
from rcrisk_cli.results.queries import Results
from rcrisk_cli.results.view import View
from rcrisk_cli.rows import Row, Rows


class Subject:
    """The focus is the level asked for, or else the searched level nearest to 100%."""

    def __init__(self, view: View, load_percent: float | None, alpha: float | None) -> None:
        self.view, self.stored, self.results = view, view.stored, Results(view)
        self.label = view.stored.revision.label
        self.alpha = view.stored.pick_alphas(alpha)[0]
        self.level = min(
            view.ready(load_percent, needs_search=False),
            key=lambda each: (not each.has_estimate, abs(each.load_percent - 100)),
        )
        self.load_percent = self.level.load_percent
        self.every_total = self.results.estimate(alpha=alpha)  # at each level and α

    def estimate(self, by: str | None = None) -> Rows:
        return self.results.estimate(by, load_percent=self.load_percent, alpha=self.alpha)

    @cached_property
    def totals(self) -> list[Row]:
        """Each method's, with the one to lead with first."""
        return sorted(self.estimate(), key=lambda row: self._trust.index(row["method"]))

    @cached_property
    def _trust(self) -> list[str]:
        """The formula comes after plain sampling only where it leaves an order out."""
        if self.level.has_estimate and all(each.searched for each in self.level.populations):
            return ["stratified", FORMULA, "monte-carlo"]
        return ["stratified", "monte-carlo", FORMULA]

    @property
    def headline(self) -> Row:
        return self.totals[0]

    @cached_property
    def orders(self) -> list[Row]:
        return self.estimate("order") if self.level.has_estimate else []

    @cached_property
    def sensitivities(self) -> list[Row]:
        """Of every event, the most sensitive first; empty without a search."""
        if not self.level.has_estimate:
            return []
        return self.results.sensitivity(load_percent=self.load_percent, alpha=self.alpha)

    @cached_property
    def carriers(self) -> list[Row]:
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
        method = max(self._trust, key=lambda each: levels[each])
        points = {point["load_percent"]: point for point in self.points}
        return [points[row["load_percent"]] | row for row in rows if row["method"] == method]

    @property
    def is_sweep(self) -> bool:
        return len(self.sweep) > 1

    @cached_property
    def by_load(self) -> list[Row]:
        """The formula's figures at each level that was searched."""
        return self.results.estimate("load", alpha=self.alpha) if self.level.has_estimate else []
