"""Studies side by side: their settings, their risk and their rankings."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcrisk_cli.digits import change_percent
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.results.matching import counterparts
from rcrisk_cli.results.queries import Results
from rcrisk_cli.results.view import View, open_view
from rcrisk_cli.rows import Row, Rows
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.revisions import all_revisions
from rcrisk_cli.store.stored import Label, StoredStudy, matching

_RANKED = 10
_HASH_SHOWN = 12
_HASHES = {
    "case_sha256": "case",
    "rates_sha256": "rates",
    "buses_sha256": "bus table",
    "groups_sha256": "table of groups",
    "series_sha256": "time series",
}
_UNMATCHED = "?"
_COLUMNS = (
    "study revision load_percent alpha method risk_kw low_kw high_kw simulations change_percent"
    " top_components differences lead finished blackouts_per_year eens_mwh_per_year"
    " lead_change_percent top_components_in_first"
    " low_per_year high_per_year states failed_states mean_shed_mw"
)


@dataclass(frozen=True)
class Comparison:
    """Studies side by side. `risk` has the rows of the `compare` command."""

    labels: list[str]  # name@revision
    settings: dict[str, list[str]]  # each setting that differs, and its value in each study
    risk: Rows  # `change_percent` is against the first study
    in_first: list[Callable[[Label], Label]]  # for each study: the first's label for a component
    rankings: list[list[Row]]  # each study's most sensitive components; empty without a search


def open_views(store: Store, studies: Sequence[str | Path], snapshot: str | None) -> list[View]:
    """One study on its own stands for all of its revisions."""
    if len(studies) > 1:
        return at_snapshot([open_view(store, study) for study in studies], snapshot)
    name = open_view(store, studies[0] if studies else None).stored.revision.name
    revisions = sorted(matching(all_revisions(store), name), key=lambda each: each.revision)
    if len(revisions) < 2:
        raise InputError(f"{name} has one revision only. Name a second study to compare it with.")
    return at_snapshot([View(StoredStudy(store, revision)) for revision in revisions], snapshot)


def at_snapshot(views: list[View], snapshot: str | None) -> list[View]:
    """A study with no time series stays as it is, to be set beside one hour of another."""
    timed = [view for view in views if view.stored.revision.series] or views
    return [
        View(StoredStudy(view.stored.store, view.stored.revision, snapshot))
        if snapshot is not None and view in timed
        else view
        for view in views
    ]


def compare(views: list[View], load_percent: float | None, alpha: float | None) -> Comparison:
    labels = [view.stored.revision.label for view in views]
    flat = [flat_settings(view.stored) for view in views]
    names = dict.fromkeys(name for each in flat for name in each)
    settings = {name: [each.get(name, "") for each in flat] for name in names}
    settings = {name: values for name, values in settings.items() if len(set(values)) > 1}
    estimates = [Results(view).estimate(load_percent=load_percent, alpha=alpha) for view in views]
    rows, matches = [], [_Matches(view.stored, views[0].stored) for view in views]
    for index, (view, estimate) in enumerate(zip(views, estimates, strict=True)):
        changed = {name: each[index] for name, each in settings.items() if each[index] != each[0]}
        shared = {
            "study": view.stored.revision.name,
            "revision": view.stored.revision.revision,
            "differences": "; ".join(f"{name} = {value}" for name, value in changed.items()),
        }
        for row in estimate:
            by_level = len(view.stored.states) > 1
            top = _ranking(view, row["load_percent"], row["alpha"])
            lead_change = _change(row, estimates[0], "lead", by_level) if row["lead"] else None
            found = {
                "change_percent": _change(row, estimates[0], "method", by_level),
                "top_components": [each["component"] for each in top],
                "lead_change_percent": lead_change,
                "top_components_in_first": [matches[index](each["component"]) for each in top],
            }
            rows.append(row | shared | found)
    rankings = [_ranking(view, load_percent, alpha) for view in views]
    notes = [*_notes(labels, estimates), *(note for match in matches for note in match.notes())]
    return Comparison(labels, settings, Rows(_COLUMNS, rows, notes), [*matches], rankings)


class _Matches:
    """Gives the first study's label for a component of another, or "?" if it has no such one."""

    def __init__(self, stored: StoredStudy, first: StoredStudy) -> None:
        self._stored, self._first = stored, first
        self._labels = counterparts(stored.network, first.network)
        self._groups = stored.groups.members

    def __call__(self, label: Label) -> Label:
        if label in self._groups:
            return self._first.groups.find(str(label)) or _UNMATCHED
        return self._labels.get(label, _UNMATCHED)

    def notes(self) -> Iterator[str]:
        own, first = self._stored.revision.label, self._first.revision.label
        events = [label for label in self._stored.labels if label not in self._groups]
        if moved := [label for label in events if self(label) not in (label, _UNMATCHED)]:
            yield (
                f"{own} and {first} number their components differently, {len(moved):,} of them."
                f" Its {moved[0]} (buses {self._stored.spell_buses(moved[0])}) is {self(moved[0])}"
                f" in {first}. They are matched by their buses and circuit."
            )
        if lacking := [label for label in events if self(label) == _UNMATCHED]:
            yield f"{named('component', lacking)} of {own} have no match in {first}."


def flat_settings(stored: StoredStudy) -> dict[str, str]:
    """Every setting but the name, under its dotted key, and what identifies the inputs."""
    revision = stored.revision
    flat = dict(_flatten("", {key: each for key, each in stored.settings.items() if key != "name"}))
    for key, name in _HASHES.items():
        if key in revision.inputs:
            flat[f"{name} (SHA-256)"] = revision.inputs[key][:_HASH_SHOWN]
    return flat | {"simulator (version)": revision.simulator}


def _flatten(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flatten(f"{key}.{name}" if key else name, inner)
    elif value not in (None, []):
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _change(row: Row, first: Rows, like: str, by_level: bool) -> float | None:
    """From the first study's row that is the same in the column `like`.

    Two studies of one level each compare across those levels.
    """
    alike = [each for each in first if (each["alpha"], each[like]) == (row["alpha"], row[like])]
    if by_level or len(alike) > 1:
        alike = [each for each in alike if each["load_percent"] == row["load_percent"]]
    return change_percent(alike[0]["risk_kw"], row["risk_kw"]) if alike else None


def _ranking(view: View, load_percent: float | None, alpha: float | None) -> list[Row]:
    if not any(state.has_formula for state in view.ready(load_percent, needs_search=False)):
        return []
    rows = Results(view).sensitivity(top=_RANKED, load_percent=load_percent, alpha=alpha)
    return [row for row in rows if row["sensitivity_kw"] > 0]


def _notes(labels: list[str], estimates: list[Rows]) -> Iterator[str]:
    leads = [sorted({row["method"] for row in each if row["lead"]}) for each in estimates]
    if any(each != leads[0] for each in leads):
        each_lead = (
            f"{label} by {' and '.join(each)}" for label, each in zip(labels, leads, strict=True)
        )
        yield f"The leading estimates come from different methods: {'; '.join(each_lead)}."
    for label, estimate in zip(labels, estimates, strict=True):
        for note in estimate.notes:
            yield note if all(note in each.notes for each in estimates) else f"{label}: {note}"
