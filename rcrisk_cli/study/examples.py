"""The example studies: those in studies/, which a wheel carries inside this package."""

from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted


def example_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.toml"))


def example_text(name: str) -> str:
    names, stem = example_names(), name.strip().lower().removesuffix(".toml")
    if stem not in names:
        raise InputError(f"There is no example {quoted(name)}. Choose from {', '.join(names)}.")
    return (_folder() / f"{stem}.toml").read_text(encoding="utf-8")


def _folder() -> Path:
    packaged = Path(__file__).with_name("examples_data")
    return packaged if packaged.is_dir() else Path(__file__).resolve().parents[2] / "studies"
