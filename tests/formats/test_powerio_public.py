"""Public PSLF and PowerWorld files, and files that powerio writes, against powerio's DC flows."""

import numpy as np
import powerio
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.formats.case import case_bytes, read_case
from rcrisk_cli.grid.flows import PowerFlow
from tests.formats import samples

KNOWN = {"ieee118.epc": (118, 186, 4242), "activsg200.aux": (200, 246, 2178)}


@pytest.mark.parametrize("name", KNOWN)
def test_counts_and_flows(shared, name):
    path = shared / "inputs/public" / name
    network, theirs = read_case(str(path)), powerio.parse(path).value
    counts = len(network.buses), network.branches.in_service.sum(), network.load_mw
    assert counts == pytest.approx(KNOWN[name], abs=0.001)
    assert not any("does not know" in note for note in network.notes)
    injection_mw = network.injection_mw
    injection_mw[theirs.reference_bus_index()] -= injection_mw.sum()
    expected_mw = theirs.calc_ptdf("tap_adjusted_reactance") @ injection_mw
    assert np.abs(expected_mw).max() > 100
    assert_allclose(PowerFlow(network).flows_mw(injection_mw), expected_mw, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("file_format", "name"),
    [("pslf", "x.epc"), ("powerworld", "x.aux"), ("powermodels-json", "x.json")],
)
def test_a_converted_case_has_the_flows_of_its_source(tmp_path, file_format, name):
    text = case_bytes("builtin:polish")  # which has taps and phase shifts
    source = samples.read(tmp_path, text, "source.m")
    module = powerio.parse(text, format="matpower", name="source")
    network = samples.read(tmp_path, powerio.emit(module, file_format).text, name)

    def by_ends(each):
        """An .epc file has its transformers after its lines."""
        branches, flows_mw = each.branches, PowerFlow(each).flows_mw(each.injection_mw)
        rows = np.column_stack([branches.from_bus, branches.to_bus, branches.normal_mw, flows_mw])
        return rows[np.lexsort(rows.round(4).T[::-1])]

    assert source.branches.shift_deg.any()
    assert_allclose(by_ends(network), by_ends(source), rtol=0, atol=1e-6)
