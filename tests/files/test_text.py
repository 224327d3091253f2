import os

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode, read_bytes

UNICODE = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "utf-32-le",
    "utf-32-be",
]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_text(encoding, newline):
    text = "café, 5 €\nsecond line\n"
    assert decode(text.replace("\n", newline).encode(encoding), "f") == text


def test_a_stray_legacy_byte_leaves_the_rest_as_utf8():
    assert decode("Łódź ".encode() + b"caf\xe9\x81", "f") == "Łódź café\x81"


@pytest.mark.parametrize(
    ("data", "cause"),
    [("text".encode("utf-16")[:-1], "damaged"), (b"\x89PNG header\0more bytes", "not a text file")],
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(InputError, match=f"my.csv.*{cause}"):
        decode(data, "my.csv")


def test_the_size_limit_is_inclusive(tmp_path):
    path = tmp_path / "a"
    path.write_bytes(b"12345")
    assert read_bytes(path, "table", 5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(path, "table", 4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "does not exist"),
        (".", "is a folder"),
        ("a\0", "path"),
        ("n" * 999, "cannot be read"),
    ],
)
def test_a_bad_path_names_its_cause(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path / name, "table", 10)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        read_bytes(tmp_path / "pipe", "table", 10)
