"""Writing a first study file."""

import os
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.examples import example_names as example_names
from rcrisk_cli.study.examples import example_text


def init_study(
    path: str | Path = "study.toml",
    *,
    example: str | None = None,
    case: str | Path | None = None,
    variable: str | None = None,
) -> Path:
    """Write an example, or a study that suits a case, and return its path. It never overwrites."""
    path = Path(path)
    if case is not None and example is not None:
        raise InputError("Give --case or --example, not both.")
    if case is None and variable is not None:
        raise InputError("--variable goes with --case.")
    try:
        if os.path.lexists(path):  # asked first, since a large case takes a while
            raise FileExistsError
        text = (
            example_text(example or "starter")
            if case is None
            else _suited(path, str(case), variable)
        )
        data = text.encode()
        with path.open("xb") as file:
            file.write(data)
    except FileExistsError:
        raise InputError(
            f"{path} is there already, and was left as it is. Name another: rcrisk init other.toml"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    except UnicodeEncodeError:
        raise InputError(f"The name of {case!r} is not valid text. Rename the file.") from None
    return path


def _suited(path: Path, case: str, variable: str | None) -> str:
    from rcrisk_cli.formats.case import BUILTIN_PREFIX, read_case
    from rcrisk_cli.study.suited import suited_study

    network = read_case(case, variable)
    is_built_in = case.lower().startswith(BUILTIN_PREFIX)
    return suited_study(network, case if is_built_in else _seen_from(path, Path(case)), variable)


def _seen_from(study: Path, case: Path) -> str:
    """A relative path stays relative, so that the two files can move together."""
    target = case.parent.resolve() / case.name
    try:
        text = (
            str(target) if case.is_absolute() else os.path.relpath(target, study.parent.resolve())
        )
    except ValueError:  # they are on two Windows drives
        text = str(target)
    text = Path(text).as_posix()
    return f"./{text}" if text.startswith("~") else text
