from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.report.language.notation import Numbers, plot_symbol, symbol

n = Numbers()
_TYPED = str.maketrans("−,⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-.-0123456789")


def read_back(text):
    return Decimal(text.translate(_TYPED).replace("×10", "e"))


@pytest.mark.parametrize(
    ("value", "u", "printed"),
    [
        (100.021473, 0.000352, ("100.02147", "0.00035")),  # JCGM 100, 7.2.2
        (10.05762, 0.027, ("10.058", "0.027")),  # JCGM 100, 7.2.6
        (0.7391, 0.0996, ("0.74", "0.10")),
        (10624.0, 234.0, ("10620", "230")),
        (-0.00004, 0.012, ("0.000", "0.012")),
        (-1.234, 0.5, ("−1.23", "0.50")),
        (1.2346e-8, 2.2e-10, ("1.235×10⁻⁸", "2.2×10⁻¹⁰")),
        (0.74, 1e-15, ("0.74000000", "1.0×10⁻¹⁵")),
        (0.0, None, ("0", "–")),
    ],
)
def test_digits_match_the_uncertainty(value, u, printed):
    assert (n.matched(value, u), n.uncertainty(u)) == printed


@given(st.floats(-1e6, 1e6), st.floats(1e-12, 1e5), st.booleans())
def test_rounding_costs_at_most_a_twentieth_of_the_uncertainty(value, u, comma):
    numbers = Numbers(comma)
    text = numbers.matched(value, u)
    assert abs(float(read_back(text)) - value) <= max(0.0503 * u, 5.1e-7 * abs(value))
    assert float(read_back(numbers.uncertainty(u))) == pytest.approx(u, rel=0.05)
    assert ("." if comma else ",") not in text


@pytest.mark.parametrize(
    ("value", "half_width", "decimals", "printed"),
    [
        (0.011995, 0.000157, 3, ("0.012", "0.001")),
        (0.00034, 0.000021, 3, ("0.00034", "0.00003")),
        (9488.3, 101.4, 0, ("9490", "110")),
        (3.5997, 0.04, 2, ("3.60", "0.04")),
        (14.003, 1.31, 2, ("14.0", "1.4")),
    ],
)
def test_digits_of_a_data_sheet(value, half_width, decimals, printed):
    assert n.expanded(value, half_width, decimals) == printed


@given(st.floats(1e-9, 1e5), st.floats(1e-3, 1), st.sampled_from([0, 2, 3]))
def test_an_expanded_uncertainty_is_never_rounded_down(value, share, decimals):
    printed, expanded = map(read_back, n.expanded(value, share * value, decimals))
    assert float(expanded) >= share * value * (1 - 1e-8)
    assert abs(float(printed) - value) <= 0.501 * float(expanded)


def test_the_noise_of_the_arithmetic_is_no_measured_value():
    assert n.against(1.11e-14, 10) == "0"


@given(st.sampled_from([3, 0.005, 60, 100]), st.floats(1e-7, 0.5), st.sampled_from([-1, 1]))
def test_a_measured_value_stays_on_its_side_of_the_limit(limit, distance, side):
    printed = float(read_back(n.against(limit * (1 + side * distance), limit)))
    assert (printed - limit) * side > 0


@pytest.mark.parametrize(
    ("name", "html"),
    [
        ("eta0_b", "<i>η</i><sub>0,b</sub>"),
        ("b0_t_neg", "<i>b</i><sub>0,T</sub>(−)"),
        ("k_l_30_neg", "<i>K</i><sub>L</sub>(−30°)"),
        ("k_b_10_15", "<i>K</i><sub>b</sub>(10°…15°)"),
        ("<my>*own*", "&lt;my&gt;*own*"),
    ],
)
def test_symbols(name, html):
    assert symbol(name) == html


def test_a_plugins_parameter_keeps_its_name_in_plots():
    assert plot_symbol("p~1~") == "p~1~"
