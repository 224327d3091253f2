"""A damaged file gives a sound network or one clean error, and the library prints nothing."""

import random

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.archives import zipped
from rcrisk_cli.grid.oddities import oddities
from tests.commands import start
from tests.formats.powsybl.grids import UCTE, XIIDM, cgmes
from tests.formats.samples import assert_sound, read
from tests.formats.test_mutations import mutated

SEEDS = range(25)


def damaged_files(name):
    files = {each: text.encode() for each, text in cgmes().items()} if name == "case.zip" else {}
    for rng in map(random.Random, SEEDS):
        if files:
            each = rng.choice(sorted(files))
            yield zipped(files | {each: mutated(files[each], rng)})
        else:
            yield mutated((UCTE if name == "case.uct" else XIIDM).encode(), rng)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["case.xiidm", "case.uct", "case.zip"])
def test_mutated_files(tmp_path, capfd, caplog, name):
    contents, refused = list(damaged_files(name)), 0
    caplog.clear()
    capfd.readouterr()
    for seed, content in enumerate(contents):
        try:
            network = read(tmp_path, content, name)
        except InputError as error:
            assert name in str(error), seed
            assert "\n" not in str(error), seed
            refused += 1
        else:
            assert_sound(network)
            oddities(network)
    assert 0 < refused < len(SEEDS)
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")


def test_importing_the_library_prints_nothing(tmp_path):
    (tmp_path / "case.uct").write_text(UCTE.replace("90.0000", "9x.0000"), encoding="utf-8")
    out, err = start("inspect", tmp_path / "case.uct").communicate()
    assert (out, err[:7], err.count("\n")) == ("", "Error: ", 1)
