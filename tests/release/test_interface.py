"""Nothing that a release offered goes, and new columns come after the old."""

import pytest

from tests.release import record


@pytest.mark.parametrize("listing", [record.flags, record.study_keys, record.public_names])
def test_every_released_name_is_still_there(release, listing):
    assert set(release.interface[listing.__name__]) - set(listing()) == set()


def test_every_released_column_keeps_its_place(release):
    record.exact_work()
    record.run("rts96")
    for kind, now in (("views", record.views()), ("columns", record.columns())):
        released = release.interface[kind]
        assert {name: now[name][: len(each)] for name, each in released.items()} == released
