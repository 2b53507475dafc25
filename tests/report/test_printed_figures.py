"""Every table prints the result's own figures. Wording and further columns are free to change."""

import html
import io
import math
import re
import sys

import openpyxl
import pytest

from iso9806.report.appearance import choose_appearance
from iso9806.report.pages import begin_datasheet
from iso9806.report.rendering import render
from iso9806.report.subject import Described, Subject

FAILED = {"flow-between-sequences": 12.3, "day-type-4": 1.75}


@pytest.fixture(scope="module")
def result(result_with):
    """The flat plate, in which u is many times u_fit, made to fail two rules."""
    sound = result_with(report={"day_plots": 0})
    findings = [
        f.model_copy(update={"status": "fail", "measured": FAILED[f.rule]})
        if f.rule in FAILED
        else f
        for f in sound.findings
    ]
    short = sound.day_types["4"].model_copy(update={"met": False, "hours": 1.75})
    changes = {"findings": findings, "day_types": sound.day_types | {"4": short}}
    return sound.model_copy(update=changes | {"verdict": "not-compliant"})


@pytest.fixture(scope="module")
def files(result):
    with pytest.MonkeyPatch.context() as patch:
        # The PDF is made from the HTML alone.
        patch.setitem(sys.modules, "weasyprint", None)
        described = Described.of(result)
        subject = Subject(result, described, choose_appearance(described.report))
        return render(result).files | begin_datasheet(subject)().files


@pytest.fixture(scope="module")
def rows(files):
    """The text of each row of each table."""
    pages = (files["report.html"] + files["datasheet.html"]).decode()
    found = re.findall(r"<tr\b.*?</tr>", pages, re.DOTALL)
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", row)).split()) for row in found]


def reads_as(text, value):
    """Rounded correctly, and to two digits at least."""
    half_unit = 0.5001 * 10 ** -len(text.partition(".")[2])
    return abs(float(text) - value) <= min(half_unit, 0.05 * abs(value))


def rows_with(rows, *figures):
    """Those that have these figures in this order."""

    def has_them(row):
        printed = iter(re.findall(r"-?\d+(?:\.\d+)?", row.replace("−", "-")))
        return all(any(reads_as(text, figure) for text in printed) for figure in figures)

    return [row for row in rows if has_them(row)]


def test_the_power_table_has_the_combined_uncertainty_and_marks_what_was_not_tested(result, rows):
    assert 60 < result.fit.max_delta_t < 70
    for delta_t in (0, 30, 60, 70, 90):
        skies = [row for row in result.fit.src if row.delta_t == delta_t and row.power > 50]
        assert all(sky.u > 10 * sky.u_fit for sky in skies)
        figures = [figure for sky in skies for figure in (sky.power, sky.u, sky.power_per_area)]
        printed = rows_with(rows, delta_t, *figures)
        assert {"*" in row for row in printed} == {delta_t >= 70}, delta_t


def test_the_power_on_the_data_sheet_has_the_expanded_uncertainty(result, rows):
    blue = [row for row in result.fit.src if row.sky == "blue" and row.delta_t in (0, 10, 30, 50)]
    assert rows_with(rows, *(math.ceil(row.interval_95[1] - row.power) for row in blue))


def test_each_parameter_has_both_uncertainties_in_their_places(result, rows):
    for name in ("eta0_b", "k_d", "b0", "a1", "a2", "a5"):
        p = result.fit.parameters[name]
        per_cent = 100 * p.u / p.value
        assert rows_with(rows, p.value, p.u_fit, p.t_ratio, p.u, per_cent, *p.interval_95), name


def test_the_modifier_and_its_uncertainty_at_each_angle(result, rows):
    for table in (result.fit.iam, result.fit.iam_u):
        assert rows_with(rows, *(table["longitudinal"][str(angle)] for angle in range(10, 90, 10)))


def test_a_failed_rule_is_printed_as_failed_with_its_figure_and_limit(rows):
    flow, hours = rows_with(rows, 12.3, 10), rows_with(rows, 1.75, 3)
    # The hours stand among the rules and among the day types.
    assert (len(flow) >= 1, len(hours) >= 2) == (True, True)
    assert all("✗" in row and "✓" not in row for row in (*flow, *hours))


def test_the_samples_add_up(rows):
    # Five sequences lose 15 minutes each, at 10 s.
    for count in (7241, 450, 6791):
        assert rows_with(rows, count, 100 * count / 7241), count


def sheet(files, title):
    """By the first word of each column's head."""
    head, *lines = openpyxl.load_workbook(io.BytesIO(files["tables.xlsx"]))[title].values
    return [dict(zip((h.split(",")[0] for h in head), line, strict=True)) for line in lines]


def test_the_workbook_has_each_figure_under_its_key(result, files):
    parameters = {line["parameter"]: line for line in sheet(files, "Parameters")}
    for key in ("value", "u_fit", "t_ratio", "u"):
        assert math.isclose(parameters["a1"][key], getattr(result.fit.parameters["a1"], key)), key
    power = {(line["sky"], line["delta_t"]): line for line in sheet(files, "Power")}
    for row in result.fit.src:
        for key in ("power", "u", "power_per_area"):
            assert math.isclose(power[row.sky, row.delta_t][key], getattr(row, key)), key
