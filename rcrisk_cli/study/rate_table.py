"""The failure rates and the names in a study's rate tables."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import Sheet, read_sheets, sheet_titles, title_key
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import (
    Layout,
    Row,
    Table,
    find_table,
    has_table,
    header_key,
    possible_headers,
)
from rcrisk_cli.grid.components import Kind, locate, rows_of
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.study.groups import group_hours
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.outage_settings import FailureRateSettings
from rcrisk_cli.study.rate_columns import has_branch_rates, rate_layout, without_rivals
from rcrisk_cli.study.rate_figures import Fallback, Figures, Outage
from rcrisk_cli.study.table_keys import Matches, Subject, described, match_rows

_WHAT = "rate table"
_TABLE_OF = {Kind.BRANCH: "branches", Kind.GENERATOR: "generators", Kind.DC_LINE: "dc_lines"}


@dataclass(frozen=True)
class RateTable:
    """All of a study's tables as one."""

    outages: dict[Subject, Outage]
    unfailing: set[Subject]  # generators that never fail, and so are no events
    notes: tuple[str, ...]


def read_rate_tables(study: Study, network: Network) -> RateTable:
    outages: dict[Subject, Outage] = {}
    unfailing: set[Subject] = set()
    notes: list[str] = []
    usual = Fallback(study.failure_rates.repair_hours, study.failure_rates.sets_repair_hours)
    groups = group_hours(study, network) if study.failure_rates.files else {}
    unit_hours = study.generators.repair_hours if study.generators else None
    for table, matches in _matched(study, network, groups, notes):
        figures = Figures(table)
        for subject, row in matches.rows.items():
            is_unit = isinstance(subject, int) and locate(network, subject)[0] is Kind.GENERATOR
            own_hours = unit_hours if is_unit else groups.get(str(subject))
            fallback = Fallback(own_hours, True) if own_hours else usual
            outage = figures.outage(row, fallback, may_be_blank=is_unit)
            if outage is None and is_unit:
                unfailing.add(subject)
            else:
                outages[subject] = outage or Outage(0.0, fallback.hours)
        notes += [*matches.notes, *figures.notes()]
    return RateTable(outages, unfailing, tuple(notes))


def with_rate_table_names(study: Study, network: Network) -> Network:
    """A table's name replaces the case's, so that the study can go by the table."""
    names: dict[int, str] = {}
    groups = group_hours(study, network) if study.failure_rates.files else {}
    for _, matches in _matched(study, network, groups, []):
        names |= matches.names
    for kind in {locate(network, component)[0] for component in names}:
        rows = rows_of(network, kind)
        numbered = enumerate(rows.name.tolist(), kind.first(network))
        column = np.array([names.get(component, own) for component, own in numbered], np.str_)
        network = replace(network, **{_TABLE_OF[kind]: replace(rows, name=column)})  # type: ignore[arg-type]
    return network


def _matched(
    study: Study, network: Network, groups: Collection[str], notes: list[str]
) -> Iterator[tuple[Table, Matches]]:
    seen: dict[Subject, tuple[Table, Row]] = {}
    for table in _tables(study.failure_rates, notes):
        matches = match_rows(table, network, groups)
        for subject, row in matches.rows.items():
            other, first = seen.setdefault(subject, (table, row))
            if other is not table:
                raise table.error(
                    row,
                    f"{described(network, subject)} already has a rate in {other.name}, row "
                    f"{first.number}. Remove one of the two.",
                )
        yield table, matches


def _tables(settings: FailureRateSettings, notes: list[str]) -> list[Table]:
    """A header that the study names applies to each table that has it, and must be in one."""
    named: dict[str, str] = settings.columns.model_dump(exclude_none=True)
    places, tables, found = list(_places(settings)), [], set()
    for path, sheets in places:
        own = named
        if len(places) > 1:
            cells = possible_headers(sheets)
            own = {column: text for column, text in named.items() if header_key(text) in cells}
        layout = rate_layout(own)
        table = find_table(path, _preferred(sheets, layout, notes), layout)
        found |= own.keys() & table.headers.keys()
        tables.append(without_rivals(table, own.keys()))
    for column, header in named.items():
        if tables and column not in found:
            names = [table.name for table in tables]
            raise InputError(
                f"{listed(names)} {'has' if len(names) == 1 else 'have'} no column "
                f"{quoted(header)}, named by failure_rates.columns.{column}. Correct the name in "
                "the study, or remove it."
            )
    return tables


def _preferred(sheets: list[Sheet], layout: Layout, notes: list[str]) -> list[Sheet]:
    """Of a workbook's sheets with rates, those that give branches' rates come before the rest."""
    fitting = [sheet for sheet in sheets if not sheet.delimiter and has_table(sheet, layout)]
    of_branches = replace(layout, is_complete=has_branch_rates)
    preferred = [sheet for sheet in fitting if has_table(sheet, of_branches)]
    notes += [
        f"{sheet.name} was not read. To use its rates too, list the sheets in failure_rates.sheet."
        for sheet in fitting
        if preferred and sheet not in preferred
    ]
    return preferred or sheets


def _places(settings: FailureRateSettings) -> Iterator[tuple[Path, list[Sheet]]]:
    """For each table, its file and where in it to look. A named sheet must be in some workbook."""
    paths = [Path(file) for file in settings.files]
    titles = {path: sheet_titles(path, _WHAT) for path in paths if settings.sheets}
    books = {path: set(map(title_key, own)) for path, own in titles.items() if own is not None}
    for title in settings.sheets:
        if books and not any(title_key(title) in own for own in books.values()):
            known = [quoted(each) for own in titles.values() for each in own or ()]
            raise InputError(
                f"{listed(list(books))} {'has' if len(books) == 1 else 'have'} no sheet "
                f"{quoted(title)}. Name one of {', '.join(known[:20])}."
            )
    for path in paths:
        wanted = [title for title in settings.sheets if title_key(title) in books.get(path, ())]
        for title in wanted:
            yield path, read_sheets(path, _WHAT, title)
        if not wanted:
            yield path, read_sheets(path, _WHAT)
