"""What a customer reads: expanded uncertainties, the item, names for keys, and the language."""

import base64
import html
import io
import re
import sys

import numpy as np
import pytest
from PIL import Image

import iso9806
from iso9806.description.report import Report
from iso9806.errors import InputError
from iso9806.report.appearance import choose_appearance
from iso9806.report.figures import day_plots, fit_plots
from iso9806.report.language import names
from iso9806.report.language.catalogue import Wording
from iso9806.report.pages import begin_datasheet, begin_report
from iso9806.report.press import images
from iso9806.report.rendering import render
from iso9806.report.subject import Described, Subject
from iso9806.report.tables import power_tables
from iso9806.rules.edition import editions
from iso9806.rules.findings import Finding, TimeSpan
from iso9806.wording import phrase
from support.reports import write_test

ITEM = {"absorber": "Copper <harp>", "glazing": "One pane", "fluid_content": 1.4, "bench": "No. 2"}


@pytest.fixture(scope="module", autouse=True)
def _html_only():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "weasyprint", None)
        yield


def subject_of(result):
    described = Described.of(result)
    return Subject(result, described, choose_appearance(described.report))


def text(page):
    body = re.sub("</?(i|b|sub|tspan)( [^>]*)?>", "", page.decode().partition("<body")[2])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def report_text(result):
    return text(begin_report(subject_of(result), {})().files["report.html"])


def sheet_text(result):
    return text(begin_datasheet(subject_of(result))().files["datasheet.html"])


@pytest.fixture(scope="module")
def amended(result_with):
    report = {"replaces": "OLD-6", "changes": "The area was mistyped.", "item": ITEM}
    result = result_with(
        report=report | {"day_plots": 0}, collector={"stagnation_temperature": 197}
    )
    return result, report_text(result), sheet_text(result)


@pytest.fixture(scope="module")
def points(tmp_path_factory):
    return iso9806.evaluate(write_test(tmp_path_factory.mktemp("points")))


def test_page_one_leads_with_the_expanded_uncertainty(amended):
    result, report, _ = amended
    page_one = report.partition("Contents")[0]
    peak = re.search(r"Peak power \d+ ± (\d+) W \(95 %\) k = 1.96", page_one)
    assert 0 <= int(peak[1]) - 1.96 * result.fit.peak_power.u < 1.01
    # The simulated truth, to the digits of a data sheet.
    for row in ("beam 0.740 ± ", "coefficient 3.60 ± ", "heat loss 0.012 ± 0.001", "0.93 ± "):
        assert row in page_one
    assert "t-ratio" not in page_one
    assert "Conduct of the test: Compliant" in page_one


def test_an_amendment_says_what_it_replaces_and_why_on_both_documents(amended):
    _, report, sheet = amended
    for page in (report.partition("Contents")[0], sheet):
        assert "Replaces report OLD-6. The area was mistyped." in page


def test_the_report_has_the_item_and_all_that_the_data_sheet_states(amended):
    _, report, sheet = amended
    for words in ("Absorber Copper <harp>", "Glazing One pane", "content 1.4 l", "bench No. 2"):
        assert words in report
    # 0.732 − (3.6 × 40 + 0.012 × 40²)/1000
    for figure in ("197 °C", "56.9 %"):
        assert figure in sheet
        assert figure in report


def test_no_key_is_printed(amended):
    _, report, sheet = amended
    assert re.findall(r"\w+_\w+|\b(?:mlr|gum|b0:|report\.\w+)\b", report + sheet) == []
    assert [key for key in names.LIMITS if key in report] == []


def test_every_limit_has_a_name():
    limits = {name for edition in editions().values() for name in edition.limits}
    assert limits - names.LIMITS.keys() - names.RULES.keys() == set()


