"""What a script does with a result: tables, plots, files, copies."""

import copy
import datetime
import io
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import iso9806
from iso9806 import InputError, OutputError
from iso9806.report.figures.named_plots import PLOTS
from support import FIXTURES, ROOT, reports
from support.plugins import plugin_file

pytestmark = pytest.mark.filterwarnings("ignore:The report is marked DRAFT", "ignore:No PDF")


@pytest.fixture(scope="module")
def result():
    return iso9806.evaluate(FIXTURES / "flat-plate", ["mlr", "wls"])


@pytest.fixture
def small(tmp_path):
    return reports.write_test(tmp_path / "test")


@pytest.fixture
def no_pdf(monkeypatch):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_tables_hold_the_results_figures(result):
    a1, row = result.fit.parameters["a1"], result.table("parameters").loc["a1"]
    assert [*row[["value", "u", "u_fit", "low_95", "high_95"]]] == [
        *(a1.value, a1.u, a1.u_fit, *a1.interval_95)
    ]
    other = result.table("parameters", "wls").loc["a1", "value"]
    assert other == result.fits["wls"].parameters["a1"].value != a1.value
    assert [*result.table("power")["u"]] == [row.u for row in result.fit.src]
    assert result.table("iam").loc[50, "transversal"] == result.fit.iam["transversal"]["50"]
    assert result.table("iam").loc[50, "u_transversal"] == result.fit.iam_u["transversal"]["50"]
    assert [*result.table("findings")["rule"]] == [finding.rule for finding in result.findings]
    assert result.table("sequences")["end"][1].isoformat() == result.sequences[1].end


@pytest.mark.parametrize("name", ["points", "samples"])
def test_a_table_is_its_csv_file(result, name, tmp_path):
    result.write(tmp_path, report=False)
    written = pd.read_csv(tmp_path / f"{name}.csv", parse_dates=["time"])
    table = result.table(name)
    assert [*table] == [*written]
    assert (table["time"] == written["time"]).all()
    for column in written.select_dtypes("number"):
        found = table[column].to_numpy(float, na_value=np.nan)
        np.testing.assert_allclose(found, written[column], atol=6e-5)


def test_a_changed_table_leaves_the_result_alone(result):
    table = result.table("samples")
    assert (table["excluded"] == "").sum() == result.samples.used
    table.loc[:, "t_in"] = -1.0
    assert result.table("samples")["t_in"].min() > 0


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_goes_on_the_users_axes(result, name):
    ax = Figure().subplots()
    assert result.plot(name, ax) is ax
    assert max(len(line.get_xdata()) for line in ax.lines) > 30
    assert all(label and label.isprintable() for label in (ax.get_xlabel(), ax.get_ylabel()))
    if name == "power":
        assert [*ax.lines[0].get_ydata()] == result.fit.power_curves["blue"].value


def test_a_misspelt_name_gets_the_right_one(result):
    for method, name in [("table", "power"), ("plot", "power"), ("collector", "wls")]:
        with pytest.raises(InputError, match=f"Did you mean '{name}'"):
            getattr(result, method)(name + "s")


def test_results_print_briefly_and_a_users_text_stays_text(result, small):
    for shown in (result, result.fit, result.fits, iso9806.check(small)):
        assert 50 < len(repr(shown)) == len(str(shown)) < 1500
    assert "Result: compliant (" in repr(result)
    assert f"{result.fit.parameters['a1'].value:.4g}" in result._repr_html_()
    named = iso9806.evaluate(small, overrides={"collector.name": "<b>A & B"})
    assert "&lt;b&gt;A &amp; B" in named._repr_html_()


def test_check_agrees_with_the_command(cli, small):
    checked = iso9806.check(small, {"collector.gross_area": 2.1})
    printed = cli("check", small, "--json", "--set", "collector.gross_area=2.1").out
    assert checked == iso9806.Check.model_validate_json(printed)
    assert len(checked.table("samples")) == 16
    with pytest.raises(InputError, match="a check has no fit"):
        checked.table("power")


def test_copies_are_equal_and_only_stored_ones_lack_the_samples(result):
    twin = copy.deepcopy(result)
    assert twin == result != result.model_copy(update={"verdict": "not-compliant"})
    assert len(twin.table("samples")) == result.samples.read
    for stored in (
        pickle.loads(pickle.dumps(result)),
        iso9806.Result.model_validate_json(result.to_json()),
    ):
        assert isinstance(stored, iso9806.Result)
        assert stored == result
        with pytest.raises(InputError, match="does not hold the samples"):
            stored.table("samples")


def test_a_section_plugin_gets_no_samples(small, tmp_path):
    body = """
    def content(self, result):
        return SectionContent(title=repr(result._origin.screening))
    """
    plugins, chosen = [plugin_file(tmp_path, "Section", body)], {"evaluation.sections": ["own"]}
    assert iso9806.evaluate(small, overrides=chosen, plugins=plugins).sections[0].title == "None"


