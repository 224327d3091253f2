"""A database that a release wrote answers as it did, and none of its work is done again."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pytest import approx

from tests.commands import rcrisk, rows, sql
from tests.release import record

READ_ONLY = """
import json, os, sys
from tests.commands import rows

queries = sys.argv[1:]
for query in queries:  # everything is imported while it can still be read
    rows(*query.split(), "--db", "copy.db")
if os.geteuid() == 0:
    os.setuid(65534)  # permissions do not bind root
print(json.dumps({query: rows(*query.split()) for query in queries}))
"""


def stored_work():
    return [sql(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("stages", "blocks", "finds")]


def assert_answers(found, released):
    for query, expected in released.items():
        assert len(found[query]) == len(expected), query
        for row, old in zip(found[query], expected, strict=True):
            for name, value in old.items():
                is_measured = isinstance(value, float)
                assert row[name] == (approx(value, rel=1e-6) if is_measured else value), query


def ask(queries):
    return {query: rows(*query.split()) for query in queries}


def test_a_released_study_has_the_same_keys(release):
    record.exact_work()
    assert record.stored_keys() == release.answers["keys"]


def test_a_finished_database_answers_as_it_did(release):
    release.restore("finished")
    assert_answers(ask(record.QUERIES), release.answers["queries"])
    assert record.view_rows(release.interface["views"]) == release.answers["views"]
    assert sql("PRAGMA integrity_check") == [("ok",)] and sql("PRAGMA foreign_key_check") == []


def test_finished_work_is_not_done_again(release):
    release.restore("finished")
    before = record.stored_keys(), stored_work()
    for name in record.NAMES:
        assert record.run(name, "--time-limit", 0).status == 0
        assert rcrisk("run", name, "--allow-plugin", "--time-limit", 0).status == 0
    for command in record.FURTHER_WORK:
        rows(*command.split(), "--time-limit", 0)
    assert (record.stored_keys(), stored_work()) == before


def test_a_half_done_database_goes_on_from_where_it_stopped(release):
    release.restore("half-done")
    before = stored_work()
    assert not any(row["finished"] for row in rows("status") if row["study"] == "sweep")
    assert [record.run(name).status for name in record.NAMES] == [0] * len(record.NAMES)
    for earlier, now in zip(before, stored_work(), strict=True):
        assert earlier and set(earlier) <= set(now)
    assert sql("SELECT count(*) FROM stages WHERE id NOT IN (SELECT stage_id FROM claims)") == [
        (0,)
    ]
    assert [row["revision"] for row in rows("status")] == [1] * len(record.NAMES)
    released = {query: release.answers["queries"][query] for query in record.QUERIES[:-1]}
    assert_answers(ask(released), released)


def test_a_read_only_database_answers_and_is_left_as_it_is(release, monkeypatch):
    with tempfile.TemporaryDirectory() as place:
        monkeypatch.chdir(place)
        release.restore("finished")
        content = Path("rcrisk.db").read_bytes()
        Path("copy.db").write_bytes(content)
        Path("rcrisk.db").chmod(0o444)
        Path().chmod(0o777)
        root = os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
        done = subprocess.run(
            [sys.executable, "-c", READ_ONLY, *record.QUERIES],
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONPATH": root},
        )
        assert done.returncode == 0, done.stderr
        assert_answers(json.loads(done.stdout), release.answers["queries"])
        assert Path("rcrisk.db").read_bytes() == content
