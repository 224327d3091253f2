"""Output where the system's encoding is not UTF-8, as on Windows."""

import json
import os

import pytest

from tests.commands import rows, start, write_study

NAME = "Łódź_α"  # cp1252 has ó, and lacks Ł, ź and α


@pytest.fixture
def printed(folder):
    study = write_study(text=f'[[groups]]\nname = "{NAME}"\nmembers = [4, 5]\noutages_per_year = 1')
    rows("run", study)

    def printed(*arguments):
        process = start(*arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, text=False)
        out, err = process.communicate()
        assert process.returncode == 0, err
        return out

    return printed


def test_csv_and_json_are_utf_8(printed):
    assert NAME in printed("malignancies", "--format", "csv").decode("utf-8")
    found = json.loads(printed("malignancies", "--format", "json").decode("utf-8"))
    assert [NAME] in [row["outages"] for row in found]


def test_tables_and_help_escape_what_the_encoding_lacks(printed):
    assert r"\u0141ód\u017a_\u03b1" in printed("malignancies").decode("cp1252")
    assert b"Usage" in printed("estimate", "--help")