@pytest.mark.parametrize("call", ["write('x')", "table('power')", "plot('power')", "collector()"])
def test_a_template_cannot_call_the_methods(small, call, monkeypatch, no_pdf):
    monkeypatch.chdir(small.parent)
    Path("blocks.html").write_text(f"{{% block title %}}{{{{ result.{call} }}}}{{% endblock %}}")
    with pytest.raises(InputError, match="not safely callable"):
        iso9806.evaluate(small, overrides={"report.templates": "."}).write("out")


def test_write_gives_the_commands_files(cli, small, tmp_path, monkeypatch, no_pdf):
    cli("evaluate", small, "--out", tmp_path / "command")
    monkeypatch.chdir(small.parent)
    result = iso9806.evaluate("test.toml")
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="marked DRAFT"):
        paths = result.write("script")
    assert sorted(paths) == sorted(Path("script").iterdir())
    assert listing(tmp_path / "script") == listing(tmp_path / "command")
    (small.parent / "means.csv").write_text("changed")
    with pytest.raises(InputError, match="changed or was removed"):
        result.write("script")


def test_a_dataframe_and_a_mapping_get_the_labs_logo_and_templates(tmp_path, monkeypatch, no_pdf):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (8, 8)).save("logo.png")
    Path("style.css").write_text("/* the lab's own */")
    description = tomllib.loads(reports.DESCRIPTION)
    description["report"] |= {"logo": Path("logo.png"), "templates": "."}
    frame = pd.read_csv(io.StringIO(reports.points_csv()))
    iso9806.evaluate(description, data=frame).write("out")
    html = Path("out/report.html").read_text("utf-8")
    assert "the lab's own" in html
    assert "data:image/png" in html


def test_a_mapping_is_read_like_the_file(small, monkeypatch):
    monkeypatch.chdir(small.parent)
    description = tomllib.loads(reports.DESCRIPTION)
    description["collector"] |= {"gross_area": np.float32(2), "aperture_area": None}
    description["data"]["files"] = ("means*.csv",)
    before = copy.deepcopy(description)
    from_file = iso9806.evaluate(small)
    result = iso9806.evaluate(description, overrides={"report.date": datetime.date(2026, 5, 4)})
    assert description == before
    assert result.fits == from_file.fits
    assert result.provenance.settings == from_file.provenance.settings
    assert iso9806.evaluate(result.provenance.settings).fits == result.fits
    for wrong in (-1, object()):
        description["collector"]["gross_area"] = wrong
        with pytest.raises(InputError, match=r"^<mapping>, key collector\.gross_area"):
            iso9806.check(description)


def test_the_report_of_a_mapping_verifies_and_loads(cli, small, monkeypatch, pango):
    monkeypatch.chdir(small.parent)
    result = iso9806.evaluate(tomllib.loads(reports.DESCRIPTION))
    result.write("out")
    verified = cli("verify", "out/report.pdf")
    assert verified.status == 0
    assert "gives the same result" in " ".join(verified.out.split())
    assert iso9806.load("out/report.pdf") == iso9806.load("out") == result
    with pytest.raises(InputError, match=r"no embedded result\.json"):
        iso9806.load("out/datasheet.pdf")


def test_a_stored_result_says_what_it_leaves_out_and_destroys_nothing(small, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    iso9806.evaluate(small).write(first, report=False)
    before, loaded = listing(first), iso9806.load(first / "result.json")
    with pytest.warns(UserWarning, match=r"samples\.csv is not written"):
        loaded.write(second, report=False)
    assert listing(second) == {name: before[name] for name in ("result.json", "points.csv")}
    with pytest.raises(OutputError, match=r"holds samples\.csv"):
        loaded.write(first, report=False)
    with pytest.raises(OutputError, match="this is an input"):
        iso9806.load(second).write(second, report=False)
    assert listing(first) == before


@pytest.mark.parametrize("function", [iso9806.evaluate, iso9806.check])
def test_a_frame_in_the_wrong_place_is_told_where_to_go(function):
    with pytest.raises(InputError, match="data="):
        function(FIXTURES / "flat-plate", pd.DataFrame({"a": [1, 2]}))


def test_an_override_may_be_a_path(small):
    Image.new("RGB", (8, 8)).save(small.parent / "logo.png")
    result = iso9806.evaluate(small, overrides={"report.logo": Path("logo.png")})
    assert result.provenance.overrides == {"report.logo": "logo.png"}


def test_the_normalised_curve_marks_the_highest_temperature(result):
    line = result.plot("normalised_efficiency", Figure().subplots()).lines[-1]
    assert line.get_xdata() == pytest.approx([result.fit.max_delta_t / 800] * 2)


def test_long_columns_print_short(result):
    assert len(repr(result.days)) < 50 * len(result.days)
    assert len(str(result.variability)) < 150


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert iso9806.__version__ == project["version"]
