"""A database's address, and telling a network file system from a local one."""

import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from rcrisk_cli.store import places
from rcrisk_cli.store.places import network_warning, sqlite_uri

WINDOWS = {
    r"\\server\share\x.db": "a Windows share",
    r"\\?\UNC\server\share\x.db": "a Windows share",
    r"\\server\c$\a b#é%20.db": "a Windows share",
    r"Z:\grids\x.db": "a mapped drive",
    r"\\?\Z:\x.db": "a mapped drive",
    r"C:\grids\x.db": None,
    r"\\?\C:\grids\x.db": None,
    r"\\?\Volume{1}\x.db": None,
}
MOUNTS = r"""/dev/sda1 / ext4 rw 0 0
systemd-1 /grids autofs rw 0 0
nas:/grids /grids nfs4 rw 0 0
/dev/sdb1 /grids/local xfs rw 0 0
//nas/plans /net/our\040plans cifs rw 0 0
mds@tcp:/fs /net/scratch lustre rw 0 0
fs1 /net/projects gpfs rw 0 0
me@far: /net/far fuse.sshfs rw 0 0
/dev/sdc1 /net/usb fuseblk rw 0 0
"""


@pytest.mark.parametrize("path", WINDOWS)
def test_sqlite_gets_a_windows_path_as_it_is_spelled(folder, path):
    """Here a backslash is an ordinary letter, so the new file's name is what SQLite asked for."""
    with closing(sqlite3.connect(sqlite_uri(PureWindowsPath(path), "mode=rwc"), uri=True)) as db:
        db.execute("CREATE TABLE t (x)")
    assert [file.name for file in folder.iterdir()] == [path]


@pytest.mark.parametrize(("path", "kind"), WINDOWS.items())
def test_shares_and_mapped_drives(monkeypatch, path, kind):
    monkeypatch.setattr(places, "_drive_type", {"C:": 3, "Z:": 4}.get)
    assert places._windows_kind(PureWindowsPath(path)) == kind


@pytest.fixture
def mounts(folder, monkeypatch):
    monkeypatch.setattr(places, "_LINUX_MOUNTS", folder / "mounts")
    Path("mounts").write_text(MOUNTS)


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/grids/a/x.db", "nfs4"),
        ("/net/our plans/x.db", "cifs"),
        ("/net/scratch/x.db", "lustre"),
        ("/net/projects/x.db", "gpfs"),
        ("/net/far/x.db", "sshfs"),
        ("link/x.db", "nfs4"),
    ],
)
def test_a_network_mount_is_named(mounts, path, kind):
    Path("link").symlink_to("/grids")
    assert f"{path} is on a network file system ({kind})" in network_warning(Path(path))


@pytest.mark.parametrize("path", ["x.db", "/grids2/x.db", "/grids/local/x.db", "/net/usb/x.db"])
def test_a_local_disk_gets_no_warning(mounts, path):
    assert network_warning(Path(path)) is None


def test_macos_and_a_system_that_will_not_say(mounts, monkeypatch):
    def absent(*_, **__):
        raise FileNotFoundError

    Path("mounts").unlink()
    listing = b"/dev/disk3 on / (apfs, local)\n//me@nas/a on /Volumes/a (old) (smbfs, nodev)\n"
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=listing))
    assert "(smbfs)" in network_warning(Path("/Volumes/a (old)/x.db"))
    assert network_warning(Path("/Users/me/x.db")) is None
    monkeypatch.setattr(subprocess, "run", absent)
    assert network_warning(Path("/Volumes/a (old)/x.db")) is None
