import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from tests.grids import make_network
from tests.study.models import GRID, hours_out, model_of

FLAT = {"mean": 8.76, "sd": 0}  # a probability of 0.001


def group(name, *members):
    return {"name": name, "members": members, "outages_per_year": 8.76}


def parallel_lines(count):
    return make_network([0, 1], [(1, 2, 0.1, 0)] * count, [(1, 1, 2)])


def test_rates_come_from_the_file_then_classes_then_the_case_then_a_draw(tmp_path):
    (tmp_path / "r.csv").write_text("branch,rate\n1,1")
    network = parallel_lines(4).with_branches(
        is_transformer=np.array([True, True, False, False]),
        outages_per_year=np.array([3, 3, 3, np.nan]),
    )
    settings = {
        "file": str(tmp_path / "r.csv"),
        "classes": [{"kind": "transformer", "outages_per_year": 2}],
        "repair_hours": 10,
    }
    model = model_of(network, failure_rates=settings | {"mean": 4, "sd": 0})
    assert hours_out(model) == pytest.approx({"1": 10, "2": 20, "3": 30, "4": 40})
    assert model.drawn
    with pytest.raises(InputError, match=r"no rate for 1 branch \(4\)"):
        model_of(network, failure_rates=settings)


def test_the_first_class_that_fits_applies():
    classes = [
        {"kv": 230, "kind": "line", "outages_per_year": 9},
        {"kv": 400, "outages_per_year": 9},
        {"kv": 230, "outages_per_year": 0.5, "repair_hours": 6},
        {"outages_per_year": 2},
    ]
    model = model_of(failure_rates={"classes": classes})
    assert hours_out(model) == pytest.approx({"1": 2, "2": 2, "3": 3})
    assert not model.drawn
    note, on_repairs = model.notes
    assert "Repairs last up to 6 hours" in on_repairs
    assert "Class 2" in note
    assert "230, 138 kV" in note


def test_drawn_rates_have_the_stated_mean_and_spread():
    model = model_of(parallel_lines(3000))
    rates = model.rates.mean_probability * 8760
    assert (rates.mean(), rates.std()) == pytest.approx((0.93, 0.74), abs=0.05)
    assert rates.min() > 0
    assert "drawn" in model.notes[0]


def test_a_drawn_rate_depends_only_on_the_seed_and_the_row():
    every = hours_out(model_of(parallel_lines(50)))
    assert hours_out(model_of()) == {label: every[label] for label in "123"}
    fewer = GRID.with_branches(in_service=np.array([False, False, True, True]))
    assert hours_out(model_of(fewer)) == {label: every[label] for label in "34"}
    assert hours_out(model_of(seed=2))["1"] != every["1"]


def test_generators_and_groups_follow_the_branches():
    model = model_of(
        failure_rates=FLAT,
        generators={"outages_per_year": 2, "repair_hours": 5},
        groups=[group("Bay", "g2", 3, 4) | {"repair_hours": 2}, group("idle", 4, "g3")],
    )
    expected = {"1": 8.76, "2": 8.76, "3": 8.76, "g1": 10, "g2": 10, "Bay": 17.52}
    assert hours_out(model) == pytest.approx(expected)
    assert model.events.members.tolist() == [[0, -1], [1, -1], [2, -1], [4, -1], [5, -1], [2, 5]]
    assert "idle has no member in service" in model.notes[-2]


@pytest.mark.parametrize(
    ("generators", "expected"),
    [
        (None, {"g2": 3}),
        ({"outages_per_year": 1, "repair_hours": 2}, {"g1": 2, "g2": 6}),
        ({"outages_per_year": 1, "only": ["g1", "g3"]}, {"g1": 1}),
        ({"only": ["g2"]}, {"g2": 3}),
    ],
)
def test_table_rows_give_or_override_other_events(tmp_path, generators, expected):
    (tmp_path / "r.csv").write_text("branch,rate\nG2,3\ng3,3\nbay,7")
    rates = FLAT | {"file": str(tmp_path / "r.csv")}
    found = hours_out(
        model_of(failure_rates=rates, generators=generators, groups=[group("Bay", 1)])
    )
    assert found == pytest.approx(dict.fromkeys("123", 8.76) | expected | {"Bay": 7})


@pytest.mark.parametrize(
    ("place", "reached"),
    [
        ({}, {"1", "2", "3", "g1", "g2", "a", "b"}),
        ({"areas": [2]}, {"3", "g2", "b"}),
        ({"branches": [2]}, {"2", "a"}),
        ({"areas": [2], "branches": [1]}, {"1", "3", "g2", "a", "b"}),
    ],
)
def test_weather_bunches_what_it_reaches_and_keeps_the_yearly_mean(place, reached):
    model = model_of(
        failure_rates=FLAT,
        generators={"outages_per_year": 8.76},
        groups=[group("a", 1, 2), group("b", "g2")],
        weather=[{"name": "storm", "share": 0.1, "factor": 11, **place}],
    )
    assert model.rates.states == ("normal", "storm")
    assert model.rates.shares == pytest.approx([0.9, 0.1])
    for label, chances in zip(model.events.labels, model.rates.probability.T, strict=True):
        # 0.9 × 1 + 0.1 × 11 = 2
        assert chances == pytest.approx([0.0005, 0.0055] if label in reached else [0.001, 0.001])


def test_shares_that_fill_the_year_leave_no_normal_state():
    weather = [{"name": name, "share": 0.1, "factor": 2} for name in "abcdefghij"]
    assert model_of(weather=weather).rates.states == tuple("abcdefghij")


def test_a_large_probability_is_noted_for_its_state():
    notes = model_of(
        failure_rates=FLAT, weather=[{"name": "ice", "share": 0.01, "factor": 50}]
    ).notes
    (warning,) = [note for note in notes if "unbiased" in note]
    assert "'ice'" in warning


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"failure_rates": FLAT | {"repair_hours": 1001}}, "branch 1 is out comes to 1"),
        ({"weather": [{"name": "a", "share": 1e-6, "factor": 1e6}]}, "state 'a'.*below 1"),
        ({"weather": [{"name": "a", "share": 1, "factor": 0}]}, "factor of 0"),
        ({"weather": [{"name": "a", "share": 1, "factor": 2, "areas": [3]}]}, "areas are 1, 2"),
        ({"weather": [{"name": "a", "share": 1, "factor": 2, "branches": [5]}]}, "1 to 4"),
        ({"generators": {}}, r"no failure rate for 2 generators \(g1, g2\)"),
        ({"generators": {"only": ["g4"]}}, "generators.only: .*g1 to g3"),
        ({"groups": [group("a", 5)]}, "groups.members of a: .*1 to 4"),
    ],
)
def test_what_does_not_fit_the_grid_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        model_of(**sections)
