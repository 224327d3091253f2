"""The compile cache, tried on functions small enough to compile in a moment."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.event import install_recorder

import rcrisk_cli
from rcrisk_cli.simulators.dc import cache_folder

SMALL = """from rcrisk_cli.simulators.dc.compiling import entry
{}

@entry
def scaled(x):
    return FACTOR * x
"""
MARK = 0x1234_5678_9ABC  # a constant that can be found in the machine code
DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: bytes(range(255, -1, -1)) * 4,
    "another pickle": lambda data: data[:30] + b"N.",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls a freshly imported function, checks its answer, and tells whether it was compiled."""
    (tmp_path / "small_kernel.py").write_text(SMALL.format(f"FACTOR = {MARK}"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        with install_recorder("numba:run_pass") as passes:
            assert importlib.import_module("small_kernel").scaled(3) == 3 * MARK
        del sys.modules["small_kernel"]
        return "compiled" if passes.buffer else "loaded"

    assert run() == "compiled"
    yield run
    sys.modules.pop("small_kernel", None)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_file_is_repaired(run, tmp_path, kind, damage):
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [run(), run()] == ["compiled", "loaded"]


def test_damage_inside_the_machine_code_is_not_run(run, tmp_path):
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    file.write_bytes(whole.replace(MARK.to_bytes(6, "little"), bytes(6)))
    if file.read_bytes() == whole:
        pytest.skip("this processor's code does not hold the constant in one piece")
    assert [run(), run()] == ["compiled", "loaded"]


@pytest.mark.skipif(os.name != "posix", reason="it makes a symbolic link")
@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_an_unreadable_file_is_repaired(run, tmp_path, kind):
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.unlink()
    file.symlink_to(file)  # which even root cannot read
    assert [run(), run()] == ["compiled", "loaded"]


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    (file,) = tmp_path.rglob("*.nbi")
    file.write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", fail)
    assert run() == "compiled"


def test_code_is_never_kept_outside_the_hashed_folder(run, tmp_path):
    (file,) = tmp_path.rglob("*.nbi")
    shutil.rmtree(file.parent)
    file.parent.touch()
    assert run() == "compiled"
    assert not any(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("home", ["simulators.dc", "search"])
def test_a_constant_from_anywhere_in_the_project_is_never_stale(tmp_path, home):
    package = tmp_path / "rcrisk_cli"
    shutil.copytree(
        Path(rcrisk_cli.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    small = SMALL.format("from rcrisk_cli.files.near import FACTOR")
    package.joinpath(*home.split("."), "small.py").write_text(small)
    (package / "files" / "near.py").write_text("from ..far import FACTOR")
    code = f"from rcrisk_cli.{home}.small import scaled; print(scaled(10))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for factor in (2, 3):
        (package / "far.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", "-c", code]
        assert int(subprocess.check_output(command, cwd=tmp_path, env=environment)) == 10 * factor


def test_the_hash_covers_what_python_imports_for_the_simulator_and_no_more(monkeypatch):
    code = "import sys, rcrisk_cli.simulators.dc.simulator; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    hashed, reachable = [], cache_folder.reachable
    monkeypatch.setattr(
        cache_folder, "reachable", lambda *a: hashed.extend(reachable(*a)) or hashed
    )
    cache_folder._sources_hash(None)
    names = {source.name for source in hashed}
    assert {name for name in loaded if name.startswith("rcrisk_cli")} <= names
    assert "rcrisk_cli.cli" not in names
