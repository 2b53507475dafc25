import io
import re
import shutil
from importlib import resources

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

import iso9806
from iso9806.description.bench import CollectorSettings
from iso9806.description.campaign import load_campaign
from iso9806.errors import InputError
from iso9806.plugin.registry import load_registry
from iso9806.report.appearance import choose_appearance
from iso9806.report.pages import begin_datasheet, begin_report
from iso9806.report.press.pdf import can_write_pdf
from iso9806.report.subject import Described, Subject
from iso9806.results.result import Result
from iso9806.settings import validate
from iso9806.verification.recomputed.reproduction import check_result
from support import FIXTURES, reports

WEATHER = resources.files("pvlib") / "data"
ITEM = {"name": "M", "kind": "flat-plate", "gross_area": 2.0}
FAMILY = {
    "collector.aperture_area": 1.6,
    "collector.sizes": [
        {"name": "Small <b>", "gross_area": 1.0, "dimensions": [1000, 1000, 85]},
        {"name": "Medium", "gross_area": 2.0},
        {"name": "Large", "dimensions": [2000, 1500, 85]},
    ],
}
SITES = '\n[yield]\nweather = ["sites/a.csv", "sites/b.csv"]\n'


def subject_of(result, **report):
    described = Described.of(result)
    return Subject(result, described, choose_appearance(described.report.model_copy(update=report)))


def pages(result, **report):
    if not can_write_pdf():
        pytest.skip("Pango is not installed")
    pdf = begin_datasheet(subject_of(result, **report))().files["datasheet.pdf"]
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def figures(label, page):
    """The numbers of each row that begins with `label`."""
    rows = re.findall(rf"{re.escape(label)} ((?:[\d.–×]+ )+)", page)
    return [[float(cell) for cell in re.findall(r"[\d.]+", row)] for row in rows]


def family(sizes, **item):
    return validate(CollectorSettings, ITEM | item | {"sizes": sizes}, "test.toml").family


@pytest.fixture(scope="module")
def three_sizes():
    return iso9806.evaluate(FIXTURES / "flat-plate", overrides=FAMILY)


@pytest.fixture(scope="module")
def with_sites(tmp_path_factory):
    test = reports.write_test(tmp_path_factory.mktemp("sites"), reports.DESCRIPTION + SITES)
    (test.parent / "sites").mkdir()
    shutil.copy(WEATHER / "723170TYA.CSV", test.parent / "sites/a.csv")
    shutil.copy(WEATHER / "703165TY.csv", test.parent / "sites/b.csv")
    return test, iso9806.evaluate(test)


UPRIGHT = {"name": "V", "dimensions": [2000, 1000, 80]}
LYING = {"name": "H", "dimensions": [1000, 2000, 80]}


@pytest.mark.parametrize(
    ("sizes", "item", "names", "tested"),
    [
        ([], {}, "M", "M"),
        ([{"name": "S", "gross_area": 1}, {"name": "L", "gross_area": 3}], {}, "SML", "M"),
        ([{"name": "S", "gross_area": 1}, {"name": "X", "gross_area": 2.01}], {}, "SX", "X"),
        ([{"name": "X", "gross_area": 2, "tested": False}], {}, "MX", "M"),
        ([UPRIGHT, LYING], {}, "MVH", "M"),
        ([UPRIGHT, LYING], {"name": "H"}, "VH", "H"),
        ([UPRIGHT, LYING], {"dimensions": [1001, 1999, 82]}, "VH", "H"),
        ([UPRIGHT], {"dimensions": [1000, 2000, 80]}, "MV", "M"),
        ([UPRIGHT | {"tested": True}, LYING], {}, "VH", "V"),
    ],
)
def test_the_tested_size_is_found_or_added(sizes, item, names, tested):
    members = family(sizes, **item)
    assert "".join(size.name for size in members) == names
    assert [size.name for size in members if size.tested] == [tested]


@given(st.lists(st.sampled_from([0.5, 1.9, 1.99, 2.0, 2.01, 12.0]), max_size=6))
def test_exactly_one_size_is_tested_and_none_is_lost(areas):
    members = family([{"name": str(n), "gross_area": area} for n, area in enumerate(areas)])
    assert [size.area for size in members if size.tested] == [2.0]
    assert [size.name for size in members if size.name != "M"] == [*map(str, range(len(areas)))]


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ([{"name": "S"}], "has no area"),
        ([{"gross_area": 2.5, "dimensions": [2, 1.25, 0.08]}], "dimensions in mm"),
        ([{"gross_area": 25.1, "dimensions": [2000, 1255, 80]}], "2.51 m², but gross_area is 25.1"),
        ([{"gross_area": 2.3, "aperture_area": 2.5}], "more than the gross area"),
        ([{"gross_area": 2.5, "tested": True}], "has 2.5 m², but gross_area is 2 m²"),
        ([{"gross_area": 2, "tested": True}] * 2, "2 sizes have tested"),
    ],
)
def test_a_slip_in_a_size_is_refused(sizes, cause):
    with pytest.raises(InputError, match=cause):
        family(sizes)


