"""Numbers as people read them."""

import pytest

from rcrisk_cli.digits import how_often, significant, supported


@pytest.mark.parametrize(
    ("per_year", "words"),
    [
        (0.1325, "about once in 8 years"),
        (0.6, "about once in 2 years"),
        (0.7, "about once a year"),
        (1.4, "about once a year"),
        (2.1, "about twice a year"),
        (3.2, "about 3 times a year"),
        (1234, "about 1,200 times a year"),
        (1 / 12_345, "about once in 12,000 years"),
        (1 / 999_900, "about once in 1 million years"),
        (1 / 3.01e6, "about once in 3 million years"),
        (1 / 4.56e9, "about once in 4.6 billion years"),
        (1e-40, "once in more than 1,000 trillion years"),
        (0, "never"),
    ],
)
def test_a_frequency_is_put_in_words(per_year, words):
    assert how_often(per_year) == words


def test_negative_figures_keep_the_digits_of_positive_ones():
    assert significant(-1234.56) == "-1,235"
    assert supported(-50.61234, -50.7789, -50.5321) == ("-50.61", "-50.78", "-50.53")


def test_an_interval_may_straddle_zero():
    assert supported(1.23456, -3.14159, 5.61234) == ("1.2", "-3.1", "5.6")
    assert supported(0, -3.14159, 3.14159) == ("0", "-3.1", "3.1")
