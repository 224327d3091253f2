"""DC lines in cascades that are worked by hand. Both simulators must give each answer."""

from dataclasses import replace

import numpy as np
import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.grids import make_network

LINE = 0.1, 0  # a reactance, and no rating


def unit(bus, output, up=0, down=0):
    """It can move by just so much."""
    return bus, output, output + up, 0, 1000, output - down


def check(network, labels, lost_mw, trip_seconds=()):
    """Also with every DC line written from its other end, which must change nothing."""
    outages = [
        Kind(label.rstrip("0123456789")).first(network) + int(label.lstrip("gd")) - 1
        for label in labels.split()
    ]
    assert network.injection_mw.sum() == pytest.approx(0)
    lines = network.dc_lines
    turned = replace(lines, from_bus=lines.to_bus, to_bus=lines.from_bus)
    turned = replace(turned, from_mw=-lines.to_mw, to_mw=-lines.from_mw)
    for grid in (network, replace(network, dc_lines=turned)):
        (fast,) = Cascades(grid, Settings()).timelines(np.array([outages], np.int32))
        plain = simulate(grid, outages)
        assert [fast.load_lost_mw, plain.load_lost_mw] == pytest.approx([lost_mw] * 2, abs=1e-9)
        assert fast.seconds == pytest.approx(trip_seconds)
        assert [seconds for _, seconds in plain.trips] == pytest.approx(trip_seconds)


def test_a_line_holds_its_set_point_beside_an_overloaded_branch():
    # The last circuit carries 200 - 50 MW, half above its rating. Bus 2 then has no unit.
    network = make_network([0, 200], [(1, 2, 0.1, 100)] * 2, [unit(1, 202)], [(1, 2, 52, 50)])
    check(network, "1", 200, [1 + 15])


def test_a_line_within_an_island_is_not_blocked_by_shedding_and_does_not_scale():
    # 102 MW serve 100 of load and the losses, so the branch carries 100 - 50, within its rating.
    units = [unit(1, 102), unit(1, 20)]
    check(make_network([0, 120], [(1, 2, 0.1, 50)], units, [(1, 2, 52, 50)]), "g2", 20)


def test_the_outage_of_a_line_moves_its_power_to_the_branches_and_saves_its_losses():
    # The unit comes down to 150 MW, which is half above the branch's rating.
    network = make_network([0, 150], [(1, 2, 0.1, 100)], [unit(1, 152, down=2)], [(1, 2, 52, 50)])
    check(network, "d1", 150, [1 + 15])


def test_losses_that_no_unit_can_give_up_trip_one():
    units = [unit(1, 142), unit(1, 10)]
    check(make_network([0, 150], [(1, 2, *LINE)], units, [(1, 2, 52, 50)]), "d1", 8)


def test_the_outage_of_a_line_between_islands_unbalances_both():
    # Bus 1 has 52 MW too many, and trips its 60 MW unit. Bus 2 makes up 15 of its 50.
    units = [unit(1, 92), unit(1, 60), unit(2, 50, up=15)]
    check(make_network([100, 100], [], units, [(1, 2, 52, 50)]), "d1", 8 + 35)


def test_a_line_within_an_island_goes_dark_with_it():
    # Were it left on, its 50 MW would come back over the one circuit that remains, and trip it.
    network = make_network([0, 50], [(1, 2, 0.1, 30)] * 2, [unit(1, 50)], [(1, 2, 50, 50)])
    check(network, "1 g1", 50)


@pytest.mark.parametrize("to_mw", [50, 51])
def test_a_line_within_an_island_stops_when_a_surplus_trips_the_last_unit(to_mw):
    # A case's loss formula can give a gain, but that serves no load once the unit is off.
    branches = [(1, 2, 0.1, 30), (2, 3, *LINE)]
    network = make_network([0, 40.1, 20.3], branches, [unit(1, 110.4 - to_mw)], [(1, 2, 50, to_mw)])
    check(network, "2", 60.4)


def test_a_line_holds_after_a_split_where_both_ends_can_follow():
    units = [unit(1, 72, down=20), unit(2, 30, up=20)]
    check(make_network([0, 100], [(1, 2, *LINE)], units, [(1, 2, 52, 50)]), "1", 0)


def test_a_line_is_blocked_where_no_unit_runs_even_if_it_matches_the_load():
    # Bus 1 then trips its 70 MW unit, and serves 80 of its 100 MW.
    units = [unit(1, 80), unit(1, 70)]
    check(make_network([100, 50], [(1, 2, *LINE)], units, [(1, 2, 50, 50)]), "1", 50 + 20)


