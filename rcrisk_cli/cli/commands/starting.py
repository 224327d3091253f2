"""Commands that need no database."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format
from rcrisk_cli.cli.output import emit
from rcrisk_cli.cli.streams import write


def _complete_example(incomplete: str) -> list[str]:
    from rcrisk_cli.api.starting import example_names

    return [name for name in example_names() if name.startswith(incomplete)]


def init(
    path: Annotated[Path, Argument(metavar="FILE", help="Where to write.")] = Path("study.toml"),
    case: Annotated[
        str | None, Option(metavar="FILE", help="Read this case, and write a study that suits it.")
    ] = None,
    variable: Annotated[
        str | None, Option(metavar="NAME", help="The case to read from a .mat file with several.")
    ] = None,
    example: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Such as polish, rts96 or rts96-sweep. An unknown name lists them all.",
            autocompletion=_complete_example,
        ),
    ] = None,
) -> None:
    """Write a commented study file: a starter, an example, or one for your case.

    It never overwrites one.
    """
    rcrisk_cli.init_study(path, example=example, case=case, variable=variable)
    write(f"Wrote {path}. Next: rcrisk run {shlex.quote(str(path))}\n")


def inspect(
    case: Annotated[
        str,
        Argument(
            metavar="CASE",
            help="A case file, builtin:polish, builtin:rts96 or builtin:activsg200.",
        ),
    ],
    variable: Annotated[
        str | None, Option(metavar="NAME", help="The case to read from a .mat file with several.")
    ] = None,
    branches: Annotated[
        bool, Option("--branches", help="List the branches, numbered as results number them.")
    ] = False,
    generators: Annotated[bool, Option("--generators", help="List the generators.")] = False,
    output: options.Output = Format.TABLE,
) -> None:
    """Show a case as it is read, and what is odd in it."""
    rows = rcrisk_cli.inspect_case(
        case, variable=variable, branches=branches, generators=generators
    )
    emit(rows, output, sideways=not (branches or generators))
