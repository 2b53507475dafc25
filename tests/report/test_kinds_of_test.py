"""What the report prints of simulators, concentrators, PVT and the other kinds of test."""

import re
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import iso9806
from iso9806.report.appearance import choose_appearance
from iso9806.report.figures import fit_plots
from iso9806.report.subject import Described, Subject
from iso9806.report.tables import item_tables, parameter_tables, point_tables, power_tables
from iso9806.results.provenance import PluginRecord, PluginValidation
from support.oils import COOLPROP_OILS

AREA, ETA0, A1 = 2.0, 0.72, 3.0
DESCRIPTION = """
format = 1
standard = "ISO 9806:2017"
method = "steady-state"
collector = { name = "Simulated", kind = "flat-plate", gross_area = 2.0 }
fluid = { name = "water" }
[data]
files = ["points.csv"]
averaged = true
[data.columns]
t_in = { name = "in", unit = "degC" }
t_out = { name = "out", unit = "degC" }
t_amb = { name = "air", unit = "degC" }
power = { name = "Q", unit = "W" }
wind = { name = "w", unit = "m/s" }
g_hem = { name = "G", unit = "W/m2" }
"""
CONCENTRATOR = {
    "collector.kind": "concentrating",
    "collector.concentration_ratio": 60,
    "mounting.tracking": "two-axis",
    "data.columns.g_diffuse": {"name": "Gd", "unit": "W/m2"},
}
PVT = {
    "collector.electrical_mode": "mpp",
    "data.columns.electrical_power": {"name": "P", "unit": "W"},
    "measured_separately": {
        "k_b_50": {"value": 0.93, "u": 0.01, "origin": "Report <14>"},
        "a5": {"value": 8200, "u": 400},
        "time_constant": {"value": 62, "u": 3},
    },
    "pressure_drop": {
        "flow_unit": "m3/h",
        "pressure_unit": "Pa",
        "temperature": 20,
        "u_pressure": 1,
        "points": [[flow, 20 * flow + 5 * flow**2] for flow in (1, 2, 3, 4)],
    },
    "instruments.t_amb.systematic": "0.4 K",
}


@pytest.fixture(scope="module")
def evaluated(tmp_path_factory):
    """Points on η = 0.72 − 3 ΔT/G, where G is 900 W/m², or its beam of 800 for a concentrator."""
    kinds = {"plain": {}, "concentrator": CONCENTRATOR, "pvt": PVT}

    @cache
    def build(kind):
        folder, rng = tmp_path_factory.mktemp(kind), np.random.default_rng(1)
        rows = ["in,out,air,Q,w,G,Gd,P"]
        for delta_t in np.repeat([2, 20, 40, 60], 4):
            gain = ETA0 * (800 if kind == "concentrator" else 900)
            power = AREA * (gain - A1 * delta_t) + rng.normal(0, 0.05)
            rows.append(f"{17 + delta_t},{23 + delta_t},20,{power},3,900,100,270")
        (folder / "points.csv").write_text("\n".join(rows) + "\n")
        (folder / "test.toml").write_text(DESCRIPTION)
        return iso9806.evaluate(folder / "test.toml", overrides=kinds[kind])

    return build


def with_settings(result, **settings):
    provenance = result.provenance
    changed = provenance.model_copy(update={"settings": provenance.settings | settings})
    return result.model_copy(update={"provenance": changed})


def subject_of(result):
    return Subject(result, Described.of(result), choose_appearance())


def gain_of(result):
    return parameter_tables.equation(subject_of(result)).striptags().partition(" −")[0]


def test_the_equation_follows_what_was_fitted_not_the_method(evaluated, result_with):
    assert gain_of(evaluated("concentrator")) == "Q/AG = η0,b Gb"
    assert gain_of(evaluated("plain")) == "Q/AG = η0,hem G"
    on_global = evaluated("pvt").model_copy(update={"method": "quasi-dynamic"})
    assert gain_of(on_global) == "Q/AG = η0,hem Kb G"
    assert gain_of(result_with()) == "Q/AG = η0,b (Kb Gb + Kd Gd)"


def test_a_concentrator_is_stated_on_the_beam_throughout(evaluated, text_of):
    result = evaluated("concentrator")
    text, subject = text_of(result), subject_of(result)
    assert "at 850 W/m² beam, wind" in text
    assert "1000 W/m²" not in text
    assert f"40 K and 850 W/m² beam: {100 * (ETA0 - A1 * 40 / 850):.1f} %" in text
    blue, hazy, _limit = result.plot("efficiency", Figure().subplots()).lines
    assert [blue.get_ydata()[0], hazy.get_ydata()[0]] == pytest.approx([ETA0] * 2, abs=1e-3)
    (curve,) = fit_plots.fitted_efficiency(subject, np.array([0, 0.05])).values()
    assert curve == pytest.approx([ETA0, ETA0 - A1 * 0.05], abs=1e-3)
    assert "1 900 800 0 3.0 20.0 19.00 25.00 2.0 0.0454 1140 0.71" in text


