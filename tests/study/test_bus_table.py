import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.bus_table import with_bus_table
from tests.study.models import GRID, NAMED


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, network=GRID):
        (tmp_path / "b.csv").write_text(text, encoding="utf-8")
        return with_bus_table(tmp_path / "b.csv", network)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        "Bus ID,Bus Name,lat,lng\n30,Cole,3,-9\n10,Abel,1.5,-7\n20,Mill Road,-2,8",
        "no;name;Longitude (°);Lat (deg)\n10;Abel;353;1,5°\n20;Mill Road;8;−2\n30;Cole;-9;3",
        "id,bus_i,substation,x,y\n0,10,Abel,-7,1.5\n1,20,Mill Road,8,-2\n2,30.0,Cole,-9,3",
        "name,lon,lat\nAbel,-7,1.5\nMill Road,8,-2\nCole,-9,3\nCole,-9,3",
    ],
)
def test_every_layout_gives_the_same_buses(read, text):
    network = read(text, GRID.with_buses(name=np.array(["ABEL", "MILL ROAD", "COLE"])))
    assert network.buses.name.tolist() == ["Abel", "Mill Road", "Cole"]
    assert network.buses.map_longitude.tolist() == [-7, 8, -9]
    assert network.buses.map_latitude.tolist() == [1.5, -2, 3]
    assert network.notes == ()


def test_buses_that_either_side_lacks_are_noted(read):
    network = read("bus,name,x,y\n10,,500000,4000000\n20,West,NA,\n40,Far,1,1", NAMED)
    assert network.buses.name.tolist() == ["Abel", "West", "Cole"]
    np.testing.assert_equal(network.buses.map_latitude, [4e6, np.nan, np.nan])
    assert "1 bus (40) that the case does not have" in network.notes[0]
    assert "no coordinates for 2 buses (20, 30)" in network.notes[1]
    assert "no row for 2 buses (10, 30)" in read("bus,name\n20,West").notes[0]


def test_numbers_that_are_off_by_one_are_the_aliases(read):
    network = GRID.with_buses(number=np.arange(3), alias=np.array(["1", "2", "3"]))
    assert read("bus,name\n1,A\n2,B\n3,C", network).buses.name.tolist() == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus,name\n10,A\n10,B", "row 3: .*duplicate: bus 10 .*row 2"),
        ("bus,name\n1,A\n2,B", r"2 buses \(1, 2\), and none is in the case"),
        ("bus,name\n10,A\n,B", "row 3: it does not say which bus"),
        ("bus,name\n10.5,A", "row 2: .*whole number"),
        ("bus,lat,lon\n10,-113,33", "row 2: .*Swap"),
        ("bus,lat,lon\n10,4000000,500000", "row 2: .*x and y"),
        ("bus,lat,lon\n10,33,", "row 2: 'lon' is empty"),
        ("bus,lat,lon\n10,33 N,113 W", "row 2: .*plain number"),
        ("bus,name,lat,Länge\n10,A,33,1", "none for longitude"),
        ("bus,kV\n10,138", "lacks the headers"),
    ],
)
def test_a_fault_names_its_row(read, text, message):
    with pytest.raises(InputError, match=f"b.csv.*{message}"):
        read(text)
