"""A plug-in small enough to work out by hand, on a grid where the DC model finds nothing.

Six unrated lines join two generators to 100 MW of load. There are nine events, each with a
probability of 0.01: the lines, the generators, and a tower that carries lines 5 and 6.
"""

import sqlite3
from contextlib import closing

CASE = f"""function mpc = toy
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 20 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 50 0 99 -99 1.02 100 1 200 0; 1 50 0 99 -99 1.02 100 1 200 0];
mpc.branch = [{"1 2 0.01 0.1 0 0 0 0 0 0 1;" * 6}];
"""

STUDY = """name = "toy"
case.source = "toy.m"
dispatch.method = "as-is"
failure_rates = { mean = 87.6, sd = 0 }
generators.outages_per_year = 87.6
groups = [{ name = "tower", members = [5, 6], outages_per_year = 87.6 }]
"""

PLUGIN = '''import os
import sys

import numpy as np


class Toy:
    """The worst of three blackouts, and 10 MW more if line 4 is out too."""

    def __init__(self, setup):
        self.setup, self.scale = setup, setup.options.get("scale", 1)

    def load_lost_mw(self, sets):
        return [self.scale * self.one(*outages) for outages in sets]

    def one(self, branches, generators):
        mw = max(
            60 * ({0, 1} <= {*branches}),
            30 * (2 in branches and 1 in generators),
            20 * ({4, 5} <= {*branches}),
        )
        return mw + 10 * (mw > 0 and 3 in branches)
'''


def write_study(folder, settings="", code="", factory="Toy"):
    """`code` follows the toy's own. The module is named after the folder, so no two clash."""
    module = f"toy_{folder.name}"
    (folder / "toy.m").write_text(CASE)
    (folder / f"{module}.py").write_text(f"{PLUGIN}\n\n{code}\n")
    path = folder / "toy.toml"
    path.write_text(f'{STUDY}simulator.plugin = "{module}:{factory}"\n{settings}\n')
    return path


def stored_work(db):
    """Every row that simulations decide."""
    tables = "stages", "claims", "blocks", "finds", "estimates", "rankings"
    with closing(sqlite3.connect(db)) as connection:
        return {
            table: connection.execute(f"SELECT * FROM {table} ORDER BY 1, 2, 3, 4").fetchall()
            for table in tables
        }
