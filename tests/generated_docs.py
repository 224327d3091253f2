"""The pages that are generated from the code. `make docs` writes them."""

from collections import Counter
from enum import EnumType
from pathlib import Path
from typing import get_args, get_type_hints

from typer.main import get_command

from rcrisk_cli.cli.main import app
from rcrisk_cli.study.reference import json_schema, reference_markdown

DOCS = Path(__file__).parents[1] / "docs"
PREFACE = """<!-- Generated from rcrisk_cli/cli by `make docs`. Edit the code, not this page. -->
# Commands

Options go after the command. A command that computes does the earlier stages that it needs. One
that only reads says what to run first, and never creates a database. [Results](results.md) explains
the columns, and [Scripts and CI](ci.md) the formats and exit statuses.

`rcrisk --version` shows the version, and `rcrisk --install-completion` sets up completion for bash,
zsh, fish or PowerShell.
"""
HEAD = ["| Option | Meaning |", "|---|---|"]


def commands_markdown():
    commands = get_command(app).commands
    options = {name: dict(_options(command)) for name, command in commands.items()}
    uses = Counter(option for each in options.values() for option in each.items())
    shared = dict(option for option, count in uses.items() if count > 2)
    lines = [PREFACE, "| Command | Does |", "|---|---|"]
    lines += [f"| [`{name}`](#{name}) | {each.short_help} |" for name, each in commands.items()]
    lines += ["", "## Shared options", "", *_table(shared)]
    for name, command in commands.items():
        own = {usage: text for usage, text in options[name].items() if shared.get(usage) != text}
        others = [f"`{usage.split()[0]}`" for usage in options[name] if usage not in own]
        example = command.epilog.splitlines()[-1].strip()
        lines += ["", f"## {name}", "", command.help, "", f"    {example}"]
        lines += ["", *_table(own)] if own else []
        lines += ["", f"Shared options: {', '.join(others)}."] if others else []
    return "\n".join(lines) + "\n"


def _options(command):
    types = get_type_hints(command.callback.__wrapped__)
    for each in command.params:
        if each.hidden:
            continue
        kind = (get_args(types[each.name]) or [types[each.name]])[0]
        value = "\\|".join(kind) if isinstance(kind, EnumType) else each.metavar
        if each.param_type_name == "option":
            value = ", ".join(each.opts) + ("" if each.is_flag else f" {value}")
        has_default = each.default not in (None, False)
        yield value, each.help + (f" Default: `{each.default}`." if has_default else "")


def _table(options):
    return [*HEAD, *(f"| `{usage}` | {text} |" for usage, text in options.items())]


PAGES = {
    "commands.md": commands_markdown,
    "study-file.md": reference_markdown,
    "study.schema.json": json_schema,
}

if __name__ == "__main__":
    for name, generate in PAGES.items():
        (DOCS / name).write_text(generate(), encoding="utf-8")
