import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.release.record import copy_studies


class Release:
    """What `record.py` kept of one release."""

    def __init__(self, folder):
        self._folder = folder
        self.interface = json.loads((folder / "interface.json").read_text())
        self.answers = json.loads(gzip.decompress((folder / "answers.json.gz").read_bytes()))

    def restore(self, name):
        with closing(sqlite3.connect("rcrisk.db")) as connection:
            dump = gzip.decompress((self._folder / f"{name}.sql.gz").read_bytes())
            connection.executescript(dump.decode())


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda path: path.name)
def release(request, folder):
    copy_studies()
    return Release(request.param)
