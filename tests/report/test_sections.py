"""The sections that only some results have, read from the HTML."""

import datetime
import re

import pytest

import iso9806
from iso9806.report.appearance import choose_appearance
from iso9806.report.pages import begin_datasheet
from iso9806.report.subject import Described, Subject
from iso9806.report.tables.item_tables import section
from iso9806.results.provenance import PluginRecord
from iso9806.results.result import SectionContent
from support import FIXTURES


@pytest.fixture(scope="module")
def tubes():
    overrides = {"report.exergy": True, "report.day_plots": 0, "collector.aperture_area": 1.6}
    overrides |= {"limits.settling": 14, "limits.significance": 3}
    path = FIXTURES / "evacuated-tube" / "test.toml"
    return iso9806.evaluate(path, ["nonlinear", "dpi"], overrides=overrides)


def test_tubes_with_two_fitters_conversions_exergy_and_a_changed_limit(tubes, text_of):
    text = text_of(tubes)
    first, second = tubes.fits.values()
    gap = second.peak_power.power - first.peak_power.power
    row = re.search(r"Power per collector: Blue sky .*? % 0 (\d+) (\d+) (\S+)", text)
    assert float(row[3].replace("−", "-")) == pytest.approx(gap, abs=0.05)
    assert int(row[2]) == round(second.peak_power.power)
    printed = re.search(r"Longitudinal, KL((?: \S+){9})", text)[1].split()
    bracketed = [10 * i for i, cell in enumerate(printed, start=1) if cell.startswith("(")]
    assert bracketed == first.iam_without_data["longitudinal"] != []
    on_aperture = float(re.search(r"Aperture area, 1.60 m² .*? η0,b – (\S+)", text)[1])
    assert on_aperture == pytest.approx(first.parameters["eta0_b"].value * 2 / 1.6, abs=1e-3)
    for expected in ("Exergy efficiency", "≥ 14 min △", "≥ 3 P ✓", "documented deviations: Settl"):
        assert expected in text


def test_monte_carlo_has_histograms_budget_and_the_check_of_gum(text_of):
    overrides = {"uncertainty.monte-carlo.trials": 20000, "report.day_plots": 0}
    path = FIXTURES / "flat-plate" / "test.toml"
    result = iso9806.evaluate(path, uncertainty="monte-carlo", overrides=overrides)
    text, record = text_of(result), result.fit.uncertainty
    budget = text.partition("Uncertainty budget")[2].partition("Each source")[0]
    assert f"{100 * record.budget['eta0_b']['g_hem']:.0f}" in budget.split()
    verdicts = re.findall(r"\b(yes|no)\b", text.partition("GUM confirmed")[2].partition("dlow")[0])
    assert [v == "yes" for v in verdicts] == [c.validated for c in record.gum_check.values()] != []
    for expected in ("Trials 20000", "Distribution over the trials", "lie outside their range"):
        assert expected in text


def test_steady_state_has_its_points_and_transients(result_with, text_of):
    result = result_with("steady-state", report={"day_plots": 0})
    text = text_of(result)
    printed = float(re.search(r"Time constant (\S+) ± \S+ s", text)[1])
    assert printed == pytest.approx(result.transients["time_constant"].value, abs=0.5)
    assert "Steady points" in text
    assert "Day type" not in text
    assert "Exergy" not in text


def test_a_year_of_days_gives_an_overview_and_a_few_plots(result_with, text_of):
    result = result_with(report={"day_plots": 1})
    dates = (datetime.date(2026, 1, 1) + datetime.timedelta(days) for days in range(365))
    days = [result.days[0].model_copy(update={"date": str(date)}) for date in dates]
    text = text_of(result.model_copy(update={"days": days, "sequences": result.sequences * 20}))
    assert "All 365 days" in text
    assert "The first 60 of 100" in text
    assert text.partition("All 365 days")[2].count("kg/s ") == 1


def test_a_plugin_that_is_not_built_in_is_named_on_the_data_sheet_too(result_with, text_of):
    result = result_with(report={"day_plots": 0})
    own = PluginRecord(
        name="ours", kind="fitter", origin="ours.py", version=None, sha256="ab" * 32, built_in=False
    )
    own = own.model_copy(update={"scripts": {"fit.m": "cd" * 32}})
    provenance = result.provenance.model_copy(update={"plugins": [own]})
    result = result.model_copy(update={"provenance": provenance})
    warning = "Plugins that are not built in were used: ours."
    page_one, _, rest = text_of(result).partition("Contents")
    assert warning in page_one
    assert f"not built in: ours.py SHA-256 {'ab' * 32} fit.m: SHA-256 {'cd' * 32}" in rest
    sheet = begin_datasheet(Subject(result, Described.of(result), choose_appearance()))()
    assert warning in sheet.files["datasheet.html"].decode()


def test_a_plugin_s_table_without_columns_is_left_out():
    assert section(SectionContent(title="Empty", table=[[], []])).__html__() == ""
