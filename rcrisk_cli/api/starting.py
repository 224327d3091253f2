"""Writing a first study file."""

from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.examples import example_names as example_names
from rcrisk_cli.study.examples import example_text


def init_study(path: str | Path = "study.toml", *, example: str = "starter") -> Path:
    """Write a commented study file, and return its path. It never overwrites one."""
    path, text = Path(path), example_text(example)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path} is there already, and was left as it is. Name another: rcrisk init other.toml"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return path
