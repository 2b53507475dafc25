import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import iso9806
from iso9806.description.bench import FluidSettings
from support import FIXTURES, reports
from support.plugins import plugin_file

EXAMPLE = FIXTURES / "flat-plate" / "test.toml"


@pytest.fixture
def test_file(tmp_path):
    return shutil.copytree(EXAMPLE.parent, tmp_path / "essai n° 1 [b]") / "test.toml"


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_main_job(pango, cli, test_file, tmp_path):
    before, out = snapshot(test_file.parent), tmp_path / "résultats 1"
    run = cli("evaluate", test_file, "--out", out)
    assert (run.status, run.err) == (0, "")
    assert str(out / "report.pdf") in run.out
    assert snapshot(test_file.parent) == before
    written = snapshot(out)
    assert written["report.pdf"].startswith(b"%PDF")
    result = json.loads(written["result.json"])
    assert result == iso9806.evaluate(test_file).to_dict()
    assert result["verdict"] == "compliant"
    samples = pd.read_csv(out / "samples.csv")
    assert len(samples) == result["samples"]["read"]
    assert samples["excluded"].value_counts().to_dict() == result["samples"]["excluded"]
    assert len(pd.read_csv(out / "points.csv")) == result["fits"]["mlr"]["points"]

    assert cli("evaluate", test_file, "--out", out, "--no-report").status == 0
    assert snapshot(out).keys() == {"result.json", "points.csv", "samples.csv"}