def test_each_size_has_its_power_and_its_output(three_sizes):
    _, back = pages(three_sizes)
    p = {name: parameter.value for name, parameter in three_sizes.fit.parameters.items()}
    eta0 = p["eta0_b"] * (0.85 + 0.15 * p["k_d"])
    power = [1000 * eta0 - p["a1"] * k - p["a2"] * k**2 for k in (0, 10, 30, 50, 70)]
    (site,) = iso9806.annual_yield(three_sizes).sites
    for label, area in (("Small <b>", 1), ("Medium (tested)", 2), ("Large", 3)):
        size, output = figures(label, back)
        assert size[-6:-1] == pytest.approx([area * one for one in power], abs=0.51)
        assert output == pytest.approx([area * one.value for one in site.output.values()], abs=0.51)
    (on_aperture,) = figures("Value", back)
    k_50 = 1 - p["b0"] * (1 / 0.642788 - 1)
    expected = [(eta0 * 1.25, 3), (p["a1"] * 1.25, 2), (p["a2"] * 1.25, 3), (k_50, 2)]
    assert on_aperture == [round(*pair) for pair in expected]
    assert "example year" in back and not three_sizes.annual_yield


def test_the_report_holds_page_two(three_sizes, monkeypatch):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    subject = subject_of(three_sizes)
    sheet = begin_datasheet(subject)().files["datasheet.html"].decode()
    back = re.search(r'class="back.*?</h2>(.*)<p class="statement">', sheet, re.DOTALL)[1]
    assert "Large" in back
    assert back.strip() in begin_report(subject, {})().files["report.html"].decode()


def test_a_large_family_keeps_to_two_pages(with_sites):
    sizes = [{"name": f"Modell {number}", "gross_area": number} for number in range(3, 17)]
    result = iso9806.evaluate(with_sites[0], overrides={"collector.sizes": sizes})
    front, back = pages(result, language="de", paper="Letter")
    assert back.count("Modell 16") == 2
    assert "Modell" not in front


def test_an_incomplete_test_gets_no_example_yield(tmp_path):
    front, back = pages(iso9806.evaluate(reports.write_test(tmp_path)))
    assert "The test is incomplete" in front and "DRAFT" in front
    assert "did not determine the IAM" in back and "kWh" not in back


def test_a_site_without_a_needed_signal_gets_a_sentence(with_sites):
    from_sky = {"collector.kind": "wisc", "model.fixed": {"a4": 0.3, "a3": 0, "a6": 0, "a7": 0}}
    test = with_sites[0].with_name("wisc.toml")
    column = '[data.columns]\nlong_wave = { name = "sky", unit = "W/m2" }'
    text = reports.DESCRIPTION.replace("[data.columns]", column).replace("means*", "sky")
    test.write_text(text + SITES, encoding="utf-8")
    head, *rows = reports.points_csv().splitlines()
    test.with_name("sky.csv").write_text("\n".join([f"{head},sky", *(f"{r},350" for r in rows)]))
    result = Result.model_validate_json(iso9806.evaluate(test, overrides=from_sky).to_json())
    assert not result.annual_yield and len(result.annual_yield_omissions) == 2
    assert pages(result, language="de")[1].count("kein Jahresertrag angegeben") == 2


def test_weather_files_are_embedded_and_give_the_commands_figures(with_sites, pango):
    test, result = with_sites
    files = [file.path for file in result.provenance.inputs if file.role == "weather"]
    assert files == ["sites/a.csv", "sites/b.csv"]
    alone = iso9806.annual_yield(result, [test.parent / file for file in files])
    assert result.annual_yield == alone.sites
    pdf = PdfReader(io.BytesIO(reports.printed(result, test)))
    assert (test.parent / files[1]).read_bytes() in [file.content for file in pdf.attachment_list]


def test_verification_recomputes_the_yield(with_sites):
    test, result = with_sites
    contents, registry = reports.inputs_of(result, test), load_registry()

    def checked(table, contents):
        return next(check_result(Result.model_validate(table), table, contents, registry))

    assert checked(result.to_dict(), contents).status == "ok"
    raised = result.to_dict()
    raised["annual_yield"][1]["output"]["50"]["value"] += 1
    assert "annual_yield[1].output.50.value" in checked(raised, contents).details[0]
    moved = contents["sites/a.csv"].replace(b"36.100", b"39.100", 1)
    assert checked(result.to_dict(), contents | {"sites/a.csv": moved}).status == "differs"


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"yield.weather": "none.epw"}, "none.epw: cannot be read"),
        ({"yield.weather": ["sites/a.csv", "sites/../sites/a.csv"]}, "listed twice"),
        ({"yield.tracking": "two-axis", "yield.tilt": 30}, "sets yield.tilt"),
    ],
)
def test_a_slip_in_the_sites_is_refused(with_sites, overrides, cause):
    with pytest.raises(InputError, match=cause):
        iso9806.evaluate(with_sites[0], overrides=overrides)


def test_lists_of_files_are_relative_to_the_file_that_names_them(tmp_path):
    test = reports.write_test(tmp_path / "a", 'include = ["../lab/l.toml"]\n' + reports.DESCRIPTION)
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/l.toml").write_text(
        'yield.weather = ["x.epw", "new\\y.epw"]\n'
        'report.item.photographs = ["a.jpg", { file = "b.jpg", caption = "c" }]\n'
    )
    description = load_campaign(test).description
    assert description.annual_yield.weather == ["../lab/x.epw", "../lab/new/y.epw"]
    photographs = [(one.file, one.caption) for one in description.report.item.photographs]
    assert photographs == [("../lab/a.jpg", None), ("../lab/b.jpg", "c")]
