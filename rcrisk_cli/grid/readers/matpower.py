"""MATPOWER .m files."""

import re

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.readers.tables import Case, Table


def read_matpower(text: str, name: str) -> Case:
    text = re.sub(r"%.*", "", text)
    tables = {}
    for kind, body in re.findall(r"mpc\.(\w+)\s*=\s*\[([^\]]*)\]", text):
        rows = [row.split() for row in re.split(r"[;\n]", body) if row.strip()]
        tables[kind] = Table(name, kind, np.array(rows, float, ndmin=2))
    base = re.search(r"mpc\.baseMVA\s*=\s*([\d.]+)", text)
    if not base or not {"bus", "gen", "branch"} <= set(tables):
        raise InputError(f"{name} is not a MATPOWER case.")
    return Case(
        float(base[1]), tables["bus"], tables["gen"], tables["branch"], tables.get("gencost")
    )
