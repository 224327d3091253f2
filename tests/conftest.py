import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="kill a longer study 100 times, not 3")


def lacking(what):
    """Skips the test, but fails it under `.ci/run`, which must have everything."""
    is_required = os.environ.get("RCRISK_REQUIRE_ALL_TESTS")
    (pytest.fail if is_required else pytest.skip)(f"{what} is absent")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which is not ours to ship."""
    if not (SHARED / "reference").is_dir():
        lacking("the reference data in ../shared")
    return SHARED


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder, as a user's would be."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RCRISK_DB", raising=False)
    return tmp_path
