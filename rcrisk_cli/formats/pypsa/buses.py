"""Which of a PyPSA network's buses carry electricity, and their numbers, areas and places."""

import re

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.pypsa.model import Components, Model, check_size
from rcrisk_cli.grid.phrases import counted, listed

NONE = -1  # in place of a bus at a port that is not connected
_ELECTRIC = ("", "ac", "dc", "el", "elec", "electric", "electricity", "power")


class Busbars:
    """Buses are known by their rows in the model, which has those of other carriers too."""

    def __init__(self, model: Model) -> None:
        self.parts = model["buses"]
        self.rows = {name: row for row, name in enumerate(self.parts.names.tolist())}
        self.carriers = self.parts.text("carrier")
        ends = [
            self.find(model[kind], end)
            for kind in ("lines", "transformers")
            for end in ("bus0", "bus1")
        ]
        # Whatever its name, a carrier that lines or transformers carry is electricity.
        wired = np.isin(self.carriers, self.carriers[np.concatenate(ends)])
        self.is_electric: Flags = wired | np.isin(np.strings.lower(self.carriers), _ELECTRIC)
        if not self.is_electric.any():
            raise InputError(
                f"{model.file} has no electric buses. Give its grid's buses the carrier AC."
            )
        self.is_dc: Flags = self.carriers == "DC"
        self.number = np.zeros(len(self.parts), np.int64)
        self.number[self.is_electric] = _numbers(self.parts.names[self.is_electric].tolist())

    def find(self, parts: Components, attribute: str = "bus", is_optional: bool = False) -> Ints:
        names = parts.text(attribute)
        rows = np.array([self.rows.get(name, NONE) for name in names.tolist()], np.int64)
        is_valid = (rows != NONE) | ((names == "") & is_optional)
        if not is_valid.all():
            wanted = quoted(str(names[np.argmin(is_valid)]))
            parts.check(is_valid, f"has {wanted} for {attribute}: there is no such bus, so add it")
        return rows

    def totals(self, buses: Ints, values: Floats) -> Floats:
        """A column for each electric bus, with the sum of the columns that are at it."""
        check_size(self.parts.file, len(values), len(self.parts))
        sums = np.zeros((len(self.parts), len(values)))
        np.add.at(sums, buses, values.T)
        return sums[self.is_electric].T

    def areas(self, notes: list[str]) -> Floats:
        """From a column `area` of whole numbers, or else `area` or `country` in sorted order."""
        given = self.parts.static.get("area")
        if given is not None and given.dtype.kind != "U":
            values = given[self.is_electric].astype(np.float64)
            if ((values == np.round(values)) & (np.abs(values) < 1e9)).all():
                return values
        attribute = "country" if given is None else "area"
        names, places = np.unique(self.parts.text(attribute)[self.is_electric], return_inverse=True)
        if len(names) > 1:
            shown = [f"{number} {quoted(name)}" for number, name in enumerate(names.tolist(), 1)]
            notes.append(f"Areas are numbered by `{attribute}`, in sorted order: {listed(shown)}.")
        return places.astype(np.float64) + 1

    def coordinates(self, notes: list[str]) -> Floats:
        """PyPSA puts a bus with no place at 0, 0."""
        places = np.column_stack([self.parts.number(axis) for axis in "xy"])[self.is_electric]
        if (off := ~(np.abs(places) <= (180, 90)).all(axis=1)).any():
            notes.append(
                f"{counted(int(off.sum()), 'bus')} with an x and y that are no longitude and"
                " latitude: the network's coordinates are left out."
            )
        places[off.any() | ~places.any(axis=1)] = np.nan
        return places


def _numbers(names: list[str]) -> list[int]:
    """A name that is a whole number is the bus's number. The others follow the highest."""
    numbers = [int(name) if re.fullmatch(r"0|[1-9][0-9]{0,8}", name) else None for name in names]
    spare = iter(range(max(filter(None, numbers), default=0) + 1, 2**40))
    return [next(spare) if number is None else number for number in numbers]
