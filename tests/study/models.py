"""A small grid, and studies on it."""

import numpy as np

from rcrisk_cli.study.load import revise
from rcrisk_cli.study.models import Study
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


def model_of(network=GRID, **sections):
    return outage_model(revise(Study(case={"source": "unused"}), sections), network)


def hours_out(model):
    """Each event's hours out in a year, by label."""
    return dict(zip(model.events.labels, model.rates.mean_probability * 8760, strict=True))
