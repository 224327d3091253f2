"""Record what a release promises, for the tests beside this file to hold later code to.

Run it once for each release, with that release's code on the path. What it writes is never
regenerated:

    python -m tests.release.record tests/release/format_N
"""

import dataclasses
import gzip
import inspect
import json
import shutil
import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from enum import EnumType
from pathlib import Path
from typing import get_args, get_type_hints

from typer.main import get_command

import rcrisk_cli
from rcrisk_cli.cli.main import app
from rcrisk_cli.study.examples import example_names
from rcrisk_cli.study.models import Study
from tests.commands import rcrisk, rows, sql

STUDIES = Path(__file__).with_name("studies")
NAMES = ("sweep", "events", "adjusted", "plugin", "rts96")
# The work beyond `run` that a finished database holds.
FURTHER_WORK = (
    "supersets events --all",
    "sensitivity adjusted --cascade",
    "whatif sweep --halve 1,4",
    "whatif adjusted --uprate 3=2",
)
QUERIES = (
    *(f"estimate {name}" for name in NAMES),
    *(f"malignancies {name}" for name in NAMES),
    *(f"estimate sweep --by {by}" for by in ("order", "outages", "size", "effort", "load")),
    *(f"estimate events --by {by}" for by in ("outages", "size", "state")),
    "sensitivity sweep",
    "sensitivity plugin",
    "compare sweep adjusted",
    "status",
)
OTHER_COMMANDS = (
    "inspect grid.m",
    "inspect grid.m --branches",
    "inspect grid.m --generators",
    "run sweep",
    "prepare sweep",
    "search sweep",
    "montecarlo sweep",
    "whatif sweep --best 1",
    "simulate sweep --outages 1,2",
    "simulate sweep --from sets.csv",
    "remove plugin",
)
KEYS = {
    "revisions": "SELECT name, key, simulator FROM revisions",
    "points": "SELECT key FROM points",
    "stages": "SELECT key, alpha FROM stages",
}


def copy_studies():
    shutil.copytree(STUDIES, ".", dirs_exist_ok=True)
    Path("sets.csv").write_text("outages\n1 2\n")


def run(name, *options):
    return rcrisk("run", f"{name}.toml", "--allow-plugin", *options)


def exact_work():
    """Run the studies whose dispatch has no round-off, and so has the same keys everywhere."""
    for name in NAMES[:-1]:
        assert run(name).status == 0
    for command in FURTHER_WORK:
        rows(*command.split())


def stored_keys():
    return {table: sorted(map(list, sql(query))) for table, query in KEYS.items()}


def views():
    names = [name for (name,) in sql("SELECT name FROM sqlite_master WHERE type = 'view'")]
    return {name: [row[1] for row in sql(f"PRAGMA table_info({name})")] for name in names}


def view_rows(columns):
    return {
        name: sorted(map(list, sql(f"SELECT {', '.join(each)} FROM {name}")), key=repr)
        for name, each in columns.items()
    }


def columns():
    """Of each command's rows, in a database that holds the finished studies."""
    commands = (*QUERIES, *FURTHER_WORK, *OTHER_COMMANDS)
    return {command: list(rows(*command.split())[0]) for command in commands}


def flags():
    """Each command with each of its flags, and with each value of a flag that has choices."""
    for name, command in get_command(app).commands.items():
        types = get_type_hints(command.callback.__wrapped__)
        for each in command.params:
            kind = (get_args(types[each.name]) or [types[each.name]])[0]
            choices = list(kind) if isinstance(kind, EnumType) else []
            for flag in each.opts if each.param_type_name == "option" else [each.metavar]:
                yield from (f"{name} {flag} {choice}".strip() for choice in ["", *choices])
    yield from (f"init --example {name}" for name in example_names())


def study_keys():
    """Each key with its default, and with each of its choices."""
    schema = Study.model_json_schema()
    for section, table in {"": schema, **schema["$defs"]}.items():
        for key, node in table.get("properties", {}).items():
            yield f"{section}.{key} defaults to {json.dumps(node.get('default'))}"
            for each in (node, *node.get("anyOf", ())):
                yield from (f"{section}.{key} can be {choice}" for choice in each.get("enum", ()))


def public_names():
    """Each public name, with the attributes of a class and the parameters of a function."""
    for name in rcrisk_cli.__all__:
        value = getattr(rcrisk_cli, name)
        yield name
        if not inspect.isclass(value):
            yield from _parameters(name, value)
            continue
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        yield from (f"{name}.{field.name} is field {place}" for place, field in enumerate(fields))
        yield from (
            f"{name} is a {base.__name__}" for base in value.__mro__[1:] if _is_public(base)
        )
        for attribute, member in vars(value).items():
            if not attribute.startswith("_"):
                yield f"{name}.{attribute}"
                if inspect.isfunction(member):
                    yield from _parameters(f"{name}.{attribute}", member)


def _is_public(base):
    return base.__module__ == "builtins" or base.__name__ in rcrisk_cli.__all__


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{name}({each.name}{default})"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) is argument {place}"


def _dump(path, folder):
    """The folder that the studies were run in is not kept."""
    with closing(sqlite3.connect("rcrisk.db")) as connection:
        pragmas = [
            f"PRAGMA {name} = {connection.execute(f'PRAGMA {name}').fetchone()[0]};"
            for name in ("application_id", "user_version", "journal_mode")
        ]
        script = "\n".join([*pragmas, *connection.iterdump()]).replace(folder, "/studies")
    path.write_bytes(gzip.compress(script.encode(), mtime=0))


def main(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        copy_studies()
        for name, steps in zip(NAMES, (5, 3, 2, 1, 3), strict=True):
            assert [run(name, "--time-limit", 0).status for _ in range(steps)] == [4] * steps
        _dump(target / "half-done.sql.gz", folder)
        Path("rcrisk.db").unlink()
        exact_work()
        keys = stored_keys()
        assert run("rts96").status == 0
        _dump(target / "finished.sql.gz", folder)
        answers = {
            "keys": keys,
            "queries": {query: rows(*query.split()) for query in QUERIES},
            "views": json.loads(json.dumps(view_rows(views())).replace(folder, "/studies")),
        }
        interface = {"views": views(), "columns": columns()}
    interface |= {each.__name__: sorted(each()) for each in (flags, study_keys, public_names)}
    (target / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")
    (target / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
