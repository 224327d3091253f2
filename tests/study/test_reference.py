"""The examples and the schema agree with the models."""

import json
import operator
import re
import tomllib
from pathlib import Path

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.study.examples import example_names, example_text
from rcrisk_cli.study.load import load_study
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.outages import outage_model
from rcrisk_cli.study.reference import json_schema

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads(json_schema())
TYPES = {
    "object": dict,
    "array": list,
    "string": str,
    "boolean": bool,
    "integer": int,
    "number": int | float,
}
RULES = {
    "minimum": operator.ge,
    "maximum": operator.le,
    "exclusiveMinimum": operator.gt,
    "exclusiveMaximum": operator.lt,
    "enum": lambda value, choices: value in choices,
    "pattern": lambda value, pattern: re.search(pattern, value),
    "required": lambda value, keys: set(keys) <= set(value),
    "items": lambda value, schema: all(fits(item, schema) for item in value),
    "anyOf": lambda value, schemas: any(fits(value, schema) for schema in schemas),
}


def fits(value, schema):
    """A validator for the part of JSON Schema that ours uses."""
    if isinstance(schema, bool):
        return schema
    if not isinstance(value, TYPES.get(schema.get("type"), object)):
        return False
    known, other = schema.get("properties", {}), schema.get("additionalProperties", True)
    children = value.items() if isinstance(value, dict) else ()
    return all(fits(child, known.get(key, other)) for key, child in children) and all(
        rule(value, schema[word]) for word, rule in RULES.items() if word in schema
    )


@pytest.mark.parametrize("name", example_names())
def test_an_example_fits_the_schema_and_its_grid(name):
    assert fits(tomllib.loads(example_text(name)), SCHEMA)
    study = load_study(ROOT / "studies" / f"{name}.toml")
    model = outage_model(study, read_case(study.case.source))
    assert [note for note in model.notes if "drawn" not in note] == []


@pytest.mark.parametrize(
    "text", ["risk.alpha = 5", "risk.alfa = 0.1", "search.budget = -1", "seed = 0.5"]
)
def test_the_schema_refuses_what_the_models_do(text):
    assert not fits(tomllib.loads(f'case.source = "a"\n{text}'), SCHEMA)


def test_the_starter_shows_true_defaults_and_valid_examples():
    text = example_text("starter")
    defaults = tomllib.loads(re.sub(r"(?m)^# (\w+ = )(?!.*# example)", r"\1", text))
    assert defaults["failure_rates"].pop("mean") == 0.93
    assert defaults.pop("montecarlo")["method"] == "stratified"
    assert Study(**defaults) == Study(case={"source": "builtin:rts96"})
    assert Study(**tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text))).risk.limit_kw == 60


def test_the_snippets_on_rates_are_valid():
    page = (ROOT / "docs" / "rates.md").read_text(encoding="utf-8")
    snippets = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert snippets
    for snippet in snippets:
        data = {"case": {"source": "a"}} | tomllib.loads(snippet)
        Study(**data)
        assert fits(data, SCHEMA)


def test_an_unknown_example_lists_the_names():
    with pytest.raises(InputError, match=r"polish, .*rts96"):
        example_text("../pyproject")
