"""The failure rates in a user's table."""

import math
import re
from collections.abc import Iterable, Set
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Layout, Row, Table, header_key, read_table
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study.outage_settings import Columns, FailureRateSettings
from rcrisk_cli.study.table_keys import KEY_ADVICE, KEY_SPELLINGS, has_key, rows_by_label, spellings

HOURS_PER_YEAR = 8760

_YEARLY = (
    "per_year per_yr per_y per_a per_annum 1/year 1/yr 1/y 1/a occ/yr occ/year f/yr "
    "outages/year outages/yr failures/year failures/yr"
)
_RATE = (
    "rate outage_rate out_rate failure_rate fail_rate fault_rate lambda frequency outage_frequency "
    "failure_frequency perm_out_rate permanent_outage_rate annual_outage_rate annual_failure_rate "
    "annual_rate annual_outages"
)
_COUNT = "outages failures faults"  # over an unknown time, unless the header says it is a year
_REPAIR = (
    "repair repair_time repair_duration duration outage_duration mean_duration mttr downtime "
    "mean_repair_time mean_time_to_repair"
)
_PROBABILITY = "probability prob p outage_probability failure_probability unavailability"
_HOURS_BY_HEADER = (
    dict.fromkeys(spellings(_REPAIR, "d day days"), 24.0)
    | dict.fromkeys(spellings(_REPAIR, "min mins minutes"), 1 / 60)
    | dict.fromkeys(spellings(_REPAIR, "h hr hrs hour hours in_hours") | {"hours"}, 1.0)
)
_SPELLINGS = KEY_SPELLINGS | {
    "outages_per_year": spellings(_RATE, _YEARLY)
    | (spellings(_COUNT, _YEARLY) - spellings(_COUNT)),
    "repair_hours": set(_HOURS_BY_HEADER),
    "probability": spellings(_PROBABILITY, "percent pct pu"),
}
# Naming one column in the study rules out the others that could do its job.
_RIVALS = {
    "branch": ("from_bus", "to_bus", "id"),
    "from_bus": ("branch", "id"),
    "to_bus": ("branch", "id"),
    "outages_per_year": ("probability",),
    "probability": ("outages_per_year", "repair_hours"),
}
_AGREEMENT = 0.05  # between a rounded probability and the rate beside it


class Outage(NamedTuple):
    probability: float  # of being out
    repair_hours: float


@dataclass(frozen=True)
class RateTable:
    outages: dict[str, Outage]  # by event label
    notes: tuple[str, ...]


def read_rate_table(
    path: Path, settings: FailureRateSettings, network: Network, repair_hours: dict[str, float]
) -> RateTable:
    """`repair_hours` has the default for each generator and group, under its label."""
    table = read_table(path, _layout(settings.columns), settings.sheet)
    _check_named(table, settings.columns)
    rows = rows_by_label(table, network, repair_hours)
    outages = {
        label: _outage(table, row, repair_hours.get(label, settings.repair_hours))
        for label, row in rows.items()
    }
    return RateTable(outages, tuple(_repair_notes(table)))


def _layout(columns: Columns) -> Layout:
    given = columns.model_dump(exclude_none=True)
    taken = {header_key(header) for header in given.values()}
    ruled_out = {rival for column in given for rival in _RIVALS.get(column, ())}
    known = {name: keys - taken for name, keys in _SPELLINGS.items() if name not in ruled_out}
    known |= {column: {header_key(header)} for column, header in given.items()}
    advice = f"It needs {KEY_ADVICE}, and a column outages_per_year or probability. "
    if given:
        advice += f"[failure_rates.columns] asks for {', '.join(map(quoted, given.values()))}."
    else:
        advice += "Rename the headers, or name them under [failure_rates.columns] in the study."
    return Layout("rate table", known, _is_complete, advice)


def _is_complete(columns: Set[str]) -> bool:
    return has_key(columns) and bool(columns & {"outages_per_year", "probability"})


def _check_named(table: Table, columns: Columns) -> None:
    for column, header in columns.model_dump(exclude_none=True).items():
        if column not in table.headers:
            raise InputError(
                f"{table.name} has no column {quoted(header)}, named by "
                f"failure_rates.columns.{column}. Correct the name in the study, or remove it."
            )


def _outage(table: Table, row: Row, default_hours: float) -> Outage:
    hours = _repair_hours(table, row) if row["repair_hours"] else default_hours
    return Outage(_probability(table, row, hours), hours)


def _probability(table: Table, row: Row, hours: float) -> float:
    if "probability" in table.headers and not row["outages_per_year"]:
        return _stated_probability(table, row)
    per_year = table.number(row, "outages_per_year")
    chance = per_year * hours / HOURS_PER_YEAR
    if chance >= 1:
        raise table.error(
            row,
            f"{per_year:g} outages a year of {hours:g} hours each give a probability of "
            f"{chance:.3g}, and it must be below 1. Check the units.",
        )
    stated = _stated_probability(table, row) if row["probability"] else chance
    if not math.isclose(stated, chance, rel_tol=_AGREEMENT):
        raise table.error(
            row,
            f"its rate and repair time give a probability of {chance:.3g}, but it states "
            f"{row['probability']}. Name the column to use under [failure_rates.columns].",
        )
    return chance


def _stated_probability(table: Table, row: Row) -> float:
    chance = table.number(row, "probability", "%")
    in_percent = header_key(table.headers["probability"]).endswith(("percent", "pct"))
    if in_percent or "%" in row["probability"]:
        chance /= 100
    if chance >= 1:
        raise table.error(
            row,
            f"the probability is {row['probability']}, and it must be below 1. If the column holds "
            "percentages or yearly rates, head it probability_percent or outages_per_year.",
        )
    return chance


def _repair_hours(table: Table, row: Row) -> float:
    header = header_key(table.headers["repair_hours"])
    return table.number(row, "repair_hours") * _HOURS_BY_HEADER.get(header, 1.0)


def _repair_notes(table: Table) -> Iterable[str]:
    """Passing over repair times would change every probability many times over."""
    if "repair_hours" in table.headers:
        blank = [
            row.number for row in table.rows if row["outages_per_year"] and not row["repair_hours"]
        ]
        if blank:
            yield f"{table.name} has no repair time in {named('row', blank)}: the study's is used."
    elif "outages_per_year" in table.headers:
        for header in table.other_headers:
            if re.search("repair|durat|mttr|time|hour", header_key(header)):
                yield (
                    f"The column {quoted(header)} of {table.name} was not read. If it holds repair "
                    "times in hours, name it as repair_hours under [failure_rates.columns]."
                )
