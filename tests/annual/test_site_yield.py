import csv
import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import iso9806
from iso9806.annual.gross_yield import reference_output
from iso9806.annual.yield_records import AnnualYield
from iso9806.report.language.catalogue import Wording
from iso9806.results.stored import parse_result
from iso9806.uncertainty.elimination import eliminated_terms
from iso9806.uncertainty.propagation import Propagator
from support import weather

TESTS = Path(__file__).parents[1]
FIXTURES = TESTS.parent / "fixtures"
OLD = TESTS / "compatibility" / "format-1"


@cache
def live(name):
    return iso9806.evaluate(FIXTURES / name)


def stored(result):
    return parse_result(result.to_json().encode(), "result.json")


@pytest.mark.parametrize("name", ["flat-plate", "evacuated-tube", "steady-state"])
def test_a_stored_result_gives_the_uncertainty_of_the_whole_assessment(name):
    result = live(name)
    (fitter, *_), origin = result.fits, result._origin
    solution, assessment = origin.solutions[fitter], origin.assessments[fitter]
    propagate = Propagator(solution, assessment, eliminated_terms(solution, assessment))

    def annual(values):
        return reference_output(iso9806.Collector._from_fit(values, solution.model.iam, 3))

    outputs = iso9806.annual_yield(stored(result)).sites[0].output.values()
    for per_collector in (False, True):
        expected = propagate.first_order(annual, per_collector=per_collector)
        found = [one.per_collector if per_collector else one for one in outputs]
        assert [one.value for one in found] == pytest.approx(expected.value)
        assert [one.u for one in found] == pytest.approx(expected.u, rel=1e-3)
        assert [one.interval_95[0] for one in found] == pytest.approx(expected.low, rel=1e-3)
    variances = propagate.variances(annual)
    for index, one in enumerate(outputs):
        for source in assessment.components:
            share = variances[source][index] / one.u**2
            assert one.budget_by_source.get(source, 0) == pytest.approx(share, abs=1e-3)
        assert sum(one.budget.values()) == pytest.approx(1)
        assert sum(one.monthly) == pytest.approx(one.value)
        assert ("eliminated" in one.budget) == bool(result.fit.eliminations)


def test_the_error_of_the_area_cancels_per_collector():
    loose = iso9806.evaluate(
        FIXTURES / "flat-plate", overrides={"instruments.gross_area.systematic": "2 %"}
    )
    usual, wide = (
        iso9806.annual_yield(r).sites[0].output["50"] for r in (live("flat-plate"), loose)
    )
    assert wide.per_collector.u == pytest.approx(usual.per_collector.u, rel=1e-3)
    assert wide.budget_by_source["gross_area"] == pytest.approx(
        (0.02 * wide.value / wide.u) ** 2, rel=1e-3
    )
    assert wide.u == pytest.approx(
        np.hypot(usual.per_collector.u / 2, 0.02 * usual.value), rel=1e-3
    )


def test_a_plugins_stored_iam_keeps_an_uncertainty():
    result = live("flat-plate")
    fit = result.fit.model_copy(update={"iam_models": {"uniaxial": "theirs"}})
    site = iso9806.annual_yield(stored(result.model_copy(update={"fits": {"mlr": fit}}))).sites[0]
    own = iso9806.annual_yield(result).sites[0].output["50"]
    assert site.output["50"].value == pytest.approx(own.value, rel=2e-3)
    assert site.output["50"].budget["iam"] > 0
    assert "plugin's" in site.notes[-1]


def test_a_fit_for_one_wind_speed_says_so():
    result = live("flat-plate")
    held = result.model_copy(update={"fits": {"mlr": result.fit.model_copy(update={"wind": 2.4})}})
    assert "only at the test's wind, 2.4 m/s" in iso9806.annual_yield(held).sites[0].notes[-1]
    assert "only at the test's wind, 2.4 m/s" in iso9806.export(held, "tespy")
    assert "test's wind" not in iso9806.export(result, "tespy")


def test_an_azimuth_counted_from_the_south_is_noted():
    for azimuth, is_noted in {0: True, 330: True, 90: False, 200: False}.items():
        site = iso9806.annual_yield(live("flat-plate"), azimuth=azimuth).sites[0]
        assert ("away from the equator" in site.notes[-1]) == is_noted