def test_without_pango_all_but_the_pdfs_is_written(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    run = cli("evaluate", reports.write_test(tmp_path), "--out", tmp_path / "out")
    assert run.status < 2
    assert "Pango" in run.out + run.err
    written = snapshot(tmp_path / "out")
    assert written.keys() >= {"result.json", "points.csv", "report.html", "tables.xlsx"}
    assert [name for name in written if name.endswith(".pdf")] == []


def test_several_fitters_stand_side_by_side(cli, tmp_path):
    choices = "--fitter", "nonlinear", "--fitter", "mlr", "--set", "fitter.mlr.averaging=600"
    run = cli("evaluate", EXAMPLE, "--out", tmp_path, "--no-report", *choices)
    fits = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["fits"]
    assert [(name, fit["averaging"]) for name, fit in fits.items()] == [
        ("nonlinear", 300),
        ("mlr", 600),
    ]
    assert "difference" in run.out


def test_a_partial_campaign_has_status_1_and_check_ends_with_what_to_measure(cli, test_file):
    for name in ("3b", "4"):
        (test_file.parent / f"day-{name}.csv").unlink()
    run = cli("check", test_file)
    assert run.status == 1
    assert [line[:35] for line in run.out.splitlines()[-2:]] == [
        "  day type 3: a second inlet temper",
        "  day type 4: some clear sky, inlet",
    ]
    checked = json.loads(cli("check", test_file, "--json").out)
    assert [day["met"] for day in checked["day_types"].values()] == [True, True, False, False]
    assert cli("evaluate", test_file, "--out", test_file.parent, "--no-report").status == 1


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('data.files=["nothing.csv"]', ["nothing.csv"]),
        ("data.columns.t_in.name=t_inn", ["t_inn", "'t_in'"]),
        ("data.columns.t_in.unit=kg", ["data.columns.t_in", "kg"]),
        ("data.columns.t_amb.unit=K", ["no usable sample", "t_amb", "unit"]),
        ("data.columns.volume_flow.unit=l/h", ["no usable sample", "flow"]),
        ("collector.gros_area=2", ["collector.gros_area", "'gross_area'"]),
        ("collector.gross_area=-2", ["collector.gross_area", "greater than 0"]),
        ("collector.gross_area=true", ["collector.gross_area", "not a number"]),
        ("fitter.mlr.averagin=60", ["fitter.mlr.averagin", "'averaging'"]),
        ("fitter.mrl.averaging=60", ["mrl", "'mlr'"]),
        ("fitter.mlr.averaging=86400", ["86400 s", "averaging"]),
        ("model.fixed.a2=true", ["model.fixed.a2", "not a number"]),
        ("data.columns.t_in.calibration=[0, true]", ["t_in.calibration", "not a number"]),
        ("data.missing=[true]", ["data.missing", "not a number"]),
        ("model.bounds.a2=[0]", ["key model.bounds.a2: [0] has too few values"]),
        ("collector.received='3.4.2026'", ["collector.received", "as in 2026-04-20"]),
        ("instruments.t_in.systematic=1e999 K", ["t_in.systematic", "too large"]),
        ("model.fixed.a9=0", ["model.fixed", "a9"]),
        ("model.iam={longitudinal='b0'}", ["model.iam.transversal", "required"]),
        ("model.terms=['a4']", ["a4", "long_wave"]),
        ("instruments.t_in.systematic=0.03", ["instruments.t_in.systematic"]),
        ("instruments.t_in.systematic='0.03'", ["t_in.systematic", "unit"]),
        ("fluid.name=oil", ["oil", "heat_capacity"]),
        ("fluid.name='water 60/40'", ["water 60/40", "not built in"]),
        ("fluid.name='water 35 %'", ["water 35 %", "not built in"]),
        ("fluid.name='water + гликоль'", ["гликоль", "not built in"]),
        ("exclude=[{from=2026-03-20, to=2026-03-20, reason='x'}]", ["exclude[1]", "time of day"]),
        ("format=2", ["format", "1"]),
        ("averaging", ["KEY=VALUE"]),
    ],
)
def test_bad_input_gets_one_message_and_leaves_earlier_outputs(cli, tmp_path, setting, words):
    (tmp_path / "result.json").write_bytes(b"earlier")
    run = cli("evaluate", EXAMPLE, "--out", tmp_path, "--set", setting)
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert "unexpected" not in run.err
    assert [word for word in words if word not in run.err] == []
    assert snapshot(tmp_path) == {"result.json": b"earlier"}


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda log: log.iloc[:0], "no"),
        (lambda log: log.iloc[:1], "no usable sample"),
        (lambda log: log.assign(time=log["time"] + pd.Timedelta(hours=12)), "timezone"),
        (lambda log: log.assign(**log.iloc[500].drop("time")), "singular"),
        (lambda log: log.assign(g_diffuse=0), "cannot determine k_d"),
        (lambda log: log.assign(g_hem=0, g_diffuse=0), "singular"),
    ],
    ids=["empty", "one row", "all night", "constant", "no diffuse", "dark"],
)
def test_degenerate_data(cli, test_file, edit, words):
    log = edit(pd.read_csv(test_file.parent / "day-1.csv", parse_dates=["time"]))
    log.to_csv(test_file.parent / "only.csv", index=False)
    out = test_file.parent / "out"
    run = cli("evaluate", test_file, "--out", out, "--set", "data.files=['only.csv']")
    written = ["samples.csv"] if len(log) else []
    assert (run.status, [path.name for path in out.glob("*")]) == (2, written)
    assert words in run.err
    assert "unexpected" not in run.err


def test_an_unwritable_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    run = cli("evaluate", EXAMPLE, "--out", tmp_path / "file" / "out", "--no-report")
    assert run.status == 2
    assert "cannot be written" in run.err


def test_a_traceback_only_with_debug(cli):
    assert "Traceback" not in cli("check", "absent.toml").err
    assert "Traceback" in cli("check", "absent.toml", "--debug").err


def test_users_text_stays_text_in_the_terminal(cli):
    run = cli("check", EXAMPLE, "--set", "standard=[red]\x1b[2J:smile:[/red]")
    assert r"[red]\x1b[2J:smile:[/red]" in run.err


