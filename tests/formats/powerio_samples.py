"""A small case, written by hand, in each of PSLF's, PowerWorld's and PowerModels' formats."""

_OWNERS = "1 1" + " 0" * 14
_DATES = "400101 391231 0 1"

EPC = f"""\
title
Worked by hand
!
comments
!
solution parameters
sbase 200 system mva base
!
bus data [5]
1 "North: A/B" 230 : 0 1 1 0 1 1 1.1 0.9 {_DATES} 1 0 45 -120
2 "East" 230 : 1 1 1 0 1 1
3 "South" 115 : 1 1 1 0 2 1
4 "West" 13.8 : -2 1 1 0 2 1
5 "Dead" 115 : -4 1 1 0 2 1

branch data [5]
1 "North" 230 2 "East" 230 "A " 1 "" : 1 0.01 0.1 0 100 120 130
1 "North" 230 2 "East" 230 "A " 2 "" : 1 0 -0.03 0 90 140 0
1 "North" 230 2 "East" 230 "A " 3 "" : 2 0 -0.04 0 0 0 0
2 "East" 230 1 "North" 230 "B" 1 "" : 1 0 52.9 0 110 0 0 0 0.5 80 /
1 1 0 0 1 {_DATES} 0 0 0 0 0 {_OWNERS} 1 0
3 "South" 115 5 "Dead" 115 "1 " 1 "" : 0 0 0.2 0 50 0 0

transformer data [2]
# The share of the losses, 0.5, is no phase shift.
2 "East" 230 3 "South" 115 "T1" "" : 1 1 0 "" 0 0 -1 "" 0 -1 "" 0 1 1 50 0 0.1 0 0 0 0 /
220 120 0 10 0 0 90 95 0 0 0.5 1.1 0.9 1.1 0.9 0.01 1.02 1.03 0.98 1
1 "North" 230 3 "South" 115 "T3" "Bank" : 1 1 0 "" 0 0 -1 "" 0 4 "West" 13.8 1 1 /
100 0 0.1 0 0.075 0 0.4 230 115 13.8 0 0 0 200 220 0 0 1 1.1 0.9 1.1 0.9 0.01 1.02 1 1 0.95 /
{_DATES} 0 0 0 0 {_OWNERS} /
0 50 200 0 30 150 160 0 50 55 0
generator data [2]
1 "North" 230 "G1" "Big one" : 1 1 "North" 230 1 1 1 1 138 250 10 0 99 -99 300
4 "West" 13.8 "2 " "" : 0 4 "West" 13.8 1 1 2 1 20 60 0 0 99 -99 60
load data [4]
2 "East" 230 "1 " "" : 1 50 10 4 0 2 0 1 1 {_DATES} 1 0 0 0 "" 0 0
2 "East" 230 "2 " "" : 0 500 10 0 0 0 0 1 1
3 "South" 115 "1 " "" : 1 80 10 0 0 0 0 2 1
5 "Dead" 115 "1 " "" : 1 7 0 0 0 0 0 2 1
shunt data [1]
3 "South" 115 "b " 0 "" 0 "" 0 "" : 1 2 1 0.01 0.2
area data [1]
1 "Hills" 1 0 10 0 0
dc converter data [2]
3 "South" 115 1 "Inv" 250 "1" "" : 1 2 0 2 0 1 "" 0 1 1 400101 391231 /
-80 245 -19.5 9
1 "North" 230 2 "Rec" 250 "1" "" : 1 1 5 2 0 2 "" 0 1 1 400101 391231 /
80 250 20 9
dc line data [1]
1 "Inv" 250 2 "Rec" 250 "1" "Link" : 1 1 1 6 0 0 100
end
"""

