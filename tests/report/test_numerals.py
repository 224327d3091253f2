"""Numbers with no exponents."""

import pytest

from rcrisk_cli.report.numerals import chance, quantity, without_exponents


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (274_460, "274,460 kW"),
        (0.12, "0.120 kW"),
        (-3.5e-5, "−0.0000350 kW"),
        (3.5e-7, "350 billionths of a kW"),
        (1e-9, "1.00 billionths of a kW"),
        (9.99e-10, "999 trillionths of a kW"),
        (4.56e-13, "0.456 trillionths of a kW"),
        (2e-20, "20.0 billionths of a trillionth of a kW"),
    ],
)
def test_a_quantity_of_any_size(value, said):
    assert quantity(value, "kW") == said


@pytest.mark.parametrize(
    ("probability", "said"),
    [(0.12, "12%"), (0.0123, "1.2%"), (0.002, "1 in 500"), (9e-8, "1 in 11 million"), (0, "0%")],
)
def test_a_chance(probability, said):
    assert chance(probability) == said


def test_a_note_is_respelled_but_not_its_names_or_commands():
    kept = "case-1e-05 and `rcrisk run 1e-05`"
    assert without_exponents(f"{kept}: 2.745e+05 kW, 1e-09 kW, 1.2e-01.") == (
        f"{kept}: 274,500 kW, 1 billionth of a kW, 0.12."
    )
