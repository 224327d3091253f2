"""The study file's reference page and JSON Schema, generated from the models."""

import json
from collections.abc import Iterator
from typing import Any

from rcrisk_cli.files import sheets, tables, toml
from rcrisk_cli.study import limits
from rcrisk_cli.study.models import Study

Schema = dict[str, Any]

_INTRODUCTION = """\
<!-- Generated from rcrisk_cli/study by `make docs`. Edit the models, not this page. -->
# The study file

A study is a TOML file. `rcrisk init` writes one, and [studies/](../studies) has worked examples.
Only `case.source` is required:

```toml
[case]
source = "builtin:rts96"
```

Paths are relative to the study file, and may use `/` or `\\`. A whole number may be written
`1_000_000` or `1e6`. A choice such as `"as-is"` may be in any letter case. An unknown key is an
error. For completion in an editor that reads schema
comments, put `#:schema` and the path of [study.schema.json](study.schema.json) on the first line.
[Failure rates](rates.md) explains rate tables, classes, generators and weather, and how to
[name a component](rates.md#naming-components).
[Common-mode outages](common-mode.md) explains groups.

## Keys

`risk.alpha` means the key `alpha` under `[risk]`. `weather[].name` means `name` under each
`[[weather]]`.

| Key | Type | Default | Meaning |
|---|---|---|---|"""

_LIMITS = {
    "Study file": f"{limits.STUDY_FILE_BYTES // 2**20} MiB",
    "Nesting of lists, tables and dotted keys": f"{toml.NESTING_LIMIT} deep",
    "A name": f"{limits.NAME_LENGTH} printable characters",
    "Other text": f"{limits.TEXT_LENGTH:,} characters",
    "Load levels": f"{limits.LOAD_LEVELS:,}",
    "Values of `risk.alpha`": f"{limits.ALPHAS}",
    "`search.schedule`": (
        f"{limits.SCHEDULE_LENGTH} strictly falling sizes, the last at most "
        f"{limits.SCHEDULE_LAST_SIZE}"
    ),
    "Rate tables": f"{limits.TABLES}",
    "Classes": f"{limits.CLASSES:,}",
    "Listed groups": f"{limits.GROUPS:,}, of {limits.GROUP_MEMBERS:,} members each",
    "Weather states": f"{limits.WEATHER_STATES}",
    "Rows of a time series": f"{limits.SERIES_ROWS:,}",
    "A table's file": f"{sheets.TABLE_BYTES // 2**20} MiB, and {sheets.TEXT_ROWS:,} rows of text",
    "A workbook": (
        f"{sheets.UNPACKED_BYTES // 2**20} MiB unpacked; {sheets.WORKBOOK_CELLS:,} cells a sheet"
    ),
    "A table's header": f"among the first {tables.HEADER_ROWS} rows that are not blank",
}
_TYPE_NAMES = {
    "boolean": "true or false",
    "integer": "whole number",
    "number": "number",
    "string": "text",
    "object": "table",
}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def json_schema() -> str:
    """The schema of a study as users write it."""
    return json.dumps(_for_editors(_schema()), indent=2, ensure_ascii=False) + "\n"


def reference_markdown() -> str:
    keys = [f"| {' | '.join(cells)} |" for cells in _key_rows(_schema(), "")]
    bounds = [f"| {what} | {limit} |" for what, limit in _LIMITS.items()]
    heading = ["", "## Limits", "", "| What | At most |", "|---|---|"]
    return "\n".join([_INTRODUCTION, *keys, *heading, *bounds]) + "\n"


def _schema() -> Schema:
    schema = Study.model_json_schema()
    definitions = schema.pop("$defs")
    return {"$schema": "http://json-schema.org/draft-07/schema#", **_plain(schema, definitions)}


def _plain(node: Any, definitions: Schema) -> Any:
    """With references written out, and without null, which TOML lacks."""
    if isinstance(node, list):
        return [_plain(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: value for key, value in node.items() if key != "title" and value is not None}
    if "$ref" in node:
        return _plain(definitions[node.pop("$ref").rpartition("/")[2]] | node, definitions)
    if {"type": "null"} in node.get("anyOf", ()):
        arms = [arm for arm in node.pop("anyOf") if arm != {"type": "null"}]
        return _plain((arms[0] if len(arms) == 1 else {"anyOf": arms}) | node, definitions)
    return {key: _plain(node[key], definitions) for key in sorted(node, key="properties".__eq__)}


def _for_editors(node: Any) -> Any:
    """With this project's own keywords folded into the description."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = dict(node)
    if "unit" in node:
        node["description"] += f" Unit: {node.pop('unit')}."
    if "shown" in node:
        node["description"] += f" Default: {node.pop('shown')}."
        node.pop("default", None)
    return {key: _for_editors(value) for key, value in node.items()}


def _key_rows(table: Schema, prefix: str) -> Iterator[tuple[str, str, str, str]]:
    for key, node in table["properties"].items():
        inner = node.get("items", node)
        if "properties" in inner:
            path, heading = prefix + key, "`[{}]`" if inner is node else "`[[{}]]`"
            yield f"**{heading.format(path)}**", "", "", inner["description"]
            yield from _key_rows(inner, path + ("." if inner is node else "[]."))
        else:
            unit = f" ({node['unit']})" if "unit" in node else ""
            default = "required" if key in table.get("required", ()) else _default(node)
            yield f"`{prefix}{key}`", _type(node) + unit, default, node["description"]


def _default(node: Schema) -> str:
    if isinstance(node.get("shown"), str):
        return str(node["shown"])
    value = node.get("shown", node.get("default"))
    return (
        "none"
        if value in (None, {})
        else f"`{json.dumps(value).replace('.0]', ']').removesuffix('.0')}`"
    )


def _type(node: Schema) -> str:
    if "enum" in node:
        return " or ".join(f'`"{choice}"`' for choice in node["enum"])
    if "anyOf" in node:
        others = "; or a list" + (" or range" if len(node["anyOf"]) > 2 else "")
        return _type(node["anyOf"][0]) + others
    if node["type"] == "array":
        return "list" if "anyOf" in node["items"] else f"list, each a {_type(node['items'])}"
    bounds = [f"{sign} {_number(node[key])}" for key, sign in _BOUNDS.items() if key in node]
    return f"{_TYPE_NAMES[node['type']]} {', '.join(bounds)}".strip()


def _number(value: float) -> str:
    if value == limits.SEED:
        return "2⁶³ − 1"
    return f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
