"""The three formats that pypowsybl reads for rcrisk."""

import os
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.powsybl.conversion import case_of
from rcrisk_cli.formats.powsybl.fields import EXTENSIONS, UCTE
from rcrisk_cli.formats.powsybl.library import (
    LibraryError,
    Loaded,
    library,
    load_files,
    load_text,
)
from rcrisk_cli.formats.powsybl.model import Model
from rcrisk_cli.formats.powsybl.profiles import Profile, places, profile_notes, read_profiles
from rcrisk_cli.formats.powsybl.xml_files import walk, without_declaration
from rcrisk_cli.formats.tables import Case

# A case is all in its own files, so the library is not to look for a boundary in the home folder.
_CGMES = {"iidm.import.cgmes.boundary-location": os.devnull}
_UCTE_BLOCK = re.compile(r"##(?:TT|[CNZLTRE]|\S*)")
_UCTE_VERSION = "##C 2007.05.01"


def read_cgmes(files: dict[str, bytes], name: str) -> Case:
    profiles = read_profiles(files, name)
    out_of_service = {each for profile in profiles for each in profile.out_of_service}
    fix = "Check that it has the EQ, SSH, TP and boundary (EQ_BD, TP_BD) files of one model."
    with _reading(name, "CGMES", fix), library():
        loaded = load_files(_numbered(profiles), _CGMES)
        if not len(loaded.get_buses()):
            raise LibraryError("none of its equipment is connected to a bus")
        notes = profile_notes(profiles, _ids(loaded))
        if switches := sorted(out_of_service.intersection(loaded.get_switches().index)):
            loaded.update_switches(id=switches, open=[True] * len(switches))
        model = Model(loaded, name, out_of_service, places(profiles, notes))
    return case_of(model, notes)


def read_xiidm(text: str, name: str) -> Case:
    text, extensions = without_declaration(text), Counter[str]()

    def count(path: list[str], *_: object) -> None:
        if path[-2:-1] == ["extension"]:
            extensions[path[-1]] += 1

    walk(text, name, count)
    with _reading(name, "XIIDM", "Correct it, or update pypowsybl if the file's version is newer."):
        model = Model(load_text(text, ".xiidm"), name)
    return case_of(model, [n for each in extensions.items() for n in EXTENSIONS.notes(*each)])


def read_ucte(text: str, name: str) -> Case:
    lines = text.split("\n")
    try:
        model = Model(_load_ucte(lines), name)
    except LibraryError as error:
        raise InputError(
            f"{name}, line {_first_bad_line(lines, str(error))} cannot be read as UCTE-DEF:"
            f" {error}. Check its nodes, and that each field is in its columns."
        ) from None
    records, block = Counter[str](), "##C"
    for line in lines:
        if heading := _UCTE_BLOCK.match(line):
            block = heading[0]
        elif line.strip():
            records[block] += 1
    return case_of(model, [note for each in records.items() for note in UCTE.notes(*each)])


@contextmanager
def _reading(name: str, kind: str, fix: str) -> Iterator[None]:
    try:
        yield
    except LibraryError as error:
        raise InputError(f"{name} cannot be read as {kind}: {error}. {fix}") from None


def _numbered(profiles: Sequence[Profile]) -> dict[str, bytes]:
    """The library goes by the files' headers, so their names need play no part."""
    contents = sorted(each.content for each in profiles)
    return {f"{number}.xml": content for number, content in enumerate(contents)}


def _ids(loaded: Loaded) -> set[str]:
    """An object that has become part of another is one of its aliases or properties."""
    parts = *loaded.get_aliases()["alias"], *loaded.get_elements_properties()["value"]
    return {*loaded.get_identifiables().index, *parts}


def _load_ucte(lines: Sequence[str]) -> Loaded:
    """The library wants the version on the first line, and no blank line among the records."""
    kept = [line for line in lines if line.strip()]
    if not kept or not kept[0].startswith("##C"):
        kept.insert(0, _UCTE_VERSION)
    return load_text("\n".join(kept) + "\n", ".uct")


def _first_bad_line(lines: Sequence[str], cause: str) -> int:
    """The library names no line. The shortest start of the file that fails alike ends with it."""

    def fails(count: int) -> bool:
        try:
            _load_ucte(lines[:count])
        except LibraryError as error:
            return str(error) == cause
        return False

    return bisect_left(range(len(lines)), True, lo=1, key=fails)