def test_an_incomplete_test_says_so_on_page_one(evaluated, text_of):
    page_one = text_of(evaluated("plain")).partition("Contents")[0]
    assert (
        "The test is incomplete. The incidence angle modifier was not measured. "
        "The thermal capacity was not measured."
    ) in page_one
    assert "steady-state method, outdoors" in page_one


def test_a_result_that_does_not_tell_is_not_called_outdoors(evaluated):
    assert subject_of(with_settings(evaluated("plain"), light=None)).light == ""


def test_pvt_pressure_drop_and_separate_values(evaluated, text_of):
    page_one, _, rest = text_of(evaluated("pvt")).partition("Contents")
    # b0 = (1 − K)/(1/cos 50° − 1) = 0.126, and 1.96 · 0.01/(1/cos 50° − 1) = 0.0353.
    for expected in (
        "(measured separately) 0.126 ± 0.036",
        "Effective thermal capacity (measured separately) 8200 ± 800 J/(m² K)",
        "Time constant (measured separately) 62 ± 6 s",
        "with the PV cells at the maximum power point",
    ):
        assert expected in page_one
    assert "incomplete" not in page_one
    for expected in (
        "Kb(50°) 0.930 0.010 – Report <14>",
        "Electrical power 270 W Irradiance 900 W/m² Electrical efficiency 15.0 %",
        "a 20.00 Pa/(m³/h), u = 0.20 b 5.000 Pa/(m³/h)², u = 0.050",
        "4 160 160.0 1.6",
        "what is not stated: uncertainty of the flow.",
        "air temperature is 0.4 K; the limit is 0.5 K. That is 80 % of the limit",
        "Separate measurements",
    ):
        assert expected in rest
    row = power_tables.iam(subject_of(evaluated("pvt"))).rows[0]
    assert [cell.startswith("(") for cell in row[4:7]] == [True, False, True]


@pytest.mark.parametrize("language", ["de", "es"])
def test_no_internal_key_is_printed(evaluated, text_of, language):
    text = text_of(with_settings(evaluated("pvt"), report={"language": language}))
    assert re.findall(r"\b[a-z]\w*_\w+", text.partition("SHA-256")[0]) == []


def test_a_simulator_is_described_as_stated(result_with, text_of):
    result = result_with("indoor", report={"day_plots": 0})
    stated = result.simulator.model_copy(update={"non_uniformity": 4.5, "collimation": None})
    page_one, _, rest = text_of(result.model_copy(update={"simulator": stated})).partition(
        "Contents"
    )
    assert "indoors, under a solar simulator" in page_one
    assert "Non-uniformity 4.5 % Collimation not stated" in rest
    assert "Diffuse irradiance, W/m²" not in rest
    assert "dashed: diffuse" not in rest


def test_a_lone_beam_sensor_is_not_called_hemispherical(result_with):
    result = result_with().model_copy(update={"irradiance": "beam"})
    subject = subject_of(result)
    plots = "".join(fit_plots.variability(subject))
    assert "Beam irradiance" in plots
    assert "Hemispherical" not in plots
    assert "Diffuse" not in plots
    head = point_tables.sequence_table(subject, result.sequences, "").head
    assert "<i>G</i><sub>b</sub>, W/m²" in head


def test_a_trackers_limits_yield_to_its_logged_rotation(evaluated):
    mounting = {"tracking": "single-axis", "tilt": 0, "max_rotation": 40, "backtracking": 0.35}
    result = with_settings(evaluated("plain"), mounting=mounting)
    assert item_tables.mounting(subject_of(result)) == (
        "tracked on one axis, tilt of the axis 0°, end stops at ±40°, "
        "backtracking at a ground coverage of 0.35"
    )
    logged = with_settings(result, data={"columns": {"rotation": {"name": "R"}}})
    assert item_tables.mounting(subject_of(logged)).endswith("0°, rotation as logged")


@pytest.mark.parametrize("oil", COOLPROP_OILS)
def test_an_oil_has_its_trade_name(evaluated, oil):
    printed = item_tables.fluid(subject_of(with_settings(evaluated("plain"), fluid={"name": oil})))
    assert printed[0].isupper()
    assert re.sub(r"\W", "", printed.lower()) == oil.replace("-", "")


def test_a_validation_record_is_on_page_one_if_reported_or_failed(evaluated, text_of):
    def plugin(name, kind, status):
        validation = PluginValidation(status=status)
        known = {"origin": "lab.py", "version": None, "sha256": None, "built_in": False}
        return PluginRecord(name=name, kind=kind, validation=validation, **known)

    result = evaluated("plain")
    plugins = [
        plugin("ours", "fitter", "other-code"),
        plugin("broken", "iam", "not-valid"),
        plugin("second", "fitter", "valid"),
    ]
    provenance = result.provenance.model_copy(update={"plugins": plugins})
    result = result.model_copy(update={"provenance": provenance, "fits": {"ours": result.fit}})
    page_one, _, rest = text_of(result).partition("Contents")
    said = ["'ours' is for other code", "'broken' says not valid", "'second' says valid"]
    assert [sentence in page_one for sentence in said] == [True, True, False]
    assert all(sentence in rest for sentence in said)
