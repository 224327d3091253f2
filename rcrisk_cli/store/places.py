"""Where a database lies: its address for SQLite, and whether that is on a network."""

import os
import re
import subprocess
import sys
from pathlib import Path, PurePath, PureWindowsPath
from urllib.parse import quote

_LINUX_MOUNTS = Path("/proc/self/mounts")
# The types of file system as the table of mounts gives them, less "fuse." and a version number.
_NETWORK_TYPES = {
    *("nfs", "cifs", "smb", "smbfs", "afpfs", "afs", "ncpfs", "davfs", "webdav", "sshfs", "9p"),
    *("lustre", "gpfs", "beegfs", "ceph", "ceph-fuse", "glusterfs", "panfs", "pvfs", "wekafs"),
    *("gfs", "ocfs", "dvs", "daos", "mfs", "juicefs", "quobyte", "vboxsf", "vmhgfs-fuse"),
    *("rclone", "s3fs", "gcsfuse", "blobfuse", "gvfsd-fuse"),
}
_DRIVE_REMOTE = 4  # what Windows' GetDriveType says of a mapped drive


def sqlite_uri(path: PurePath, options: str) -> str:
    """The separators are escaped too, so that SQLite gets the path just as the system spells it.

    `Path.as_uri` would make a host of the server in a UNC path, and SQLite refuses a host.
    """
    return f"file:{quote(os.fsencode(path), safe='')}?{options}"


def network_warning(path: Path) -> str | None:
    """What to tell the user if the database, which need not exist yet, is on a network."""
    try:
        kind = _network_kind(os.path.realpath(path))
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    if kind is None:
        return None
    return (
        f"{path} is on a network file system ({kind}), where a database can be damaged,"
        " above all if two computers open it at once. Give --db a file on a local disk."
    )


def _network_kind(path: str) -> str | None:
    if sys.platform == "win32":
        return _windows_kind(PureWindowsPath(path))
    # Of the mounts above the file, the deepest holds it. Of two at one place, the later does.
    above = {folder: kind for folder, kind in _mounts() if PurePath(path).is_relative_to(folder)}
    kind = above[max(above, key=len)].removeprefix("fuse.") if above else ""
    return kind if kind.rstrip("0123456789") in _NETWORK_TYPES else None


def _mounts() -> list[tuple[str, str]]:
    """Each mount's folder and type, in the order of mounting."""
    if not _LINUX_MOUNTS.exists():  # macOS and the BSDs
        listing = subprocess.run(["/sbin/mount"], capture_output=True, timeout=5).stdout
        return re.findall(r"^.+? on (/.*) \(([^,)]+)", os.fsdecode(listing), re.MULTILINE)
    table = os.fsdecode(_LINUX_MOUNTS.read_bytes())
    return [
        (re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), folder), kind)
        for folder, kind in re.findall(r"^[^ ]* ([^ ]+) ([^ ]+)", table, re.MULTILINE)
    ]


def _windows_kind(path: PureWindowsPath) -> str | None:
    drive = re.sub(r"^\\\\[?.]\\", "", path.drive)  # \\?\C: is C:, and \\?\UNC\a\b is \\a\b
    if drive.upper().startswith(("\\\\", "UNC")):
        return "a Windows share"
    return "a mapped drive" if drive.endswith(":") and _drive_type(drive) == _DRIVE_REMOTE else None


def _drive_type(drive: str) -> int:
    if sys.platform != "win32":
        return 0
    import ctypes

    return int(ctypes.windll.kernel32.GetDriveTypeW(f"{drive}\\"))
