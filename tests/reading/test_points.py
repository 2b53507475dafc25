"""Typed workbooks of steady-state points."""

import io
import re

import openpyxl
import pytest
from numpy.testing import assert_allclose

import iso9806

HEADINGS = ["Nr.", "G", "Gd/G", "ta", "u", "tin", "te", "tm", "m", "Q", "η", "θ"]
UNITS = ["", "W/m²", "%", "°C", "m/s", "°C", "°C", "°C", "kg/h", "W", "-", "°"]
# Of water, in J/(kg K), by the mean temperature in °C (IAPWS-95).
HEAT_CAPACITY = {25: 4181.3, 45: 4180.1, 65: 4187.3, 85: 4200.7}
POINTS = {"averaged": True, "columns": {"time": None}}


def point(t_mean, g, theta=0):
    """Of a collector of 2 m² with η0 0.76, a1 3.6, a2 0.014 and K(50°) 0.93."""
    excess = t_mean - 24
    power = 2 * (0.76 * (0.93 if theta else 1) * g - 3.6 * excess - 0.014 * excess**2)
    half = power / (0.04 * HEAT_CAPACITY[t_mean]) / 2
    ends = [round(t_mean + side, 5) for side in (-half, half)]
    return [1, g, 12, 24, 3, *ends, t_mean, 144, round(power, 1), round(power / 2 / g, 4), theta]


@pytest.fixture
def draft(cli, tmp_path):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    normal = [point(t, g) for t in HEAT_CAPACITY for g in (940, 950, 960, 970)]
    for row in (
        ["Area:", 2, "m²"],
        [],
        HEADINGS,
        UNITS,
        *normal,
        [],
        ["Result:", "", "η0 =", 0.76],
    ):
        book.active.append(row[:11])
    oblique = book.create_sheet("IAM")
    for row in (HEADINGS, UNITS, point(25, 720, 50), point(25, 730, 50)):
        oblique.append(row)
    book.save(stream)
    (tmp_path / "points.xlsx").write_bytes(stream.getvalue())
    test = tmp_path / "test.toml"
    assert cli("init", tmp_path / "points.xlsx", "--out", test).status == 0
    known = {"name": '"water"', "kind": '"flat-plate"', "gross_area": "2"}
    text = test.read_text("utf-8")
    test.write_text(
        re.sub(r"# (\w+) = .*REQUIRED.*", lambda m: f"{m[1]} = {known[m[1]]}", text), "utf-8"
    )
    return test


def test_the_draft_of_a_typed_workbook_gives_the_true_collector(draft):
    mapped = re.findall(r'(?m)^(\w+) = \{ name = "(.+?)"', draft.read_text("utf-8"))
    assert {name for _, name in mapped} == set(HEADINGS[1:])
    result = iso9806.evaluate(draft, uncertainty="regression")
    values = result.table("parameters")["value"]
    eta0, a1, a2 = values[["eta0_hem", "a1", "a2"]]
    for dt in (1, 21, 41, 61):  # The product's water agrees with IAPWS-95 within 0.05 %.
        true = 950 * 0.76 - 3.6 * dt - 0.014 * dt**2
        assert 950 * eta0 - a1 * dt - a2 * dt**2 == pytest.approx(true, rel=5e-4)
    samples = result.table("samples")
    assert_allclose(samples["g_diffuse"], 0.12 * samples["g_hem"])
    assert list(samples["theta"]) == [0] * 16 + [50] * 2


def test_an_unmapped_angle_of_incidence_is_refused(draft, cli):
    draft.write_text(re.sub(r"(?m)^theta = .*", "", draft.read_text("utf-8")), "utf-8")
    run = cli("check", draft)
    assert run.status == 2
    assert 'theta = { name = "θ", unit = "°" }' in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("heading", "is_named"),
    [("Sun angle", True), ("phi [°]", True), ("Tilt [°]", False), ("θ [°C]", False)],
)
def test_another_unmapped_angle_is_named(bench, heading, is_named):
    content = f"Tin,Tout,Tamb,Flow,G,{heading}\n20,28,21,0.04,900,0\n20,27,21,0.04,800,50\n"
    assert ("looks like an angle" in bench.said(bench.read(content, **POINTS))) == is_named


def test_a_bare_angle_that_changes_is_that_of_incidence(bench):
    content = "Tin,Tout,Tamb,Flow,G,Winkel\n20,28,21,0.04,900,{}\n20,27,21,0.04,800,50\n"
    assert "Add theta" in bench.refusal(content.format(0), **POINTS)
    assert "looks like an angle" in bench.said(bench.read(content.format(50), **POINTS))


def test_a_half_typed_point_is_no_footer(bench):
    table = "Tin,Tout,Tamb,Flow,G\n20,28,21,0.04,900\n40,47,21,0.04,900\n"
    assert len(bench.read(table + "60,,,,\n", **POINTS).time) == 3
    log = bench.read(table + ",,,,\n0.76,3.6,,,\n", **POINTS)
    assert (len(log.time), "taken as remarks: 1" in bench.said(log)) == (2, True)
