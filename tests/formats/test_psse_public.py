"""Public PSS/E files, against their known counts and pypowsybl's DC flows."""

import math

import pytest

from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.flows import PowerFlow

KNOWN = {
    "rts-v30.raw": (73, 120, 8550),
    "ieee14-split-bus.raw": (16, 20, 259),
    "two-terminal-dc.raw": (9, 10, 288.85),
    "ieee14.rawx": (14, 20, 259),
}


def as_version_33(text):
    """pypowsybl reads no version 30. It gets the same numbers, moved to their later places."""
    lines = ["0,100,33,0,0,60", "", ""]
    section = 0
    for line in text.splitlines()[3:]:
        fields = line.split(",")
        if line.startswith(" 0 /"):
            section += 1
            lines += ["0"] * {2: 2, 5: 14}.get(section, 1)
        elif section == 0:
            lines.append(",".join([*fields[:4], *fields[6:8], fields[10], *fields[8:10]]))
        elif section == 3:
            fields[1] = fields[1].replace("-", "")  # it drops a line with a metered end so marked
            lines.append(",".join([*fields[:14], "1", *fields[14:]]))
        else:
            lines.append(line)
        if section == 5:
            break
    return "\n".join([*lines, "Q\n"])


@pytest.mark.parametrize("name", KNOWN)
def test_counts(shared, name):
    network = read_case(str(shared / "inputs/public" / name))
    counts = len(network.buses), network.branches.in_service.sum(), network.load_mw
    assert counts == pytest.approx(KNOWN[name])


@pytest.mark.parametrize("name", KNOWN)
def test_flows(shared, tmp_path, name):
    powsybl = pytest.importorskip("pypowsybl")
    path = shared / "inputs/public" / name
    network = read_case(str(path))
    if "v30" in name:
        (tmp_path / name).write_text(as_version_33(path.read_text()))
        path = tmp_path / name
    theirs = powsybl.network.load(path)
    powsybl.loadflow.run_dc(theirs, powsybl.loadflow.Parameters(distributed_slack=False))
    # Theirs balances the case at the swing bus, and gives no flows outside the main island.
    injection_mw = network.injection_mw
    if "v30" in name:
        injection_mw[network.buses.number == 113] -= injection_mw.sum()
    expected_mw = [0 if math.isnan(mw) else mw for mw in theirs.get_branches()["p1"]]
    flows_mw = PowerFlow(network).flows_mw(injection_mw)
    if name == "two-terminal-dc.raw":
        flows_mw[7] = 0  # the line beyond the inverter
    assert flows_mw == pytest.approx(expected_mw, abs=1e-6)
