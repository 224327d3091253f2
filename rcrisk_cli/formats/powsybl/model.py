"""The library's tables of a grid, with their rows in an order that is the same on every read."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.powsybl.fields import EXTENSIONS, IIDM, KINDS
from rcrisk_cli.formats.powsybl.library import Loaded, library
from rcrisk_cli.formats.tables import LARGEST

Frame = Any  # a pandas DataFrame
Places = Mapping[str, tuple[float, float]]  # the longitude and latitude of each substation

_DIGITS = re.compile(r"[0-9]+")


def id_order(identifier: str) -> tuple[str, str]:
    """A key that sorts B2 before B10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), identifier), identifier


@dataclass(frozen=True)
class Elements:
    """One table of elements, by their ids."""

    file: str
    noun: str
    frame: Frame

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def ids(self) -> list[str]:
        return list(self.frame.index)

    @property
    def names(self) -> list[str]:
        """An element with no name goes by its id."""
        return [(name or each).strip() for name, each in zip(self["name"], self.ids, strict=True)]

    def __getitem__(self, column: str) -> list[Any]:
        return list(self.frame[column].tolist())

    def by_id(self, column: str) -> dict[str, Any]:
        return dict(zip(self.ids, self[column], strict=True))

    def floats(self, column: str) -> Floats:
        return np.array(self[column], np.float64)

    def numbers(self, column: str, needed: Flags | None = None) -> Floats:
        """A column that must be given. Where it is not `needed`, a missing value is 0."""
        values = self.floats(column)
        is_bad = ~(np.abs(values) < LARGEST)
        for row in np.flatnonzero(is_bad if needed is None else is_bad & needed)[:1]:
            value = "no value" if np.isnan(values[row]) else f"{values[row]:g}"
            raise InputError(
                f"{self.file}: the {self.noun} {quoted(self.names[row])} has {value} for {column}."
                f" Give it a number below {LARGEST:g} in size."
            )
        return np.where(is_bad, 0.0, values)

    def chosen(self, rows: Any) -> "Elements":
        """`rows` is a list of ids, or a flag for each row."""
        return Elements(self.file, self.noun, self.frame.loc[rows])


class Model:
    """The library lists a CGMES model in an order that varies, so each table is sorted by id."""

    def __init__(
        self,
        loaded: Loaded,
        file: str,
        out_of_service: Collection[str] = (),
        places: Places | None = None,
    ) -> None:
        """The last two are what a CGMES model says and the library does not pass on."""
        self.file, self.out_of_service = file, out_of_service
        with library():
            self._kinds = loaded.get_identifiables()["type"].value_counts()
            self._properties = loaded.get_elements_properties()
            self._frames = {name: _sorted(_fetched(loaded, name)) for name in IIDM.sections}
        stated = self["substationPosition"]
        points = zip(stated["longitude"], stated["latitude"], strict=True)
        self.places = places or dict(zip(stated.ids, points, strict=True))

    def __getitem__(self, name: str) -> Elements:
        return Elements(self.file, getattr(IIDM.sections[name], "noun", name), self._frames[name])

    def properties(self, key: str) -> dict[str, str]:
        """The free text that elements have under that key."""
        values = self._properties.loc[self._properties["key"] == key, "value"]
        return dict(zip(values.index, values, strict=True))

    def notes(self) -> list[str]:
        """What the field table has to say. Properties are free text, shown as further columns."""
        notes, free = [], set(self._properties["key"])
        for name, frame in self._frames.items():
            columns = {each: frame[each] for each in frame.columns if each not in free}
            notes += IIDM.notes(name, len(frame), columns)
        for kind, count in sorted(self._kinds.items()):
            notes += KINDS.notes(kind, count)
        return notes


def _fetched(loaded: Loaded, name: str) -> Frame:
    if name in EXTENSIONS.sections:
        return loaded.get_extensions(name)
    if name == "loading_limits":
        return loaded.get_loading_limits(all_attributes=True, show_inactive_sets=True).reset_index()
    frame = getattr(loaded, f"get_{name}")(all_attributes=True)
    return frame.loc[:, ~frame.columns.duplicated()]  # a property may have a field's name


def _sorted(frame: Frame) -> Frame:
    keys = [id_order(str(each)) for each in frame.index]
    return frame.iloc[sorted(range(len(keys)), key=keys.__getitem__)]