@pytest.mark.parametrize(
    ("sentence", "printed"),
    [
        (phrase("{signal} was frozen.", signal="t_amb"), "Air temperature was frozen."),
        (
            phrase("The data do not determine {names}.", names="k_b_60, power_50, own_term"),
            "The data do not determine Kb(60°), Q(50 K), own_term.",
        ),
        (
            phrase("The limit {name} was changed from {old} to {new}.", name="wind", old=4, new=5),
            "The limit Wind speed was changed from 4 to 5.",
        ),
    ],
)
def test_keys_in_stored_sentences_get_names(sentence, printed):
    assert Wording().message(sentence).striptags() == printed


def test_u_below_u_fit_is_explained_only_where_it_occurs(amended, result_with):
    steady = result_with("steady-state", report={"day_plots": 0})
    assert steady.fit.parameters["a2"].u < steady.fit.parameters["a2"].u_fit
    assert "u is below ufit for a2." in report_text(steady)
    assert "is below ufit" not in amended[1]


def test_a_table_of_points_is_printed_in_full_and_without_a_duration(points):
    report = report_text(points)
    # The file's first row: 900 W/m², 3 m/s, 20 °C, and η = 0.75 on 2 m².
    row = re.search(r"Q W η 1 900 0 3.0 20.0 (\S+) (\S+) 0.0 0.0400 (\d+) (\S+)", report)
    t_in, t_out, power, efficiency = map(float, row.groups())
    assert (t_in, t_out) == pytest.approx((15.97, 24.03), abs=0.011)
    assert (power, efficiency) == pytest.approx((1350, 0.75), rel=0.002)
    assert "Period" not in report
    assert "Averaging" not in report


def test_the_curve_in_the_plot_of_points_is_the_true_one(points):
    reduced = np.array([0, 0.03, 0.06])
    (curve,) = fit_plots.fitted_efficiency(subject_of(points), reduced).values()
    # The file was made with 4183 J/(kg K); these are water's at 20, 48 and 76 °C.
    true = (0.75 - 3.5 * reduced - 0.015 * 930 * reduced**2) * np.array([4184, 4181, 4194]) / 4183
    assert curve == pytest.approx(true, abs=1e-3)


def test_a_concentrators_curve_is_drawn_for_the_beam_of_its_points(points):
    hem = points.fit.parameters["eta0_hem"]
    parameters = points.fit.parameters | {
        "eta0_b": hem.model_copy(update={"value": 0.7}),
        "k_d": hem.model_copy(update={"value": 0.0}),
        "eta0_hem": hem.model_copy(update={"derived": True}),
    }
    table = points.fit.point_table | {"g_beam": [0.95 * g for g in points.fit.point_table["g_hem"]]}
    fit = points.fit.model_copy(update={"parameters": parameters, "point_table": table})
    stored = points.model_copy(update={"fits": {"steady-state": fit}})
    (curve,) = fit_plots.fitted_efficiency(subject_of(stored), np.zeros(1)).values()
    assert curve == pytest.approx([0.7 * 0.95])


@pytest.mark.parametrize(
    ("kind", "tested", "dead_from", "label"),
    [
        ("flat-plate", 35, 99, "40 K and 1000 W/m², extrapolated"),
        ("flat-plate", 45, 30, "20 K and 1000 W/m²"),
        ("wisc", 35, 99, "30 K and 1000 W/m²"),
        ("flat-plate", 12, 99, "10 K and 1000 W/m²"),
    ],
)
def test_the_efficiency_is_stated_where_the_collector_works(
    result_with, kind, tested, dead_from, label
):
    result = result_with(collector={"kind": kind})
    rows = [
        row.model_copy(update={"power": 0, "power_per_area": 0})
        if row.delta_t >= dead_from
        else row
        for row in result.fit.src
    ]
    fit = result.fit.model_copy(update={"src": rows, "max_delta_t": tested})
    subject = subject_of(result.model_copy(update={"fits": {"mlr": fit}}))
    assert power_tables.headline_efficiency(subject)[0].endswith(label)


