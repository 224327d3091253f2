"""The columns of a rate table: their usual headers, their units, and those that a study names."""

import re
from collections.abc import Mapping, Set
from dataclasses import replace

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Layout, Row, Table, header_key
from rcrisk_cli.files.units import DURATION, LENGTH, RATE, SHARE, endings
from rcrisk_cli.study.key_columns import (
    KEY_ADVICE,
    KEY_QUANTITIES,
    KEY_SPELLINGS,
    SPARE_KEYS,
    has_branch_key,
    has_key,
    is_number,
    spellings,
    with_ending,
)

RATE_COLUMNS = ("outages_per_year", "probability")
UNIT_FIGURES = ("forced_outage_rate", "mttf_hours")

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
_HOURS = "h hr hrs hour hours in_hours"
_DAYS = "d day days"
_SPELLINGS = KEY_SPELLINGS | {
    "outages_per_year": spellings(_RATE, _YEARLY) | with_ending(_COUNT, _YEARLY),
    "repair_hours": spellings(_REPAIR, f"{_HOURS} {_DAYS} min mins minutes") | {"hours"},
    "probability": spellings(_PROBABILITY, "percent pct pu"),
    "forced_outage_rate": spellings("for forced_outage_rate efor eford", "percent pct pu"),
    "mttf_hours": spellings("mttf mean_time_to_failure", f"{_HOURS} {_DAYS} y yr yrs year years"),
    "length": set(),  # read only with its unit, and used only for rates by length
}
_STEMS = {
    "outages_per_year": spellings(_COUNT),
    "length": spellings("length len line_length circuit_length route_length"),
}
_QUANTITIES = KEY_QUANTITIES | {
    "outages_per_year": RATE,
    "repair_hours": DURATION,
    "probability": SHARE,
    "forced_outage_rate": SHARE,
    "mttf_hours": DURATION,
    "length": LENGTH,
}

# A column that the study names leads. These others then serve only the rows that it leaves empty.
_FIGURES = (*RATE_COLUMNS, *UNIT_FIGURES)
_RIVALS = dict.fromkeys(_FIGURES, _FIGURES) | {
    "branch": ("from_bus", "to_bus", "from_name", "to_name", "id"),
    "from_bus": ("branch", "id"),
    "to_bus": ("branch", "id"),
    "name": ("uid", "unit_uid", "unit_name"),
}

_TIME = re.compile("repair|durat|mttr|time|hour")
_REPAIR_WORD = re.compile(
    r"repair|repar|répar|durat|durac|dur[eé]e|dauer|mttr|restor|\b(?:dur|ttr|mdt)\b"
    r"|\b(?:h|hrs?|hours?|days|minutes|downtime)\b|(?:outage|down|out|mean|avg|average) time"
)
_OTHER_WORD = re.compile(
    r"cost|crew|date|stamp|start|\bend\b|last|since|\bmin (?:up|down)|\bup\b|mttf|mtbf|between"
    r"|to fail|service|exposure|observ|operat|maint|planned|sched|rating|\bper\b|\bof day"
)


def rate_layout(named: Mapping[str, str]) -> Layout:
    """`named` has the header that the study gives for each of some columns."""
    taken = {header_key(header) for header in named.values()}
    known = {column: keys - taken for column, keys in _SPELLINGS.items()}
    known |= {column: {header_key(header)} for column, header in named.items()}
    rivals = {rival for column in named for rival in _RIVALS.get(column, ())}
    advice = f"It needs {KEY_ADVICE}; and a column outages_per_year, probability, FOR or MTTF. "
    if named:
        advice += f"[failure_rates.columns] asks for {', '.join(map(quoted, named.values()))}."
    else:
        advice += "Rename the headers, or name them under [failure_rates.columns] in the study."
    spare = {*SPARE_KEYS, *UNIT_FIGURES, "length", *rivals} - named.keys()
    stems = {column: keys for column, keys in _STEMS.items() if column not in named}
    return Layout(
        "rate table", known, _is_complete, advice, spare=spare, quantities=_QUANTITIES, stems=stems
    )


def _is_complete(columns: Set[str]) -> bool:
    return has_key(columns) and not columns.isdisjoint(_FIGURES)


def has_branch_rates(columns: Set[str]) -> bool:
    return has_branch_key(columns) and not columns.isdisjoint(RATE_COLUMNS)


def without_rivals(table: Table, named: Set[str]) -> Table:
    """With the cells emptied that a named column displaces.

    A rate or a probability under a usual header also displaces one that has to be converted.
    """
    converted = {
        column
        for column in table.headers.keys() & RATE_COLUMNS
        if column not in named and header_key(table.headers[column]) not in _SPELLINGS[column]
    }

    def kept(row: Row) -> Row:
        leading = [column for column in named if row.given(column)]
        rivals = {rival for column in leading for rival in _RIVALS.get(column, ())} - set(named)
        if not is_number(row["branch"]):  # a name contradicts no buses, and may need them
            rivals -= {"branch", "from_bus", "to_bus"}
        if not row.given("repair_hours") and set(leading).isdisjoint(RATE_COLUMNS):
            rivals -= set(UNIT_FIGURES)  # it takes both of them to give the repair time
        if any(row.given(column) for column in {*RATE_COLUMNS} - converted - rivals):
            rivals |= converted
        return Row(row.number, {key: cell for key, cell in row.cells.items() if key not in rivals})

    return replace(table, rows=[kept(row) for row in table.rows]) if named or converted else table


def looks_like_repair_time(header: str) -> bool:
    if any(endings(header, _SPELLINGS["repair_hours"], DURATION)):
        return True
    words = _words(header)
    is_other = _OTHER_WORD.search(words.replace("per outage", "").replace("per event", ""))
    return bool(_REPAIR_WORD.search(words)) and not is_other


def may_be_a_time(header: str) -> bool:
    return bool(_TIME.search(header_key(header))) or looks_like_repair_time(header)


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).replace("/", " per ")
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
