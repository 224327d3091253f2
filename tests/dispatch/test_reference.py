"""The paper's two operating points, and the built-in cases."""

import numpy as np
import pytest

from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.methods import as_is, scdcopf
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.grid.topology import bridges
from tests.dispatch.plain import assert_secure
from tests.reference import read_rows


@pytest.fixture(scope="module")
def polish(shared):
    return read_case(str(shared / "reference" / "polish.m"))


@pytest.fixture(scope="module")
def rts96(shared):
    return read_case(str(shared / "reference" / "rts96.m"))


def refactorised(network):
    return PowerFlow(network).flows_mw(network.injection_mw)


def test_polish_cost_and_dispatch(polish):
    point = scdcopf(polish, 100)
    assert point.cost_per_hour == pytest.approx(1_784_333.83, abs=0.005)
    assert point.network.generators.output_mw == pytest.approx(
        polish.generators.output_mw, abs=1e-6
    )
    assert (point.shed_mw, point.notes) == (0, ())


def test_polish_sheds_nothing_at_110_percent(polish):
    assert scdcopf(polish, 110).shed_mw == 0


def test_polish_sheds_at_111_percent_and_survives_every_outage(polish):
    point = scdcopf(polish, 111)
    assert point.shed_mw == pytest.approx(1.59, abs=0.005)
    assert point.network.load_mw + point.shed_mw == pytest.approx(1.11 * polish.load_mw)
    power_flow, flow_mw = PowerFlow(point.network), point.flow_mw
    assert (np.abs(flow_mw) <= polish.branches.normal_mw + 1e-5).all()
    for outages in np.array_split(np.flatnonzero(~bridges(polish)), 50):
        transfers, own = power_flow.transfer_factors(outages), (outages, np.arange(len(outages)))
        after_mw = flow_mw[:, None] + transfers * flow_mw[outages] / (1 - transfers[own])
        after_mw[own] = 0
        assert (np.abs(after_mw).max(axis=1) <= polish.branches.emergency_mw + 1e-5).all()


def test_the_authors_dispatch_is_kept_as_it_is(polish):
    point = as_is(polish, 100)
    assert point.network.generators.output_mw == pytest.approx(
        polish.generators.output_mw, abs=1e-6
    )
    assert point.cost_per_hour == pytest.approx(1_784_333.83, abs=0.005)


def test_rts96_costs_by_load_level(shared, rts96):
    rows = read_rows(shared / "reference" / "rts96-sweep.csv")
    expected = {float(row["load_percent"]): float(row["cost_per_hour"]) for row in rows}
    costs = {level: scdcopf(rts96, level).cost_per_hour for level in expected}
    assert len(costs) == 8
    assert costs == pytest.approx(expected, abs=1e-3)


def test_rts96_dispatch(rts96):
    output_mw = scdcopf(rts96, 100).network.generators.output_mw
    assert output_mw == pytest.approx(rts96.generators.output_mw, abs=1e-6)


@pytest.mark.parametrize(("level", "shed_mw"), [(119, 0), (120, 45)])
def test_rts96_at_its_limit_survives_a_replay_of_every_outage(rts96, level, shed_mw):
    point = scdcopf(rts96, level)
    assert point.shed_mw == pytest.approx(shed_mw, abs=1e-6)
    assert_secure(point, refactorised)


def test_builtin_polish_as_in_the_paper_sheds_nothing():
    network = adjust_case(
        read_case("builtin:polish"),
        ignore_transformers=True,
        ignore_pmin=True,
        raise_for_load_percent=110,
    )
    assert scdcopf(network, 100).shed_mw == 0


def test_builtin_rts96_with_its_pmin():
    network = read_case("builtin:rts96")
    assert_secure(scdcopf(network, 100), refactorised)
    with pytest.raises(InfeasibleError, match=r"Pmin.*ignore_pmin"):
        scdcopf(network, 30)


def test_builtin_rts96_cost_is_convex_in_the_load():
    network = adjust_case(read_case("builtin:rts96"), ignore_pmin=True)
    points = [scdcopf(network, level) for level in range(50, 120, 7)]
    totals = [point.cost_per_hour + 10_000 * point.shed_mw for point in points]
    assert (np.diff(totals) > 0).all()
    assert (np.diff(totals, 2) > -1e-3).all()
