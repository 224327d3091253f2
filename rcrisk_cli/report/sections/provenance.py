"""All that is needed to get the same figures again."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rcrisk_cli.api.report_data import ReportData
from rcrisk_cli.report.blocks import Block, Listing, Table
from rcrisk_cli.report.sections import coverage
from rcrisk_cli.report.subject import Subject

_HASHES = {
    "case_sha256": "Case file (SHA-256)",
    "rates_sha256": "Rate table (SHA-256)",
    "buses_sha256": "Bus table (SHA-256)",
    "series_sha256": "Time series (SHA-256)",
    "groups_sha256": "Table of groups (SHA-256)",
}
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def blocks(subject: Subject) -> Iterator[Block]:
    revision = subject.data.revision
    facts = {
        "Study": revision.label,
        "Variant of": revision.variant_of,
        "First run": revision.created_at,
        "Seed": str(subject.data.settings["seed"]),
        **{title: revision.inputs.get(key) for key, title in _HASHES.items()},
        "Simulator": revision.simulator,
        "Versions": ", ".join(f"{name} {each}" for name, each in revision.versions.items()),
    }
    cells = [[name, value] for name, value in facts.items() if value]
    yield Table("Inputs and versions", ["Item", "Value"], cells, "lw")
    yield Listing("Every setting, as study.toml", study_file(subject.data.settings))
    title = f"The commands behind the figures at {coverage.place(subject)}"
    yield Listing(title, "\n".join(_commands(subject.data)))


def _commands(data: ReportData) -> Iterator[str]:
    """With the efforts that were spent, which an option or an interruption may have changed."""
    common = "study.toml"
    if len(data.load_percents) > 1:
        common += f" --load-percent {data.load_percent!r}".removesuffix(".0")
    if data.settings["simulator"]["plugin"]:
        common += " --allow-plugin"
    if states := data.stopped_after:
        yield f"# The run is unfinished. To stop where it did, set snapshots.budget = {states}."
    yield from (f"rcrisk {command} {common} {effort}" for command, effort in data.work_done())


def study_file(settings: dict[str, Any]) -> str:
    """As TOML. What is not set is left out."""
    top, tables = {}, []
    for name, value in settings.items():
        if isinstance(value, dict):
            tables.append([f"[{name}]", *_pairs(value)])
        elif isinstance(value, list):
            tables += [[f"[[{name}]]", *_pairs(each)] for each in value]
        else:
            top[name] = value
    return "\n\n".join("\n".join(lines) for lines in [_pairs(top), *tables])


def _pairs(table: dict[str, Any]) -> list[str]:
    return [
        f"{key if _BARE_KEY.fullmatch(key) else _value(key)} = {_value(value)}"
        for key, value in table.items()
        if value is not None
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        digits = f"{Decimal(repr(value)):f}"
        return digits if "." in digits else f"{digits}.0"
    return json.dumps(value, ensure_ascii=False)
