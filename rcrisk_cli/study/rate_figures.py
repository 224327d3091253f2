"""From the figures in a row of a rate table to a probability of being out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study.rate_columns import (
    HOURS_PER_YEAR,
    RATE_COLUMNS,
    UNIT_FIGURES,
    hours_per_unit,
    is_in_percent,
    looks_like_repair_time,
    may_be_a_time,
)

_AGREEMENT = 0.05  # between a rounded probability and the figures beside it


class Outage(NamedTuple):
    probability: float  # of being out
    repair_hours: float


class Fallback(NamedTuple):
    """The repair time for a row that gives none."""

    hours: float
    is_chosen: bool  # by the study, and not merely its default


class Figures:
    """Reads the rows of one table, and gathers what to say about them."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.has_unit_figures = not table.headers.keys().isdisjoint(UNIT_FIGURES)
        self._hours_per_unit = {
            column: hours_per_unit(table.headers.get(column, ""))
            for column in ("repair_hours", "mttf_hours")
        }
        self._repair_like = list(filter(looks_like_repair_time, table.other_headers))
        self._untimed: list[int] = []  # rows whose probability rests on the study's repair time
        self._contradicted: list[int] = []

    def outage(self, row: Row, fallback: Fallback, may_be_blank: bool) -> Outage | None:
        """None if its FOR, MTTF and MTTR say that it never fails."""
        if self.has_unit_figures:
            row = Row(row.number, {column: row.given(column) for column in row.cells})
            if not any(row[column] for column in RATE_COLUMNS):
                return self._from_unit_figures(row, fallback, may_be_blank)
        if row["repair_hours"]:
            hours = self._hours(row, "repair_hours")
        else:
            hours = self._fall_back(row, fallback) if row["outages_per_year"] else fallback.hours
        outage = Outage(self._probability(row, hours), hours)
        if not self._agrees_with_unit_figures(row, outage):
            self._contradicted.append(row.number)
        return outage

    def notes(self) -> Iterator[str]:
        """Passing over repair times would change every probability many times over."""
        table = self.table
        if self._untimed and "repair_hours" in table.headers:
            rows = named("row", sorted(self._untimed))
            yield f"{table.name} has no repair time in {rows}: the study's is used."
        elif self._untimed:
            for header in filter(may_be_a_time, table.other_headers):
                yield (
                    f"The column {quoted(header)} of {table.name} was not read. If it holds repair "
                    "times in hours, name it as repair_hours under [failure_rates.columns]."
                )
        if self._contradicted:
            yield (
                f"In {named('row', sorted(self._contradicted))} of {table.name}, the FOR or MTTF "
                "contradicts the rate or probability, which is used. To use another column, name "
                "it under [failure_rates.columns]."
            )

    def _fall_back(self, row: Row, fallback: Fallback) -> float:
        if (
            self._repair_like
            and "repair_hours" not in self.table.headers
            and not fallback.is_chosen
        ):
            header = self._repair_like[0]
            raise InputError(
                f"The column {quoted(header)} of {self.table.name} looks like a repair time, but "
                f"is not a header that rcrisk knows, so every outage would last {fallback.hours:g} "
                f"hour. To read it, set repair_hours = {quoted(header)} under "
                "[failure_rates.columns]. To pass over it, set failure_rates.repair_hours."
            )
        self._untimed.append(row.number)
        return fallback.hours

    def _probability(self, row: Row, hours: float) -> float:
        table = self.table
        if "probability" in table.headers and not row["outages_per_year"]:
            return self._share(row, "probability")
        per_year = table.number(row, "outages_per_year")
        chance = per_year * hours / HOURS_PER_YEAR
        if chance >= 1:
            raise table.error(
                row,
                f"{per_year:g} outages a year of {hours:g} hours each give a probability of "
                f"{chance:.3g}, and it must be below 1. Check the units.",
            )
        stated = self._share(row, "probability") if row["probability"] else chance
        if not math.isclose(stated, chance, rel_tol=_AGREEMENT):
            raise table.error(
                row,
                f"its rate and repair time give a probability of {chance:.3g}, but it states "
                f"{row['probability']}. Name the column to use under [failure_rates.columns].",
            )
        return chance

    def _from_unit_figures(self, row: Row, fallback: Fallback, may_be_blank: bool) -> Outage | None:
        """The rate is 8760 / (MTTF + MTTR), so the probability is MTTR / (MTTF + MTTR)."""
        up, down = (
            self._hours(row, column) if row[column] else 0.0
            for column in ("mttf_hours", "repair_hours")
        )
        if up and down:
            return self._from_cycle(row, up, down)
        if row["forced_outage_rate"]:
            chance = self._share(row, "forced_outage_rate")
            hours = down or up * chance / (1 - chance) or fallback.hours
            return Outage(chance, hours) if chance else None
        if up:
            return self._from_cycle(row, up, self._fall_back(row, fallback))
        if down or not may_be_blank:
            raise self.table.error(
                row, "it has no rate, FOR or MTTF. Enter one, or a FOR of 0 if it never fails."
            )
        return None

    def _from_cycle(self, row: Row, up_hours: float, down_hours: float) -> Outage:
        chance = down_hours / (up_hours + down_hours)
        if row["forced_outage_rate"] and not self._states(row, chance):
            raise self.table.error(
                row,
                f"its MTTF and MTTR give a forced outage rate of {chance:.3g}, but it states "
                f"{row['forced_outage_rate']}. Correct the row, or name the column to use, as "
                "forced_outage_rate or mttf_hours, under [failure_rates.columns].",
            )
        return Outage(chance, down_hours)

    def _states(self, row: Row, chance: float) -> bool:
        """Whether the row's FOR is this one. Beside other figures, a percentage shows as such."""
        stated = self.table.number(row, "forced_outage_rate", "%")
        scales = (100,) if self._is_marked_percent(row, "forced_outage_rate") else (1, 100)
        return any(math.isclose(stated, chance * each, rel_tol=_AGREEMENT) for each in scales)

    def _agrees_with_unit_figures(self, row: Row, outage: Outage) -> bool:
        chance, hours = outage
        try:
            if row["forced_outage_rate"] and not self._states(row, chance):
                return False
            up = self._hours(row, "mttf_hours") if row["mttf_hours"] else 0.0
        except InputError:
            return False
        if not up or not (row["outages_per_year"] or row["repair_hours"]):
            return True
        return math.isclose(chance, hours / (up + hours), rel_tol=_AGREEMENT)

    def _is_marked_percent(self, row: Row, column: str) -> bool:
        return is_in_percent(self.table.headers[column]) or "%" in row[column]

    def _share(self, row: Row, column: str) -> float:
        """A probability of being out."""
        chance = self.table.number(row, column, "%")
        if self._is_marked_percent(row, column):
            chance /= 100
        if chance >= 1:
            raise self.table.error(
                row,
                f"the {column.replace('_', ' ')} is {row[column]}, and it must be below 1. If the "
                f"column holds percentages or yearly rates, head it {column}_percent or "
                "outages_per_year.",
            )
        return chance

    def _hours(self, row: Row, column: str) -> float:
        return self.table.number(row, column) * self._hours_per_unit[column]
