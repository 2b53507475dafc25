from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from iso9806.description.instruments import Instrument, check_instruments, parse_uncertainty
from iso9806.errors import InputError
from iso9806.samples.sensor_errors import build_instruments
from support.fitting import prepared

LIMITS = {"t_in": "0.1 K", "t_out": "0.1 K", "t_rise": "0.05 K", "g_hem": "2.45 %"}
PAIR = ("t_in", "t_out")


def built(in_use, assumed=None, **declared):
    tables = {name: Instrument(**table) for name, table in declared.items()}
    return build_instruments(tables, in_use, assumed or {}, 2.0, "instruments")


def u_of_rise(instruments):
    inlet, outlet = (source.u for source in instruments.systematic[:2])
    effects = np.array([-inlet, outlet])
    return np.sqrt(max(effects @ instruments.correlation[:2, :2] @ effects, 0))


@pytest.mark.parametrize(
    ("text", "quantity", "parts"),
    [
        ("0.03 K", "t_in", (0.03, 0)),
        ("±0,03 degC", "t_in", (0.03, 0)),
        ("+/- 0.09 degF", "t_in", (0.05, 0)),
        ("1 % + 5 W/m2", "g_hem", (5, 0.01)),
        ("1e+1 W/m2+2%", "g_hem", (10, 0.02)),
        ("3.6 kg/h", "mass_flow", (0.001, 0)),
    ],
)
def test_an_uncertainty_is_read_in_the_programs_units(text, quantity, parts):
    assert parse_uncertainty(text, quantity) == pytest.approx(parts)


@pytest.mark.parametrize(
    ("quantity", "table"),
    [
        ("t_in", {"systematic": "0.03"}),
        ("t_in", {"systematic": "-0.03 K"}),
        ("t_in", {"systematic": "0.03 kg"}),
        ("g_hem", {"systematic": "1 % + 2 %"}),
        ("time", {"systematic": "1 s"}),
        ("gross_area", {"random": "1 %"}),
        ("t_in", {"systematic": "1 K", "half_width": True}),
        ("t_in", {"correlation": {"t_out": 1.2}}),
        ("t_in", {"correlation": {"t_outt": 0.5}}),
    ],
)
def test_a_doubtful_declaration_is_refused(quantity, table):
    with pytest.raises(ValueError, match=r"\w"):
        check_instruments({quantity: Instrument(**table)})


@pytest.mark.parametrize(
    ("shape", "u"),
    [
        ({"k": 2}, 0.3),
        ({"distribution": "rectangular"}, 0.6),
        ({"distribution": "rectangular", "half_width": True}, stats.uniform(-0.6, 1.2).std()),
        ({"distribution": "triangular", "half_width": True}, stats.triang(0.5, -0.6, 1.2).std()),
    ],
)
def test_a_certificates_figure_becomes_a_standard_uncertainty(shape, u):
    (source,) = built(["t_amb"], t_amb={"systematic": "0.6 K", **shape}).systematic
    assert source.u == pytest.approx(u)


def test_an_area_in_square_metres_is_a_relative_error():
    (source,) = built(["gross_area"], gross_area={"systematic": "0.004 m2"}).systematic
    assert (source.u, source.relative) == (pytest.approx(0.002), True)


def test_an_undeclared_sensor_is_at_the_limit_whatever_its_k():
    (source,) = built(["g_hem"], LIMITS, g_hem={"k": 2, "random": "1 W/m2"}).systematic
    assert (source.u, source.assumed) == (pytest.approx(0.0245), True)


@given(st.floats(0.01, 0.2), st.floats(0.01, 0.2), st.floats(0.01, 1))
def test_a_matched_pair_has_the_declared_uncertainty_of_its_difference(inlet, outlet, share):
    rise = abs(inlet - outlet) + share * 2 * min(inlet, outlet)
    sizes = {"t_in": inlet, "t_out": outlet, "t_rise": rise}
    instruments = built(PAIR, **{name: {"systematic": f"{u!r} K"} for name, u in sizes.items()})
    assert u_of_rise(instruments) == pytest.approx(rise)


