"""Being a user whom permissions bind, which root is not."""

import os
import sys
import tempfile
import traceback
import warnings
from contextlib import chdir, contextmanager

NOBODY = 65534


@contextmanager
def open_folder():
    """A current folder that everyone can reach and write in, unlike pytest's own."""
    with tempfile.TemporaryDirectory() as place, chdir(place):
        os.chmod(place, 0o777)  # noqa: PTH101
        yield


def as_a_user(act):
    """Calls `act` in a child process, as nobody if this is root. Its assertions count."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            if os.geteuid() == 0:
                os.setgid(NOBODY)
                os.setuid(NOBODY)
            act()
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
            os._exit(1)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0, "the child failed: see its standard error"
