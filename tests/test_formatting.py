import pytest

from cdud.formatting import (
    rounded,
    rounded_up,
    short,
    with_band,
    with_chance_range,
    with_share_range,
)


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((85.2234, 82.5, 87.95), "85.2 ± 2.7"),
        ((85.2234, 78.1, 92.3), "85 ± 7"),
        ((123456, 122000, 124912), "123500 ± 1500"),
        ((-0.001, -0.5, 0.498), "0.0 ± 0.5"),
        ((85, 70, 124), "85 (70 to 120)"),
        ((1.2345e-9, 1.2e-9, 1.269e-9), "1.23e-9 ± 3e-11"),
        ((1e9, 1e9 - 0.6, 1e9 + 0.6), "1000000000.0 ± 0.6"),
        ((0.9999634, 0.9999634, 1.0), "0.99996 (0.99996 to 1.00000)"),
        ((0.02, 0.001, 30), "0.020 (0.001 to 30)"),
        ((69, 61, 76, "%"), "69 % (61 to 76)"),
        ((69, 62, 76, "°C"), "69 ± 7 °C"),
    ],
)
def test_figures_keep_the_digits_that_their_band_allows(figures, text):
    assert with_band(*figures) == text


def test_a_figure_that_rounds_up_to_a_power_of_ten_is_written_as_one():
    assert rounded(9.9e-7, 9.9e-7) == "1.0e-6"


def test_a_bound_is_rounded_up_to_what_is_steady():
    bounds = [rounded_up(bound) for bound in (0.047, 0.3, 1, 1.04, 1.6, 960)]
    assert bounds == pytest.approx([0.05, 0.3, 1, 1.5, 2, 1000])


def test_a_short_figure_has_an_exponent_only_if_it_needs_one():
    figures = [short(value) for value in (1234567, 0.000123456, -2.5, 0.0, 1.2345e12, 4e-9)]
    assert figures == ["1230000", "0.000123", "-2.5", "0", "1.23e12", "4e-9"]


def test_a_chance_is_in_percent_and_never_certain():
    assert with_chance_range(0.92, 0.7, 1) == "92% (70% to 99%)"
    assert with_chance_range(0.9999634, 0.9999634, 1) == "99%"


def test_a_share_and_its_range_keep_to_one_unit():
    assert with_share_range(0.0017, 0.0002, 0.0082) == "0.17% (0.02% to 0.82%)"
    assert with_share_range(0.0017, 0.000017, 0.0082) == "0.17% (up to 0.82%)"
