"""Frozen tables of arrays, which can be cut and joined as wholes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from rcrisk_cli.arrays import Arrays, Flags, Ints
from rcrisk_cli.risk.sets import stack


@dataclass(frozen=True, eq=False)
class Columns:
    """Every field is an array with a row for each record."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def select(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Outage sets are padded to the widest."""
        columns = {each.name: [getattr(part, each.name) for part in parts] for each in fields(cls)}
        return cls(
            **{
                name: stack(each)
                if (each[0].dtype, each[0].ndim) == (np.int32, 2)
                else np.concatenate(each)
                for name, each in columns.items()
            }
        )

    def packed(self, table: str) -> Arrays:
        return {f"{table}.{name}": values for name, values in vars(self).items()}

    @classmethod
    def unpacked(cls, arrays: Arrays, table: str) -> Self:
        return cls(**{each.name: arrays[f"{table}.{each.name}"] for each in fields(cls)})