AUX = """\
// Worked by hand
Sim_Solution_Options_Value (Option, Value)
{
"MVABase" "200"
}
Substation (Number, Name, Latitude, Longitude)
{
7 "Hill" 44 -119
}
Bus (Number, Name, NomkV, NomG, AreaNumber, SubNumber, Latitude, Longitude)
{
1 "North // A" 230 0 1 7 45 -120
2 "East" 230 0 1 7 "" ""  // at its substation
3 "South" 115 1.5 2 "" "" ""
}
Gen (BusNum, ID, Status, MWSetPoint, MWMax, MWMin, AGC)
{
1 "G1" "Closed" 100 250 10 "YES"
3 "1" "Closed" 30 60 20 "YES"
3 "2" "Open" 20 60 0 "NO"
}
Gen (BusNum, ID, CostModel, FuelCost, FixedCost, IOA, IOB, IOC, VariableOM)
{
3 "1" "Piecewise Linear" 1 50 0 0 0 0
<SUBDATA BidCurve>
// MW Price
20 10
40 15
</SUBDATA>
1 "G1" "Cubic" 2 100 5 8 0.01 3
}
Load (BusNum, ID, Status, SMW, SMvar, IMW, ZMW, DistStatus, DistMWInput)
{
2 "1" "Closed" 50 10 4 2 "Closed" 6
2 "2" "Open" 500 10 0 0 "Closed" 9
3 "1" "Closed" 80 10 0 0 "Open" 9
}
Shunt (BusNum, ID, Status, MWNom, MvarNom)
{
3 "1" "Closed" 0.5 20
}
Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType, Status, ByPass, R, X,
        LimitMVAA, LimitMVAB)
{
1 2 "A" "Line" "Closed" "NO" 0.01 0.1 100 120
1 2 "B" "Series Cap" "Closed" "YES" 0 -0.03
  110 0
1 2 "C" "Breaker" "Open" "NO" 0 0.0001 0 0
}
Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType, Status, XFMVABase, XFNomkVbaseFrom,
        XFNomkVbaseTo, Xxfbase, TapFixedFrom, TapFixedTo, Tapxfbase, Phase, LimitMVAA)
{
2 3 "T1" "Transformer" "Closed" 50 220 120 0.1 1.03 0.98 1.02 10 90
}
"""


def powermodels_data():
    """In per unit on 200 MVA, and with its components out of order."""
    line = {"f_bus": 10, "t_bus": 20, "br_x": 0.1, "tap": 1, "shift": 0, "br_status": 1}
    unit = {"gen_bus": 10, "pg": 0.5, "pmin": 0.05, "pmax": 1.25, "gen_status": 1}
    return {
        "baseMVA": 200,
        "per_unit": True,
        "bus": {
            "20": {"bus_i": 20, "bus_type": 1, "base_kv": 230, "area": 2, "name": "East"},
            "10": {"bus_i": 10, "bus_type": 3, "base_kv": 230, "area": 1, "lat": 45, "lon": -120},
            "30": {"bus_i": 30, "bus_type": 1, "base_kv": 115, "area": 2},
        },
        "load": {
            "1": {"load_bus": 20, "pd": 0.25, "qd": 0.1, "status": 1},
            "2": {"load_bus": 20, "pd": 9, "status": 0},
            "3": {"load_bus": 30, "pd": 0.4, "status": 1},
        },
        "shunt": {"1": {"shunt_bus": 30, "gs": 0.01, "bs": 0.2, "status": 1}},
        "gen": {
            "2": unit | {"model": 1, "ncost": 2, "cost": [0.05, 100, 1.25, 2500], "pg": 0.16},
            "1": unit | {"model": 2, "ncost": 3, "cost": [400, 4000, 7], "ramp_agc": 0.02},
        },
        "branch": {
            "2": line | {"f_bus": 20, "t_bus": 30, "tap": 1.05, "shift": 0.1, "transformer": False},
            "1": line | {"rate_a": 0.5, "rate_b": 0.6, "angmin": -0.5, "angmax": 0.5},
            "3": line | {"br_status": 0},
        },
        "switch": {
            "1": {"f_bus": 10, "t_bus": 20, "state": 1, "status": 1, "thermal_rating": 2},
            "2": {"f_bus": 10, "t_bus": 20, "state": 1, "status": 0},
        },
        "dcline": {
            "1": {"f_bus": 10, "t_bus": 30, "pf": 0.1, "pt": -0.09, "loss0": 0.005, "loss1": 0.05}
        },
        "storage": {},
    }


def assert_notes(network, *words):
    """The network has just these notes, in this order."""
    assert len(network.notes) == len(words), network.notes
    for note, each in zip(network.notes, words, strict=True):
        assert each in note
