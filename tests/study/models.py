"""A small grid, and studies on it."""

from dataclasses import replace

import numpy as np

from rcrisk_cli.grid.network import DcLines
from rcrisk_cli.study.load import revise
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.names import with_table_names
from rcrisk_cli.study.outages import outage_model
from tests.grids import make_network

# Branches 1 and 2 are parallel, 3 is a transformer up to bus 30, and 4 is out of service.
GRID = (
    make_network(
        [0, 10, 10],
        [(1, 2, 0.1, 0), (2, 1, 0.1, 0), (2, 3, 0.1, 0, 5), (1, 3, 0.1, 0)],
        [(1, 20, 50), (3, 0, 50), (3, 0, 50)],
    )
    .with_buses(
        number=np.array([10, 20, 30]), base_kv=np.array([138.0, 138, 230]), area=np.array([1, 1, 2])
    )
    .with_branches(in_service=np.array([True, True, True, False]))
    .with_generators(in_service=np.array([True, True, False]))
)

# The same with names, and with DC lines from bus 10 to 30 and from 20 to 30.
NAMED = replace(
    GRID.with_buses(name=np.array(["Abel", "Mill Road", "Cole"]))
    .with_branches(name=np.array(["A1", "A2", "Main (old)", ""]))
    .with_generators(name=np.array(["Coal 1", "CT", "PV"])),
    dc_lines=DcLines(
        np.array([0, 1]),
        np.array([2, 2]),
        np.ones(2, bool),
        np.zeros(2),
        np.zeros(2),
        np.array(["Link", ""]),
    ),
)


def study_of(**sections):
    return revise(Study(case={"source": "unused"}), sections)


def model_of(network=GRID, **sections):
    study = study_of(**sections)
    return outage_model(study, with_table_names(study, network))


def hours_out(model):
    """Each event's hours out in a year, by label."""
    return dict(zip(model.events.labels, model.rates.mean_probability * 8760, strict=True))
