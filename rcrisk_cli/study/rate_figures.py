"""From the figures in a row of a rate table to a probability of being out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Row, Table
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study.rate_columns import (
    RATE_COLUMNS,
    UNIT_FIGURES,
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
        per_year = self._per_year(row)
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

    def _per_year(self, row: Row) -> float:
        table, column = self.table, "outages_per_year"
        per_year = table.converted(table.number(row, column), column)
        if not table.units[column].is_per_km:
            return per_year
        header = quoted(table.headers[column])
        if "length" not in table.headers:
            raise InputError(
                f"The rates under {header} in {table.name} are by length, and no one column gives "
                "lengths with their unit. Add a column such as Length (km) or Length (miles), or "
                "give each branch's own outages_per_year."
            )
        if not row.given("length") or not (length := table.number(row, "length")):
            raise table.error(
                row,
                f"it has no length, which {header} needs. Enter one, or move what has no length, "
                "such as a transformer, to a second table with a column outages_per_year.",
            )
        return per_year * table.converted(length, "length")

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
        column = "forced_outage_rate"
        stated = self._fraction(row, column)
        scales = (1,) if "%" in row[column] or self.table.units[column].scale != 1 else (1, 100)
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

    def _fraction(self, row: Row, column: str) -> float:
        """A cell's own percent sign comes before the unit in its header."""
        value = self.table.number(row, column, "%")
        return value / 100 if "%" in row[column] else self.table.converted(value, column)

    def _share(self, row: Row, column: str) -> float:
        """A probability of being out."""
        chance = self._fraction(row, column)
        if chance >= 1:
            raise self.table.error(
                row,
                f"the {column.replace('_', ' ')} is {row[column]}, and it must be below 1. If the "
                f"column holds percentages or yearly rates, head it {column}_percent or "
                "outages_per_year.",
            )
        return chance

    def _hours(self, row: Row, column: str) -> float:
        return self.table.converted(self.table.number(row, column), column)
