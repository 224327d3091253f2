"""The manual's examples run, its links lead somewhere, and it names what the product has."""

import re
import shlex
from pathlib import Path

import pytest

import rcrisk_cli
from tests.commands import rcrisk, rows, sql, write_study
from tests.generated_docs import DOCS, PAGES

ROOT = DOCS.parent
MANUAL = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def arguments(command):
    """What follows `rcrisk`. For `make run` it is the Makefile's, with paths in the checkout."""
    if command == "make run":
        (recipe,) = re.findall(r"^run:.*\n\t\$\(BIN\)/(.*)", text(ROOT / "Makefile"), re.MULTILINE)
        return [ROOT / word if "/" in word else word for word in arguments(recipe)]
    program, *words = shlex.split(command)
    assert program == "rcrisk", f"{command} cannot be tested: put it in an sh block"
    return words


def is_excerpt(shown, output):
    """Whether the lines shown follow one another in the output. A line of ... stands for any."""
    lines = [
        "(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines()
    ]
    return re.search("^" + "".join(lines), output, re.MULTILINE) is not None


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_fresh(name):
    assert text(name) == PAGES[name](), "run `make docs`"


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if "```console" in text(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    for kind, title, body in BLOCK.findall(text(page)):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, {})
        elif kind == "sql":
            assert sql(body), body
        elif kind == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                outcome = rcrisk(*arguments(command))
                assert outcome.status == 0, (command, outcome)
                assert is_excerpt(shown, outcome.out), f"{command} prints:\n{outcome.out}"


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [each.lower().replace(" ", "-") for each in headings], anchor


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in MANUAL[1:]]
    assert [path for path in paths if path not in text(MANUAL[0])] == []


def test_every_column_view_and_public_name_is_documented(folder):
    rows("run", write_study(montecarlo={"budget": 100}))
    commands = [
        f"estimate --by {by}" for by in ("order", "outages", "size", "effort", "state", "load")
    ]
    commands += ["prepare", "malignancies", "sensitivity", "sensitivity --cascade", "supersets"]
    commands += ["whatif --best 1", "whatif --uprate 1=2", "simulate --outages 1", "status"]
    commands += ["compare study study"]
    views = [name for (name,) in sql("SELECT name FROM sqlite_master WHERE type = 'view'")]
    columns = [row[1] for view in views for row in sql(f"PRAGMA table_info({view})")]
    queries = [name for name in vars(rcrisk_cli.Results) if name[0] != "_" and name != "close"]
    names = {
        "results.md": [column for command in commands for column in rows(*command.split())[0]],
        "database.md": views + columns,
        "python.md": rcrisk_cli.__all__ + queries,
    }
    for page, expected in names.items():
        assert set(expected) - set(re.findall(r"`(\w+)", text(page))) == set(), page