def test_help_loads_no_numerical_library():
    code = "import sys, iso9806.cli.app as a; a.main(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_the_process_ends_silently_after_printing_a_pdf(pango, tmp_path):
    """WeasyPrint's finalisers fail if they outlive the modules at exit."""
    command = [sys.executable, "-m", "iso9806", "selftest", "--out", tmp_path]
    run = subprocess.run(command, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


def test_a_report_that_fails_leaves_the_numbers(cli, tmp_path, monkeypatch):
    def broken(*arguments, **keywords):
        raise ImportError("matplotlib is broken")

    monkeypatch.setattr("iso9806.report.writing.render", broken)
    (tmp_path / "report.pdf").write_text("of an earlier result")
    run = cli("evaluate", EXAMPLE, "--out", tmp_path, "--uncertainty", "regression")
    assert (run.status, "matplotlib is broken" in " ".join(run.err.split())) == (2, True)
    assert snapshot(tmp_path).keys() == {"result.json", "points.csv", "samples.csv"}
    assert iso9806.load(tmp_path / "result.json").verdict in run.out


@pytest.mark.parametrize("copied", [False, True])
def test_the_terminal_says_when_included_exclusions_are_replaced(cli, test_file, copied):
    entry = "\n[[exclude]]\nfrom = 2026-03-20 {0}:00:00\nto = 2026-03-20 {0}:00:50\nreason = 'x'\n"
    test_file.with_name("lab.toml").write_text(entry.format(10))
    own = entry.format(11) + entry.format(10) * copied
    test_file.write_text(f"include = ['lab.toml']\n{test_file.read_text()}{own}")
    run = cli("check", test_file, "--json")
    # Six samples at 10 s for each entry in force.
    assert json.loads(run.out)["samples"]["excluded"]["operator"] == (12 if copied else 6)
    assert ("lab.toml: its [[exclude]] list is replaced" in run.err) == (not copied)


def test_the_terminal_says_when_the_aperture_exceeds_the_gross_area(cli):
    assert "swapped" in cli("check", EXAMPLE, "--set", "collector.aperture_area=2.2").err
    assert cli("check", EXAMPLE, "--set", "collector.aperture_area=1.8").err == ""


def test_export_says_what_the_exporters_record_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    passes_on_line_breaks = """
    def translate(self, tested):
        return Translation({}, tested.collector)
    def text(self, tested, parameters, notes):
        return "\\n".join([tested.item.name, *notes])
    """
    plugin = "--plugin", plugin_file(tmp_path, "Exporter", passes_on_line_breaks)
    cli("evaluate", EXAMPLE, "--out", "result", "--no-report")
    export = "export", "result", "--to", "own", "--out", "own.txt", *plugin
    assert "No validation record was found" in cli(*export).out
    assert cli("plugins", "validate", "own", *plugin).status == 1
    run = cli(*export)
    assert (run.status, "says not valid" in run.out) == (0, True)
    assert "validation" not in cli("export", "result", "--to", "sam", "--out", "sam.txt").out


def test_the_help_cuts_no_summary_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = cli("--help").out + cli("plugins", "--help").out
    assert [line for line in listed.splitlines() if line.startswith(" ") and "..." in line] == []


@pytest.mark.parametrize("name", ["Water", "water 100 %", "water 1", "water (вода)"])
def test_a_remark_in_the_name_of_a_pure_fluid_is_no_mixture(name):
    assert FluidSettings(name=name).built_in == "water"


@pytest.mark.parametrize(("day", "is_future"), [("2999-01-01", True), ("2020-01-01", False)])
def test_check_warns_of_a_confirmation_in_the_future(cli, day, is_future):
    run = cli("check", EXAMPLE, "--set", f"confirmation={{by='Laboratory', date={day}}}")
    assert (run.status, f"{day}, which is in the future" in run.err) == (0, is_future)


def test_what_a_plugin_prints_stays_out_of_the_json(cli, tmp_path):
    body = "def apply(self, data):\n    print('looking')\n    return Ruling()"
    rule = plugin_file(tmp_path, "Rule", body)
    run = cli("check", EXAMPLE, "--json", "--plugin", rule, "--set", 'evaluation.rules=["own"]')
    assert json.loads(run.out)["verdict"] == "compliant"
    assert "looking" in run.err
