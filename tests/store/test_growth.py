"""A new column, setting, reader or method breaks no study, and restarts only what it must."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from pytest import approx

from rcrisk_cli import keys
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid import packing
from rcrisk_cli.grid.network import Buses, optional
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.spec import DcSpec
from rcrisk_cli.store import intake
from rcrisk_cli.store.packing import from_archive
from tests.commands import RISK_KW, RTS, blocks, rcrisk, refusal, rows, sql, write_study

pytestmark = pytest.mark.usefixtures("folder")


def test_a_new_column_of_the_network_is_blank_in_old_grids_and_changes_no_key(monkeypatch):
    @dataclass(frozen=True, eq=False)
    class Later(Buses):
        height_m: np.ndarray = optional(0.0)

    stored = packing.pack_network(read_case("builtin:rts96"))
    monkeypatch.setitem(packing._TABLES, "buses", Later)
    network = packing.unpack_network(stored)
    assert network.buses.height_m.tolist() == [0] * 73
    assert keys.content_key(packing.pack_network(network)) == keys.content_key(stored)
    raised = network.with_buses(height_m=np.ones(73))
    assert keys.content_key(packing.pack_network(raised)) != keys.content_key(stored)
    changes = packing.pack_changes(raised, network)
    assert not packing.unpack_network(packing.pack_network(raised) | changes).buses.height_m.any()


def test_a_new_simulator_setting_is_keyed_only_when_it_is_changed():
    @dataclass(frozen=True)
    class Later(Settings):
        patience: float = field(default=1.0)

    def keyed(settings):
        return DcSpec(events=None, settings=settings).depends_on(None)

    assert keyed(Later()) == keyed(Settings()) != keyed(Later(patience=2))


def test_a_key_that_is_newer_than_a_revision_takes_its_default():
    expected = rows("run", write_study("old", RTS))
    rows("run", write_study("new", RTS))
    (settings,) = (json.loads(text) for (text,) in sql("SELECT settings FROM revisions LIMIT 1"))
    del settings["risk"]["estimator"], settings["montecarlo"], settings["simulator"]["ramp_percent"]
    sql(f"UPDATE revisions SET settings = '{json.dumps(settings)}' WHERE name = 'old'")
    assert rows("estimate", "old") == rows("run", "old") == expected
    assert rows("compare", "old", "new")[1]["differences"] == ""


def test_a_newer_reader_that_finds_the_same_grid_keeps_the_revision(monkeypatch):
    expected, done = rows("run", write_study()), blocks()
    monkeypatch.setattr(keys, "READER_VERSION", keys.READER_VERSION + 1)
    monkeypatch.setattr(
        intake, "read_case", lambda *case: replace(read_case(*case), notes=("New.",))
    )
    assert rows("run", "study.toml") == expected and "New." in rcrisk("prepare").out
    assert (blocks(), len(rows("status"))) == (done, 1)
    monkeypatch.delattr(intake, "read_case")
    assert rows("run", "study.toml") == expected, "it is read once"


def test_a_corrected_reader_is_not_handed_the_old_grid(monkeypatch):
    def corrected(*case):
        return read_case(*case).with_buses(load_mw=np.array([0.0, 100, 40]))

    rows("run", write_study())
    monkeypatch.setattr(keys, "READER_VERSION", keys.READER_VERSION + 1)
    monkeypatch.setattr(intake, "read_case", corrected)
    for study in (write_study("other"), "study.toml", "study.toml"):
        assert rows("run", study)[0]["risk_kw"] == approx(0.34)
    assert [row["risk_kw"] for row in rows("compare", "study")] == approx([RISK_KW, 0.34])
    assert rows("estimate", "study.toml")[0]["risk_kw"] == approx(0.34)


@pytest.mark.parametrize("study", ["study", "study.toml"])
def test_a_new_method_never_extends_the_old_ones_work(monkeypatch, study):
    rows("run", write_study(case={"load_percent": [80, 100]}), "--load-percent", 80)
    done = blocks()
    monkeypatch.setattr(keys, "METHOD_VERSION", keys.METHOD_VERSION + 1)
    assert "Another version of the method" in rcrisk("estimate").out
    assert not rows("estimate")[0]["finished"]
    assert "another version" in refusal("estimate", "study.toml")
    assert [row["finished"] for row in rows("run", study)] == [True, True]
    assert blocks() == 3 * done
    assert [(row["prepared"], row["finished"]) for row in rows("status")] == [(1, False), (2, True)]
    rows("run", "study.toml")
    assert len(rows("status")) == 2


def test_arrays_that_an_old_numpy_saved_with_its_option_still_load():
    expected = rows("run", write_study(montecarlo={"method": "stratified", "budget": 100}))
    with closing(sqlite3.connect("rcrisk.db")) as connection, connection:
        for key, archive in connection.execute("SELECT * FROM arrays").fetchall():
            old = io.BytesIO()
            np.savez(old, **from_archive(archive))
            with (
                zipfile.ZipFile(old, "a") as entries,
                entries.open("allow_pickle.npy", "w") as entry,
            ):
                np.save(entry, False)
            connection.execute("UPDATE arrays SET npz = ? WHERE key = ?", [old.getvalue(), key])
    assert rows("estimate") == expected
    assert rows("montecarlo", "--budget", 200)[1]["simulations"] == 200


def test_a_point_is_stored_as_its_changes_from_the_network():
    rows("prepare", write_study(base=RTS))
    ((archive,),) = sql("SELECT npz FROM points JOIN arrays ON arrays.key = points.arrays")
    arrays = {name for name in from_archive(archive) if not name.startswith("exposure.")}
    assert arrays == {"buses.load_mw", "generators.output_mw", "flow_mw"}
