"""Bytes from a path, and text from bytes, whichever editor saved them."""

import codecs
import stat
from pathlib import Path

from rcrisk_cli.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SAMPLE_BYTES = 4096
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_bytes(path: Path, what: str, limit_bytes: int) -> bytes:
    """The content of a regular file. `what` names it in messages: "case file", "rate table"."""
    try:
        _check_regular(path, what)
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1) if path.stat().st_size <= limit_bytes else None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"The {what} {path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"The {what} {path} cannot be read: {error.strerror}. Check its path and permissions."
        ) from None
    except ValueError:
        raise InputError(f"The {what} {str(path)!r} is not a possible path. Retype it.") from None
    if data is None or len(data) > limit_bytes:
        raise InputError(
            f"The {what} {path} is larger than the limit of {limit_bytes / 2**20:g} MiB. "
            "Check that it is the right file."
        )
    return data


def _check_regular(path: Path, what: str) -> None:
    """Opening a pipe can block for ever, and a device can be endless."""
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise InputError(f"The {what} {path} is a folder. Give the path of a file.")
    if not stat.S_ISREG(mode):
        raise InputError(
            f"The {what} {path} is a pipe or a device, not a regular file. Save it to a file first."
        )


def decode(data: bytes, name: str) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16 or UTF-32, or else from Windows-1252."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_narrow(data)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} looks like {error.encoding.upper()} text, but is damaged at byte "
            f"{error.start}. Save it again as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(
            f"{name} is not a text file: it holds zero bytes. Check that it is the right file, "
            "and save it as UTF-8 text."
        )
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _wide_encoding(data: bytes) -> str | None:
    """From the byte-order mark, or else from where mostly-ASCII text has its zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    if _mostly_zero(sample[1::4]) and _mostly_zero(sample[2::4]):
        return "utf-32-be" if _mostly_zero(sample[::4]) else "utf-32-le"
    if _mostly_zero(sample[1::2]):
        return "utf-16-le"
    return "utf-16-be" if _mostly_zero(sample[::2]) else None


def _mostly_zero(sample: bytes) -> bool:
    return 2 * sample.count(0) > len(sample)


def _decode_narrow(data: bytes) -> str:
    """UTF-8, with each stray byte as Windows-1252: files edited in two programs mix them."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)


def is_unicode(data: bytes) -> bool:
    """Whether `decode` can be sure of every character, with no code page to assume."""
    return bool(_wide_encoding(data)) or data.decode("utf-8", "ignore").encode() == data