def test_an_importing_island_sheds_load_and_keeps_its_line():
    units = [unit(1, 152), unit(2, 30), unit(2, 20)]
    check(make_network([100, 100], [], units, [(1, 2, 52, 50)]), "g3", 20)


@pytest.mark.parametrize(("up", "lost_mw"), [(10, 0), (9, 50 - 15)])
def test_an_exporting_island_blocks_its_line_rather_than_shed_load(up, lost_mw):
    units = [unit(1, 142, up, down=50), unit(1, 10), unit(2, 50, up=15)]
    check(make_network([100, 100], [], units, [(1, 2, 52, 50)]), "g2", lost_mw)


def test_an_exporting_island_trips_a_unit_and_keeps_its_line():
    units = [unit(1, 130, up=10), unit(1, 20), unit(3, 50)]
    check(make_network([90, 10, 100], [(1, 2, *LINE)], units, [(1, 3, 50, 50)]), "1", 10)


def test_an_export_is_blocked_where_a_tripped_unit_would_leave_a_deficit():
    # Without bus 2, the 20 MW unit would trip and leave 10 short. With the line blocked as well,
    # the 55 MW unit trips too, and 75 MW serve a load of 90.
    units = [unit(1, 75), unit(1, 55), unit(1, 20), unit(3, 50)]
    check(make_network([90, 10, 100], [(1, 2, *LINE)], units, [(1, 3, 50, 50)]), "1", 10 + 15 + 50)


@pytest.mark.parametrize(("down", "lost_mw"), [(10, 10), (9, 10 + 35)])
def test_an_importing_island_blocks_its_line_rather_than_trip_a_unit(down, lost_mw):
    # With the line blocked, bus 1 has 50 + 5 MW for its 90, and bus 3 ramps down.
    units = [unit(1, 50, 5, down), unit(3, 152, down=52)]
    check(make_network([90, 10, 100], [(1, 2, *LINE)], units, [(3, 1, 52, 50)]), "1", lost_mw)


def test_an_island_with_no_load_goes_on_exporting():
    units = [unit(1, 40, up=10), unit(1, 10), unit(2, 50)]
    check(make_network([0, 100], [], units, [(1, 2, 50, 50)]), "g2", 0)


def test_an_island_with_no_load_cannot_import():
    # Bus 1's unit could take the 50 MW in. Instead bus 3 trips 70 MW, and is 20 short.
    units = [unit(1, 10, down=100), unit(3, 80), unit(3, 70)]
    check(make_network([0, 60, 100], [(1, 2, *LINE)], units, [(3, 1, 50, 50)]), "1", 60 + 20)


def test_a_blocked_line_blocks_the_next_in_a_chain():
    # Bus 2 passes 40 of its 50 MW on to bus 3. Without them it is 10 short, and bus 3 is 40 short.
    units = [unit(1, 50), unit(2, 20), unit(3, 60)]
    check(make_network([0, 30, 100], [], units, [(2, 3, 40, 40), (1, 2, 50, 50)]), "g1", 10 + 40)


@pytest.mark.parametrize(("lost_unit_mw", "lost_mw"), [(15, 20), (25, 20 + 60)])
def test_the_smallest_line_is_blocked_first_and_the_next_only_if_need_be(lost_unit_mw, lost_mw):
    units = [unit(1, 180 - lost_unit_mw, down=80), unit(1, lost_unit_mw), unit(2, 40), unit(3, 80)]
    lines = [(1, 2, 60, 60), (1, 3, 20, 20)]
    check(make_network([100, 100, 100], [], units, lines), "g2", lost_mw)


def test_of_two_equal_lines_the_earlier_row_is_blocked():
    units = [unit(1, 130, down=80), unit(1, 10), unit(2, 80, up=5), unit(3, 80)]
    lines = [(1, 2, 20, 20), (1, 3, 20, 20)]
    check(make_network([100, 100, 100], [], units, lines), "g2", 20 - 5)


def test_a_line_to_a_dark_island_is_blocked_before_a_smaller_one():
    # That frees 60 MW at bus 1, which covers its lost unit, so bus 3 keeps its 20.
    units = [unit(1, 155, down=80), unit(1, 25), unit(2, 40), unit(3, 80)]
    lines = [(1, 2, 60, 60), (1, 3, 20, 20)]
    check(make_network([100, 100, 100], [], units, lines), "g2 g3", 100)


def test_an_island_ramps_once_for_its_own_loss_and_a_blocked_line_together():
    # Bus 2 loses 10 MW of its own and the line's 50, and its unit's reach is 10.
    units = [unit(1, 50), (2, 40, 200, 0, 10), unit(2, 10)]
    check(make_network([0, 100], [], units, [(1, 2, 50, 50)]), "g3 g1", 50)
