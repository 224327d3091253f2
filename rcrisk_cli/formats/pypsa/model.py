"""A PyPSA network as plain arrays, which need neither pypsa nor pandas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags, Floats, Texts
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats import limits
from rcrisk_cli.formats.series import Varying
from rcrisk_cli.formats.tables import LARGEST
from rcrisk_cli.grid.phrases import named


@dataclass(frozen=True, eq=False)
class Components:
    """All the components of one kind. An attribute that they lack has the default that is given."""

    file: str
    noun: str
    names: Texts
    static: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    series: Mapping[str, Varying] = field(default_factory=dict)
    # For each attribute, the components at which it is not PyPSA's default, or has a series.
    given: Mapping[str, Flags] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.names)

    def text(self, attribute: str) -> Texts:
        return self.static.get(attribute, np.full(len(self), "")).astype(np.str_)

    def flag(self, attribute: str, default: bool = False) -> Flags:
        return self.static.get(attribute, np.full(len(self), default)).astype(np.bool_)

    def number(self, attribute: str, default: float = 0.0) -> Floats:
        values = self.static.get(attribute, np.full(len(self), default))
        if values.dtype.kind == "U" and len(self):
            raise InputError(f"{self.file}: the {self.noun} data has text for {attribute}.")
        return values.astype(np.float64)

    def profile(self, attribute: str, default: float = 0.0) -> Floats:
        """A column for each component, and a row for each snapshot or else one for them all."""
        values = self.number(attribute, default)[np.newaxis]
        if attribute in self.series:
            rows, series = self.series[attribute]
            check_size(self.file, len(series), len(self))
            values = values.repeat(len(series), axis=0)
            values[:, rows] = series
        return values

    def finite(self, attribute: str, default: float = 0.0) -> Floats:
        """The profile of an attribute that must have a number in every snapshot."""
        values = self.profile(attribute, default)
        self.check(
            np.abs(values).max(axis=0) < LARGEST,
            f"has a blank, infinite or huge {attribute}: give it a number in every snapshot",
        )
        return values

    def has_series(self, attribute: str) -> Flags:
        rows = self.series[attribute].rows if attribute in self.series else ()
        return np.isin(np.arange(len(self)), rows)

    def check(self, valid: Flags, problem: str) -> None:
        if not valid.all():
            name = quoted(str(self.names[np.argmin(valid)]))
            raise InputError(f"{self.file}: {self.noun} {name} {problem}.")

    def named(self, chosen: Flags) -> str:
        """Such as "2 links ('North', 'South')"."""
        return named(self.noun, [quoted(name) for name in self.names[chosen].tolist()])


@dataclass(frozen=True, eq=False)
class Model:
    file: str
    components: Mapping[str, Components]  # by PyPSA's name for their list, such as "buses"
    times: NDArray[np.datetime64] | None
    hours: Floats
    notes: tuple[str, ...]

    def __getitem__(self, kind: str) -> Components:
        return self.components.get(kind, Components(self.file, kind, np.empty(0, np.str_)))

    @property
    def has_dispatch(self) -> bool:
        """Whether it was saved with the results of an optimisation or a power flow."""
        return any("p" in self[kind].series for kind in ("generators", "storage_units", "stores"))

    @property
    def is_optimised(self) -> bool:
        return any(
            (each.number(f"{letter}_nom_opt") > 0).any()
            for each in self.components.values()
            for letter in "pse"
        )

    def capacity(self, parts: Components, attribute: str) -> Floats:
        """The optimised capacity where there is one, and otherwise the nominal one."""
        is_chosen = parts.flag(f"{attribute}_extendable") & self.is_optimised
        # A solver may leave a capacity a hair below 0.
        optimised = np.fmax(parts.number(f"{attribute}_opt"), 0)
        values = np.where(is_chosen, optimised, parts.number(attribute))
        parts.check(values >= 0, f"has a negative {attribute}: give it a capacity of 0 or more")
        return values

    def set_points(self, parts: Components, result: str = "p") -> Floats:
        """The results where the network has them, and otherwise `p_set`, or 0."""
        attribute = result if result in parts.series else "p_set"
        values = np.nan_to_num(parts.profile(attribute))
        parts.check(np.abs(values).max(axis=0) < LARGEST, f"has a huge {attribute}: correct it")
        return values


def check_size(file: str, snapshots: int, columns: int) -> None:
    if snapshots * columns > limits.MAX_SERIES_VALUES:
        raise InputError(
            f"{file} has {snapshots:,} snapshots of {columns:,} components, which is past the limit"
            f" of {limits.MAX_SERIES_VALUES:,} values. Save it with fewer snapshots."
        )


def joined(*profiles: Floats) -> Floats:
    """The columns of them all."""
    rows = max(map(len, profiles))
    return np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in profiles])
