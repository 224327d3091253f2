"""One plain sentence for what is wrong in a study's settings."""

import json
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rcrisk_cli.files.spelling import nearest, quoted, shortened
from rcrisk_cli.files.toml import KeyPath
from rcrisk_cli.study.models import LoadRange, Study
from rcrisk_cli.study.values import Section

_EXPECTED = {
    "bool_type": "true or false",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing_size": "a smaller number",
    "string_type": 'text in "quotes"',
    "string_unicode": "printable text",
    "string_too_long": "at most {max_length} characters long",
    "tuple_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table of keys",
    "literal_error": "{expected}",
    "greater_than": "above {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than_equal": "at most {le}",
}


def explain(failure: ValidationError) -> tuple[KeyPath, str]:
    """The key at fault and a sentence. A misspelled key comes first: it causes other faults."""
    errors = failure.errors(include_url=False)
    error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    path = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "extra_forbidden":
        return path, _unknown_key(path, error["input"])
    if error["type"] == "missing" and path in (("case",), ("case", "source")):
        return path, 'case.source is missing. Under [case], add source = "builtin:rts96" or a path.'
    return path, f"{_dotted(path) or 'the study'} {_fault(error, path)}"


def _fault(error: ErrorDetails, path: KeyPath) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return "is missing. Add it."
    if kind == "too_short":
        return "is an empty list. Put something in it, or remove it."
    if kind == "too_long":
        return f"has {len(value):,} entries, and the limit is {context['max_length']:,}."
    if kind not in _EXPECTED:
        return f"is {_written(value)}, which cannot be used: {error['msg']}."
    expected = _EXPECTED[kind].format(**{key: _bound(limit) for key, limit in context.items()})
    return f"is {_written(value)}, but it must be {expected}.{_hint(kind, value, expected, path)}"


def _hint(kind: str, value: Any, expected: str, path: KeyPath) -> str:
    if kind == "literal_error":
        meant = nearest(str(value), expected.split("'")[1::2])
        return f' Did you mean "{meant}"?' if meant else ""
    if kind in ("bool_type", "float_type", "int_type") and isinstance(value, str):
        return " Write it without quotes or a unit."
    if kind == "tuple_type" and isinstance(value, dict):
        return f" Head each entry with [[{_dotted(path)}]], in double brackets."
    if kind == "model_type" and isinstance(path[-1] if path else 0, str):
        return f" Put its keys under a heading [{_dotted(path)}]."
    return ""


def _bound(limit: Any) -> str:
    return f"{int(limit):,}" if isinstance(limit, int | float) and limit % 1 == 0 else str(limit)


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, int) and abs(value) > 10**30:
        return "enormous"
    if isinstance(value, float):
        return str(value)
    return shortened(json.dumps(value, ensure_ascii=False, default=str))


def _dotted(path: KeyPath) -> str:
    keys = [part for part in path if isinstance(part, str)]
    return ".".join(key if key.isprintable() and 0 < len(key) < 60 else quoted(key) for key in keys)


def _unknown_key(path: KeyPath, value: Any) -> str:
    *section, key = [part for part in path if isinstance(part, str)]
    tables = dict(_tables(Study, ())) | {("case", "load_percent"): _keys(LoadRange)}
    known = tables[tuple(section)]
    problem = (
        f"{_dotted(path)} is not a {'section' if isinstance(value, dict) else 'key'} of a study."
    )
    everywhere = {name for keys in tables.values() for name in keys}
    meant = nearest(key, known, 0.8) or nearest(key, everywhere, 0.85) or nearest(key, known)
    meant = meant or next((name for name in known if key.lower() in name.split("_")), None)
    if meant is None:
        return f"{problem} The keys here are {', '.join(known)}."
    if meant in known:
        return f"{problem} Did you mean {meant}?"
    homes = [home for home, keys in tables.items() if meant in keys]
    places = " or ".join(_place(home) for home in homes if len(home) == len(min(homes, key=len)))
    return f"{problem} {meant} belongs {places}."


def _place(section: tuple[str, ...]) -> str:
    if not section:
        return "at the top, before any section"
    heading = ".".join(section)
    repeated = section[-1] in ("groups", "weather", "classes")
    return f"under [[{heading}]]" if repeated else f"under [{heading}]"


def _keys(model: type[Section]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _tables(
    model: type[Section], path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """Each table of a study file, with its keys."""
    yield path, _keys(model)
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _tables(kind, (*path, name))
