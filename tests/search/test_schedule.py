import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.search.schedule import DEFAULT_SCHEDULE, adapt_schedule, fit_schedule
from tests.planted import PlantedSimulator


class NeedsMany:
    """Any set of at least this many outages blacks out."""

    def __init__(self, outages):
        self.outages = outages

    def blacks_out(self, sets):
        return (sets >= 0).sum(axis=1) >= self.outages


def adapt(simulator, events):
    return adapt_schedule(simulator, np.arange(events), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("events", "schedule"),
    [(3000, DEFAULT_SCHEDULE), (122, DEFAULT_SCHEDULE[1:]), (3, (3,)), (2, (2,)), (1, ()), (0, ())],
)
def test_sizes_too_large_for_the_pool_are_dropped(events, schedule):
    assert adapt(NeedsMany(2), events) == schedule


def test_the_first_size_doubles_until_it_blacks_out():
    assert adapt(NeedsMany(300), 30_000) == (320, 160, *DEFAULT_SCHEDULE)


def test_doubling_ends_on_a_grid_that_never_blacks_out():
    assert adapt(PlantedSimulator({}, 400), 400) == (160, *DEFAULT_SCHEDULE)
    assert adapt(PlantedSimulator({}, 35_000), 35_000)[0] <= 35_000 // 8


@pytest.mark.parametrize(("events", "fitted"), [(9, (9, 6, 4)), (8, (6, 4)), (3, (3,)), (1, ())])
def test_a_study_keeps_the_sizes_that_fit(events, fitted):
    assert fit_schedule((9, 6, 4), events) == fitted


@pytest.mark.parametrize("schedule", [(), (5, 5), (5, 10), (5, 1), (80, 40)])
def test_a_schedule_that_cannot_work_is_refused(schedule):
    with pytest.raises(InputError, match=r"search\.schedule"):
        fit_schedule(schedule, 100)