@pytest.mark.parametrize(
    ("declared", "rise"),
    [
        ({}, 0.05),
        ({"t_in": {"systematic": "0.03 K"}, "t_out": {"systematic": "0.04 K"}}, 0.05),
        ({"t_in": {"systematic": "0.03 K"}}, np.hypot(0.03, 0.1)),
        ({"t_in": {"correlation": {"t_out": 0.5}}}, 0.1),
    ],
)
def test_a_pair_is_assumed_matched_only_if_nothing_is_declared(declared, rise):
    assert u_of_rise(built(PAIR, LIMITS, **declared)) == pytest.approx(rise)


def test_a_relative_error_of_the_rise_scales_it_and_keeps_the_mean_temperature():
    data = prepared().data
    instruments = built(PAIR, t_rise={"systematic": "1 %"})
    shifted = replace(data, instruments=instruments).shifted(np.ones(1))
    assert shifted.t_out - shifted.t_in == pytest.approx(1.01 * (data.t_out - data.t_in))
    assert shifted.t_mean == pytest.approx(data.t_mean)


@pytest.mark.parametrize(
    ("declared", "words"),
    [
        ({"t_rise": {"systematic": "0.3 K"}}, "between 0 and 0.2 K"),
        ({"t_rise": {"systematic": "0.1 K"}, "t_in": {"correlation": {"t_out": 0.5}}}, "twice"),
        ({"t_in": {"correlation": {"t_in": 0.5}}}, "contradicts"),
        (
            {"t_in": {"correlation": {"g_hem": 0.5}}, "g_hem": {"correlation": {"t_in": 0.4}}},
            "contradicts",
        ),
        ({"g_hem": {"correlation": {"t_in": 0.9, "t_out": -0.9}}}, "contradict each other"),
    ],
)
def test_impossible_correlations_are_refused(declared, words):
    with pytest.raises(InputError, match=words):
        built([*PAIR, "g_hem"], LIMITS, **declared)


@pytest.mark.parametrize(
    ("shape", "reference"),
    [
        ("normal", stats.norm()),
        ("rectangular", stats.uniform(-(3**0.5), 2 * 3**0.5)),
        ("triangular", stats.triang(0.5, -(6**0.5), 2 * 6**0.5)),
    ],
)
def test_draws_have_the_declared_shape_and_keep_a_pair_matched(shape, reference):
    sensor = {"systematic": "0.1 K", "distribution": shape}
    instruments = built(PAIR, t_in=sensor, t_out=sensor, t_rise={"systematic": "0.02 K"})
    inlet, outlet = instruments.draw(np.random.default_rng(1), 200_000)
    assert stats.kstest(inlet, reference.cdf).statistic < 0.004
    assert 0.1 * np.std(outlet - inlet) == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize(
    ("quantity", "power"), [("gross_area", 1 / 1.01), ("density", 1.01), ("heat_capacity", 1.01)]
)
def test_errors_of_the_bench_scale_the_power(quantity, power):
    data = prepared().data
    assert data.perturbed({quantity: 0.01}).power == pytest.approx(power * data.power)


def test_a_fast_clock_lowers_the_rate():
    data = prepared().data
    assert data.perturbed({"time": 0.01}).points().rate == pytest.approx(data.points().rate / 1.01)


def test_an_error_of_a_logged_angle_reaches_the_angle_of_incidence():
    data = prepared().data
    ones = np.ones(len(data))
    signed = replace(data, measured={**data.measured, "theta": -30 * ones})
    assert signed.perturbed({"theta": 1.0}).conditions.theta == pytest.approx(29)
    projected = replace(data, measured={**data.measured, "theta_l": 0 * ones, "theta_t": 40 * ones})
    turned = projected.perturbed({"theta_l": 0.0, "theta_t": 1.0})
    assert turned.conditions.theta == pytest.approx(41)