@pytest.mark.parametrize("language", ["de", "es"])
def test_stored_notes_are_translated(language):
    made = iso9806.annual_yield(live("flat-plate"), weather.table(), temperatures=[120, 500])
    annual = AnnualYield.model_validate(made.to_dict())
    notes = [*annual.notes, *annual.sites[0].notes]
    assert len(notes) >= 5
    for note in notes:
        assert note.parts and not Wording(language).message(note).startswith("The")


def test_the_table_has_the_months_and_their_sum():
    annual = iso9806.annual_yield(live("flat-plate"), temperatures=[50])
    table = annual.table().set_index("month")
    assert table["output_kwh_m2"]["year"] == annual.sites[0].output["50"].value
    assert table["output_kwh_m2"].iloc[:12].sum() == pytest.approx(table["output_kwh"]["year"] / 2)


def test_temperatures_beyond_the_test_are_marked():
    site = iso9806.annual_yield(live("flat-plate"), temperatures=[-10, 37.5, 120, 500]).sites[0]
    marks = {key: one.beyond_tested for key, one in site.output.items()}
    assert marks == {"-10": True, "37.5": False, "120": True, "500": True}
    assert (site.output["500"].value, site.output["500"].u) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"temperatures": []}, "one or more"),
        ({"temperatures": [np.nan]}, "from -50"),
        ({"tilt": 120}, "tilt"),
        ({"tracking": "polar"}, "tracking"),
        ({"tracking": "two-axis", "tilt": 30}, "sets this angle"),
        ({"weather": "absent.epw"}, "cannot be read"),
    ],
)
def test_slips_are_refused(arguments, message):
    with pytest.raises(iso9806.InputError, match=message):
        iso9806.annual_yield(live("flat-plate"), **arguments)


def test_the_command_takes_several_sites_and_a_result_of_the_first_release(cli, tmp_path):
    (tmp_path / "town.epw").write_text(weather.epw())
    files = (tmp_path / "town.epw", weather.TMY3)
    run = cli("yield", OLD / "result.json", "--weather", *files, "--tilt", 45, "--out", tmp_path)
    assert run.status == 0, run.err
    assert "not the weather" in run.out and "not Solar Keymark's" in run.out
    first, second = json.loads((tmp_path / "yield.json").read_text("utf-8"))["sites"]
    assert (first["name"], first["tilt"], list(first["output"])) == (
        "=Town",
        45,
        ["25", "50", "75"],
    )
    assert not first["output"]["50"]["budget_by_source"] and "eta0_b" in run.out
    assert first["output"]["50"]["u"] == pytest.approx(second["output"]["50"]["u"], rel=1e-3)
    rows = list(csv.DictReader((tmp_path / "yield.csv").read_text("utf-8").splitlines()))
    assert (len(rows), rows[0]["site"]) == (2 * 3 * 13, "'=Town")


def test_the_reports_marks_are_carried(cli, tmp_path):
    changes = {"verdict": "not-compliant", "open_questions": ["tilt"]}
    (tmp_path / "result.json").write_text(live("flat-plate").model_copy(update=changes).to_json())
    run = cli("yield", tmp_path, "--out", tmp_path)
    assert run.status == 1
    assert "example year that pvlib ships" in run.out
    line = "Report EXAMPLE-001, ISO 9806:2017. Verdict: not-compliant; DRAFT; open questions: tilt."
    assert line in run.out and line in (tmp_path / "yield.csv").read_text("utf-8")


def test_the_weather_is_never_written_over(tmp_path):
    weather.table().to_csv(tmp_path / "yield.csv", index_label="time")
    with pytest.raises(iso9806.OutputError, match="this is an input"):
        iso9806.annual_yield(live("flat-plate"), tmp_path / "yield.csv").write(tmp_path)


@pytest.mark.parametrize("given", [pd.Series([1.0, 2.0]), [3], 3])
def test_what_is_neither_a_path_nor_a_table_is_refused_as_weather(given):
    with pytest.raises(iso9806.InputError, match="Give a path, a DataFrame"):
        iso9806.annual_yield(live("flat-plate"), given)