def test_a_findings_day_is_plotted_first_and_its_period_shaded(result_with):
    result = result_with(report={"day_plots": 1})
    plain = day_plots.day_plots(subject_of(result))
    span = TimeSpan(start="2026-03-24T11:00:00+01:00", end="2026-03-24T12:00:00+01:00")
    finding = Finding(rule="odd-period", status="warning", kind="diagnostic", periods=[span])
    found = day_plots.day_plots(subject_of(result.model_copy(update={"findings": [finding]})))
    assert [drawn.plots[0][0] for drawn in (plain, found)] == ["2026-03-20", "2026-03-24"]
    assert [day_plots.SUSPECT.shade in d.plots[0][1] for d in (plain, found)] == [False, True]
    assert found.findings == ["Odd period"]
    assert all(f">{unit}<" in plain.plots[0][1] for unit in ("m/s", "ΔW/m²"))


def test_an_acknowledged_question_keeps_its_reason_in_sight(result_with):
    finding = Finding(rule="odd-day", status="warning", message="Low.", acknowledged="Dust.")
    sheet = sheet_text(result_with().model_copy(update={"findings": [finding]}))
    assert "Odd day. Low. Acknowledged by the laboratory: Dust." in sheet
    assert "DRAFT" not in sheet


@pytest.mark.parametrize(
    ("report", "expected", "notice"),
    [
        ({"language": "de"}, ("3,60", "01.04.2026"), True),
        ({"language": "es", "reviewed_translations": ["de"]}, ("3,60", "01/04/2026"), True),
        (
            {"language": "de", "decimal_comma": False, "reviewed_translations": ["de"]},
            ("3.60", "01.04.2026"),
            False,
        ),
    ],
)
def test_numbers_and_dates_follow_the_language(result_with, report, expected, notice):
    sheet = sheet_text(result_with(report=report))
    assert all(words in sheet for words in expected)
    assert "2026-" not in sheet
    assert bool(re.search("maschinell|automática", sheet)) == notice


def test_a_labs_wording_for_a_reworded_key_is_kept(tmp_path):
    (tmp_path / "catalogue.toml").write_text('["Traceability"]\nen = "Our records"')
    appearance = choose_appearance(Report(templates="."), folder=tmp_path)
    assert appearance.wording("Files and software") == "Our records"


def opened(url):
    return Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))


def test_a_cmyk_logo_becomes_rgb_also_inside_an_svg(tmp_path):
    Image.new("CMYK", (16, 16), (0, 255, 255, 0)).save(tmp_path / "logo.jpg")
    inner = base64.b64encode((tmp_path / "logo.jpg").read_bytes()).decode()
    (tmp_path / "logo.svg").write_text(f'<svg><image href="data:image/jpeg;base64,{inner}"/></svg>')
    svg = base64.b64decode(images.graphic(tmp_path / "logo.svg", "").partition(",")[2]).decode()
    for url in (images.graphic(tmp_path / "logo.jpg", ""), svg.split('"')[1]):
        assert opened(url).mode == "RGB"
        assert opened(url).getpixel((8, 8)) == pytest.approx((255, 0, 0), abs=2)


def test_a_photograph_is_upright_small_and_without_the_cameras_record(result_with, tmp_path):
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "Camera"  # Turned by 90°.
    Image.new("RGB", (3000, 1500), "navy").save(tmp_path / "a.jpg", exif=exif)
    item = {"photographs": [{"file": "a.jpg", "caption": "Front"}]}
    result = result_with(report={"item": item, "day_plots": 0})
    page = render(result, folder=tmp_path).files["report.html"]
    image = opened(re.search(r'"photograph"><img src="([^"]*)', page.decode())[1])
    assert (image.size, dict(image.getexif())) == ((500, 1000), {})
    assert " Front " in text(page)
    (tmp_path / "a.jpg").write_text("no image")
    with pytest.raises(InputError, match=r"a\.jpg: is not a readable PNG or JPEG"):
        render(result, folder=tmp_path)
