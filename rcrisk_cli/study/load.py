"""A Study from its file, or from another study with some keys changed."""

import os
import re
from collections import defaultdict
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import ValidationError

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import decode, is_unicode, read_bytes
from rcrisk_cli.files.toml import Document, KeyPath, parse_toml
from rcrisk_cli.study import limits
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.problems import explain
from rcrisk_cli.study.snapshot_settings import SnapshotSettings
from rcrisk_cli.study.values import as_list

_BUILTIN_PREFIX = "builtin:"
_PATH_KEYS = (
    *(("case", "source"), ("case", "bus_table"), ("failure_rates", "file")),
    ("common_mode", "file"),
    *(("snapshots", key) for key in SnapshotSettings.PATH_KEYS),
)
# What Cyrillic, Polish or Chinese text looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3,}|[¡-¿][À-ÿ]|[À-ÿ][¡-¿]|[a-z][³¹¿][a-z]")


def load_study(path: Path) -> Study:
    """The study in a TOML file, with its paths made absolute."""
    data = read_bytes(path, "study file", limits.STUDY_FILE_BYTES)
    document = parse_toml(decode(data, str(path)), str(path), tuple(key for _, key in _PATH_KEYS))
    if not is_unicode(data) and (garbled := _NOT_WESTERN.search(str(document.data))):
        raise InputError(
            f"{path} was saved in a legacy code page, which it does not name, so "
            f"{quoted(garbled.group())} may not be what you typed. Save it as UTF-8."
        )
    try:
        study = Study.model_validate({"name": path.stem} | document.data)
    except ValidationError as failure:
        key, problem = explain(failure)
        raise InputError(f"{_where(path, document, key)}: {problem}") from None
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for section, name in _PATH_KEYS:
        if written := getattr(getattr(study, section), name):
            where = f"{_where(path, document, (section, name))}: {section}.{name}"
            paths = [_absolute(each.strip(), path.parent, where) for each in as_list(written)]
            changes[section][name] = paths[0] if isinstance(written, str) else paths
    return revise(study, changes)


def revise(study: Study, changes: dict[str, dict[str, Any]], name: str | None = None) -> Study:
    """A checked copy with keys changed, such as {"search": {"budget": 1e6}}."""
    data = study.model_dump(exclude_unset=True)  # the copy knows which keys the study itself sets
    for section, keys in changes.items():
        before = data.get(section)
        data[section] = (
            before | keys if isinstance(before, dict) and isinstance(keys, dict) else keys
        )
    if name is not None:
        data["name"] = name
    try:
        return Study.model_validate(data)
    except ValidationError as failure:
        raise InputError(explain(failure)[1]) from None


def _where(path: Path, document: Document, key: KeyPath) -> str:
    line = document.line_of(key)
    return f"{path}, line {line}" if line else str(path)


def _absolute(written: str, folder: Path, where: str) -> str:
    if written.lower().startswith(_BUILTIN_PREFIX):
        return written.lower()
    if os.name != "nt" and not written.startswith("/") and PureWindowsPath(written).drive:
        raise InputError(
            f"{where} is the Windows path {written}, which this computer cannot reach. "
            "Give the path relative to the study file."
        )
    try:
        target = folder / Path(written.replace("\\", "/")).expanduser()
        # The last part may be a link, and its own suffix tells the format.
        return str(target.parent.resolve() / target.name)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{where} cannot be followed ({error}). Check the path.") from None
