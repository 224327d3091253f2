"""Commands that need no database."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format
from rcrisk_cli.cli.output import emit
from rcrisk_cli.cli.streams import write
from rcrisk_cli.errors import InputError


def _complete_example(incomplete: str) -> list[str]:
    from rcrisk_cli.study.examples import example_names

    return [name for name in example_names() if name.startswith(incomplete)]


def init(
    path: Annotated[Path, Argument(metavar="FILE", help="Where to write.")] = Path("study.toml"),
    example: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Such as polish, rts96 or rts96-sweep. An unknown name lists them all.",
            autocompletion=_complete_example,
        ),
    ] = "starter",
) -> None:
    """Write a commented study file. It never overwrites one."""
    from rcrisk_cli.study.examples import example_text

    text = example_text(example)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path} is there already, and was left as it is. Name another: rcrisk init other.toml"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    write(f"Wrote {path}. Next: rcrisk run {shlex.quote(str(path))}\n")


def inspect(
    case: Annotated[
        str, Argument(metavar="CASE", help="A case file, builtin:polish or builtin:rts96.")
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
    from rcrisk_cli.api.cases import inspect_case

    if branches and generators:
        raise InputError("Give --branches or --generators, not both.")
    listed = "branches" if branches else "generators" if generators else None
    rows = inspect_case(case, variable, listed)
    emit(rows, output, sideways=listed is None)
