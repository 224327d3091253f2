"""Structs, matrices and text from a MAT-file of level 5, which MATLAB's -v6 and -v7 write.

scipy.io.loadmat trusts the sizes and type codes in a file, so a damaged one can crash the process.
Here every size is checked against the bytes that are there.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.labels import Cells
from rcrisk_cli.formats.limits import MAX_FILE_BYTES, MAX_LINES, MAX_NUMBERS, MAX_VARIABLES

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _NUMERIC_CLASSES, _COMPLEX_FLAG = 2, range(6, 16), 0x800
_CELL_CLASS, _CHAR_CLASS = 1, 4
_ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_RESAVE = "Save it again in MATLAB or Octave with save('case.mat', 'mpc', '-v7')."


@dataclass(frozen=True)
class Variable:
    """One array of the file, decoded only when it is asked for."""

    file: str
    order: str
    body: memoryview

    @property
    def name(self) -> str:
        return _text(self._part(2)[1])

    @property
    def rows(self) -> int:
        """0 if it is empty. A variable that does not state a shape, such as an object, has 1."""
        try:
            shape = self._shape if self.body else [0]
        except InputError:
            return 1
        return max(shape[0], 1) if math.prod(shape) else 0

    def fields(self) -> dict[str, "Variable"]:
        """The fields of a single struct, and none for anything else."""
        if self._flags & 0xFF != _STRUCT_CLASS or math.prod(self._shape) != 1:
            return {}
        width, names = self._integers(3)[0], self._part(4)[1]
        if width < 1 or len(names) > width * MAX_VARIABLES:
            raise _damaged(self.file)
        labels = [_text(names[start : start + width]) for start in range(0, len(names), width)]
        bodies = list(islice(_elements(self.body, self.order, self.file), 5, 5 + len(labels)))
        if len(bodies) < len(labels):
            raise _damaged(self.file)
        return {
            label: Variable(self.file, self.order, body)
            for label, (_, body) in zip(labels, bodies, strict=True)
        }

    def matrix(self) -> Floats | None:
        """The values, if this is a full matrix of real numbers."""
        if not self.body:
            return np.empty((0, 0))
        flags, shape = self._flags, self._shape
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_FLAG or len(shape) != 2:
            return None
        kind, data = self._part(3)
        if kind not in _NUMBER_TYPES or min(shape) < 0:
            raise _damaged(self.file)
        dtype, size = np.dtype(self.order + _NUMBER_TYPES[kind]), math.prod(shape)
        if size * dtype.itemsize != len(data):
            raise _damaged(self.file)
        if size > MAX_NUMBERS:
            raise InputError(f"{self.file} has a matrix past the limit of {MAX_NUMBERS:,} numbers.")
        with np.errstate(invalid="ignore"):
            values = np.frombuffer(data, dtype).astype(np.float64)
        return values.reshape(shape if size else (0, 0), order="F")

    def cells(self) -> Cells | None:
        """The rows of a cell array or a matrix of characters. None if it is neither, or damaged."""
        try:
            if not self.body or not (size := math.prod(self._shape)):
                return []
            kind, (rows, _) = self._flags & 0xFF, self._shape
            if rows < 0 or not 0 < size <= len(self.body) or rows > MAX_LINES:
                return None
            if kind == _CHAR_CLASS:
                text = _characters(*self._part(3), self.order)
                is_whole = rows == 1 or len(text) == size
                return [[text[row::rows]] for row in range(rows)] if is_whole else None
            if kind != _CELL_CLASS or size > MAX_LINES:
                return None
            bodies = islice(_elements(self.body, self.order, self.file), 3, 3 + size)
            values = [Variable(self.file, self.order, body)._cell() for _, body in bodies]
            return [values[row::rows] for row in range(rows)] if len(values) == size else None
        except (InputError, ValueError, struct.error):
            return None

    def _cell(self) -> str | float | None:
        """One line of text, or one number. Its parts are found once, as a list may be long."""
        if not self.body:
            return ""
        (_, flags), (_, shape), _, *data = islice(_elements(self.body, self.order, self.file), 4)
        rows, columns = struct.unpack(f"{self.order}2i", shape)
        if not rows * columns:
            return ""
        if struct.unpack_from(f"{self.order}I", flags)[0] & 0xFF == _CHAR_CLASS:
            return _characters(*data[0], self.order) if data and rows == 1 else None
        values = self.matrix()
        return float(values.item()) if values is not None and values.size == 1 else None

    @property
    def _flags(self) -> int:
        return self._integers(0)[0]

    @property
    def _shape(self) -> list[int]:
        return self._integers(1)

    def _integers(self, place: int) -> list[int]:
        data = self._part(place)[1]
        if not 0 < len(data) <= _HEADER_BYTES or len(data) % 4:
            raise _damaged(self.file)
        return list(struct.unpack(f"{self.order}{len(data) // 4}i", data))

    def _part(self, place: int) -> tuple[int, memoryview]:
        for part in islice(_elements(self.body, self.order, self.file), place, None):
            return part
        raise _damaged(self.file)


def read_variables(data: bytes, file: str) -> dict[str, Variable]:
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise InputError(f"{file} is not a MAT-file of version 6 or 7. {_RESAVE}")
    variables, room = {}, MAX_FILE_BYTES
    for count, (kind, body) in enumerate(_elements(memoryview(data)[_HEADER_BYTES:], order, file)):
        if count == MAX_VARIABLES:
            raise InputError(f"{file} is past the limit of {MAX_VARIABLES:,} variables. {_RESAVE}")
        if kind == _COMPRESSED:
            inflated = _inflate(body, room, file)
            room -= len(inflated)
            kind, body = next(_elements(inflated, order, file), (0, body))
        if kind != _MATRIX:
            raise _damaged(file)
        if body:
            variable = Variable(file, order, body)
            variables[variable.name] = variable
    return variables


def _inflate(body: memoryview, room: int, file: str) -> memoryview:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(body, room + 1)
    except zlib.error:
        raise _damaged(file) from None
    if len(data) > room:
        raise InputError(
            f"{file} unpacks to more than the limit of {MAX_FILE_BYTES / 2**20:g} MiB."
            " Save the case in a file of its own."
        )
    if not inflater.eof:
        raise _damaged(file)
    return memoryview(data)


def _elements(data: memoryview, order: str, file: str) -> Iterator[tuple[int, memoryview]]:
    """The type code and the bytes of each element in a row of them."""
    position = 0
    while position < len(data):
        if position + 8 > len(data):
            raise _damaged(file)
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, position = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            position = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(position, len(data)):
            raise _damaged(file)
        yield kind, data[start : start + size]


def _characters(kind: int, data: memoryview, order: str) -> str:
    if (encoding := _ENCODINGS.get(kind)) is None:
        raise ValueError(kind)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if order == "<" else "-be"
    return str(data, encoding, "replace")


def _text(data: memoryview) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("latin-1")


def _damaged(file: str) -> InputError:
    return InputError(f"{file} is damaged or cut short. {_RESAVE}")
