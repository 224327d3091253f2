"""What an unversioned plug-in's identity does and does not depend on."""

import hashlib
import importlib
import sys
import zipfile

import pytest

import rcrisk_cli
from rcrisk_cli import InputError
from rcrisk_cli.simulators import plugin_source
from rcrisk_cli.simulators.plugin_loading import identify
from tests.toy import write_study

FACTORY = "\ndef make(setup): pass\n"
LAZY = "def later():\n    {}"
# Each has the plug-in's code and the other files. The last of those is the one that is edited.
IMPORTS = {
    "directly": ("import aid", {"aid.py": ""}),
    "through another": ("from aid import *", {"aid.py": "import aid_2", "aid_2.py": "import aid"}),
    "in a function": (LAZY.format("import aid"), {"aid.py": "raise SystemExit"}),
    "in a broken module": (LAZY.format("import aid"), {"aid.py": "def broken(:"}),
    "by name": (LAZY.format("return importlib.import_module('aid').x"), {"aid.py": ""}),
    "relatively": (
        LAZY.format("from aid.a import b"),
        {"aid/__init__.py": "1 / 0", "aid/a/b.py": "from .. import c", "aid/c.py": ""},
    ),
    "as a package on the way": ("import aid.a", {"aid/a.py": "", "aid/__init__.py": ""}),
    "by a star": ("from aid import *", {"aid/__init__.py": "__all__ = ['a']", "aid/a.py": ""}),
    "from elsewhere": (
        "import sys, pathlib\nsys.path.append(f'{pathlib.Path(__file__).parent}/lib')\nimport aid",
        {"lib/aid.py": ""},
    ),
    "from an editable install": (
        "import aid",
        {"aid-1.dist-info/RECORD": "aid.pth,,\nother/aid.py,,\n", "aid.py": ""},
    ),
}


def forget():
    for name in [name for name in sys.modules if name.startswith(("aid", "own", "toy_"))]:
        del sys.modules[name]
    plugin_source._imports.clear()


@pytest.fixture(autouse=True)
def fresh_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget()


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def identity(folder, files):
    """As a new process would find it."""
    write(folder, files)
    forget()
    before = sys.path.copy()
    try:
        return identify("own:make", str(folder), True)
    finally:
        sys.path[:] = before


@pytest.mark.parametrize("how", IMPORTS)
def test_an_imported_module_counts_by_its_content_alone(tmp_path, how):
    code, others = IMPORTS[how]
    files = {"own.py": code + FACTORY} | others
    first = identity(tmp_path / "here", files)
    assert identity(tmp_path / "some" / "other", files | {"unused.py": ""}) == first
    edited = list(others)[-1]
    assert identity(tmp_path / "here", {edited: f"{others[edited]}\nx = 2"}) != first


def test_an_import_from_a_zip_file_counts(tmp_path):
    found = set()
    for value in (1, 2):
        with zipfile.ZipFile(tmp_path / f"{value}.zip", "w") as archive:
            archive.writestr("aid.py", f"x = {value}")
        sys.path.insert(0, str(tmp_path / f"{value}.zip"))
        found.add(identity(tmp_path, {"own.py": f"import aid{FACTORY}"}))
    assert len(found) == 2


def test_other_imports_leave_the_hash_of_its_own_file(tmp_path):
    code = f"""import json, os.path, sys, numpy.linalg, rcrisk_cli.errors, aid_installed.part
from typing import TYPE_CHECKING
if TYPE_CHECKING:
    import aid
if __name__ == "__main__":
    import aid
def later():
    import absent, scipy.sparse, __main__
    from . import nothing
{FACTORY}"""
    installed = {"aid_installed/__init__.py": "", "aid_installed/part.py": ""}
    record = {"aid-1.dist-info/RECORD": "".join(f"{name},,\n" for name in installed)}
    found = identity(tmp_path, {"own.py": code, "aid.py": ""} | installed | record)
    assert found == f"own:make source-{hashlib.sha256(code.encode()).hexdigest()[:12]}"


def test_a_package_keeps_its_released_hash_until_it_imports_from_outside(tmp_path):
    top, inner = "from .inner import make", LAZY.format("import aid") + FACTORY
    alone = identity(tmp_path, {"own/__init__.py": top, "own/inner.py": inner})
    assert alone.endswith(hashlib.sha256(f"{top}\0{top}\0{inner}".encode()).hexdigest()[:12])
    assert identity(tmp_path, {"aid.py": ""}) != alone


def test_a_declared_version_overrides_the_imports(tmp_path):
    identity(tmp_path, {"own.py": f"import aid\n__version__ = 7{FACTORY}", "aid.py": ""})
    write(tmp_path, {"aid.py": "x = 2"})
    assert identify("own:make", str(tmp_path), True) == "own:make 7"


@pytest.mark.parametrize("order", [("aid", "plug-in"), ("plug-in", "aid", "plug-in")])
def test_an_edit_is_simulated_anew_once_both_are_reloaded(folder, order):
    code = "def one(self, branches, _):\n    import aid\n    return aid.MW * (branches == (0,))"
    study = write_study(folder, "search.budget = 0", f"{code}\nToy.one = one")

    def risk_kw():
        with rcrisk_cli.run(study, allow_plugin=True) as results:
            return results.estimate()[0]["risk_kw"]

    write(folder, {"aid.py": "MW = 10"})
    assert risk_kw() == pytest.approx(1000 * 10 * 0.01)
    write(folder, {"aid.py": "MW = 30"})
    for name in order:
        with pytest.raises(InputError, match="changed since this process imported it"):
            risk_kw()
        importlib.reload(sys.modules[name.replace("plug-in", f"toy_{folder.name}")])
    assert risk_kw() == pytest.approx(1000 * 30 * 0.01)
