import json
import re
import warnings
from functools import cache
from pathlib import Path

import hypothesis
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iso9806
from iso9806.pipeline import evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import FIXTURES
from support.plugins import plugin_file

FORMATS = ("energyplus", "sam", "tespy", "sunpeek", "modelica", "trnsys")
OLD = Path(__file__).parents[1] / "compatibility" / "format-1" / "result.json"
# The simulated flat plate: 2 m² at 0.04 kg/s.
ETA0, K_D, B0, A1, A2, A5 = 0.74, 0.93, 0.13, 3.6, 0.012, 9500


@cache
def result(name="flat-plate"):
    return evaluate_prepared(screen_simulation(simulate(example(name)), {}))


def described(base, **collector):
    """As if test.toml had said so."""
    known = base.provenance.settings
    changed = {"settings": known | {"collector": known["collector"] | collector}}
    return base.model_copy(update={"provenance": base.provenance.model_copy(update=changed)})


def with_values(base, **values):
    parameters = base.fit.parameters
    changed = {k: parameters["a1"].model_copy(update={"value": v}) for k, v in values.items()}
    kept = {name: one for name, one in parameters.items() if not one.derived}
    fit = base.fit.model_copy(update={"parameters": kept | changed})
    return base.model_copy(update={"fits": {next(iter(base.fits)): fit}})


def parameters(of, to, **options):
    return json.loads(iso9806.export(of, to, options=options))["parameters"]


def idf_objects(text):
    bare = re.sub("!.*", "", text).strip()
    return [[field.strip() for field in one.split(",")] for one in bare.split(";") if one]


def close(expected):
    return pytest.approx(expected, rel=0.02, abs=2e-5)


def test_energyplus_has_negative_losses_on_the_mean_temperature():
    ((_, _, area, fluid, flow, kind, *numbers),) = idf_objects(
        iso9806.export(result(), "energyplus")
    )
    assert (float(area), fluid, kind) == (2, "Water", "Average")
    assert float(flow) == pytest.approx(4e-5, rel=0.01)
    assert [*map(float, numbers)] == close([ETA0, -A1, -A2, -B0, 0])


@pytest.mark.parametrize("delta_t", [20, 60])
def test_sams_line_on_the_inlet_temperature_meets_the_curve(delta_t):
    line = parameters(result(), "sam", delta_t=delta_t)
    power = result().collector().power(1000, 0, delta_t)
    inlet = delta_t - power * 2 / (2 * line["test_flow"] * 4182)
    assert 1000 * line["FRta"] - line["FRUL"] * inlet == pytest.approx(power)
    assert line["iam"] == close(B0)


def test_tespy_gets_the_hemispherical_efficiency():
    found = parameters(result(), "tespy")
    assert found["eta_opt"] == pytest.approx(ETA0 * (0.85 + 0.15 * K_D), abs=1e-3)
    assert [found["A"], found["lkf_lin"], found["lkf_quad"]] == close([2, A1, A2])


def test_trnsys_counts_in_kilojoules_and_hours():
    lines = iso9806.export(result(), "trnsys").partition("PARAMETERS 11\n")[2].splitlines()
    expected = [1, 2, 4.185, 2, 72, ETA0, 3.6 * A1, 3.6 * A2, 2, B0, 0]
    assert [float(line.split()[0]) for line in lines] == close(expected)


def test_modelica_has_the_whole_capacity_and_a_closed_iam():
    text = iso9806.export(result(), "modelica", options={"library": "Buildings"})
    found = {key: float(value) for key, value in re.findall(r"(?m)^  (\w+)=([\d.]+),", text)}
    expected = {"A": 2, "C": 2 * A5, "eta0": ETA0, "a1": A1, "a2": A2, "IAMDiff": K_D}
    assert found == close(expected | {"mperA_flow_nominal": 0.02})
    modifiers = json.loads("[" + re.search(r"incAngModDat={(.*)}", text)[1] + "]")
    assert (modifiers[0], modifiers[12], modifiers[18]) == close((1, 1 - B0, 0))
    assert "= Buildings.Fluid.SolarCollectors.Data.GenericEN12975(" in text


def test_a_capacity_that_was_measured_separately_is_exported():
    separate = {"measured_separately.a5": {"value": 9000, "u": 400}}
    indoor = iso9806.evaluate(FIXTURES / "indoor", overrides=separate)
    area = indoor.provenance.settings["collector"]["gross_area"]
    assert f"C={9000 * area:g}," in iso9806.export(indoor, "modelica")


def test_sunpeek_gets_the_table_up_the_slope_first():
    tubes = with_values(result("evacuated-tube"), a5=40_000)
    along, across = parameters(tubes, "sunpeek")["iam_method"]["iam_reference"]["magnitude"]
    assert along[10] == pytest.approx(tubes.fit.iam["longitudinal"]["50"])
    assert across[10] == pytest.approx(tubes.fit.iam["transversal"]["50"])


@pytest.mark.parametrize(
    ("made", "formats", "reason"),
    [
        (lambda: result("wisc"), FORMATS, "wind or sky"),
        (lambda: result("evacuated-tube"), ("energyplus", "sam", "trnsys", "modelica"), "one IAM"),
        (lambda: described(result(), kind="concentrating"), FORMATS[:3], "concentrates"),
        (lambda: with_values(result(), k_d=1.2), ["modelica"], "IAMDiff"),
        (lambda: with_values(result(), a5=168_000), ["sunpeek"], "a5 is 168000"),
    ],
)
def test_what_a_program_cannot_represent_is_refused(made, formats, reason, tmp_path):
    for name in formats:
        with pytest.raises(iso9806.InputError, match=reason):
            iso9806.export(made(), name, tmp_path / "file")
    assert not list(tmp_path.iterdir())


def test_wind_terms_of_a_glazed_collector_and_a8_are_folded_in():
    windy = with_values(result(), a3=0.2, a6=0.01, a8=1e-7)
    found = parameters(windy, "tespy")
    for delta_t in (0, 30, 60):
        power = (
            1000 * found["eta_opt"] - found["lkf_lin"] * delta_t - found["lkf_quad"] * delta_t**2
        )
        assert power == pytest.approx(windy.collector().power(850, 150, delta_t, wind=1.3), abs=0.3)


@settings(max_examples=5)
@hypothesis.example('\\", Zone;\n!\r\u2028' + "é" * 120)
@given(st.text('a,;!"\\\n\r\x00\x1b\u2028*/)é', max_size=150))
def test_a_name_cannot_break_out_of_its_field(tail):
    named = described(result(), name=f"x{tail}")
    texts = {name: iso9806.export(named, name) for name in FORMATS}
    assert [len(fields) for fields in idf_objects(texts["energyplus"])] == [11]
    assert sum(not line.startswith("* ") for line in texts["trnsys"].splitlines()) == 13
    assert json.loads(texts["sunpeek"])["parameters"]["name"] == f"x{tail}"
    code = "".join(line for line in texts["modelica"].splitlines() if not line.startswith("//"))
    assert re.fullmatch(r'record \w+ = [^";]+"(?:[^"\\]|\\["\\])*";', code)


@pytest.mark.parametrize("name", FORMATS)
def test_each_file_has_the_reports_marks_and_its_losses(name, cli, tmp_path):
    table = json.loads(OLD.read_text("utf-8")) | {"open_questions": ["tilt"]}
    (tmp_path / "result.json").write_text(json.dumps(table))
    assert cli("export", tmp_path, "--to", name, "--out", tmp_path / "file").status == 0
    text = (tmp_path / "file").read_text("utf-8")
    assert table["provenance"]["settings"]["report"]["number"] in text
    assert f"Verdict: {table['verdict']}; DRAFT; open questions: tilt" in text
    assert len(re.findall(r"\d+ / \d+ kWh/m2 \([-+]\d", text)) == 3


def test_the_command_refuses_slips(cli, tmp_path):
    copy = tmp_path / "result.json"
    copy.write_bytes(OLD.read_bytes())
    assert "this is an input" in cli("export", copy, "--to", "sam", "--out", copy).err
    assert "Did you mean 'tespy'" in cli("export", copy, "--to", "tespi", "--out", copy).err
    slip = ("--set", "exporter.sam.delta=3")
    assert "'delta_t'" in cli("export", copy, "--to", "sam", "--out", copy, *slip).err
    assert copy.read_bytes() == OLD.read_bytes()


def test_a_plugin_that_failed_its_validation_gives_a_warning(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    passes_on_line_breaks = """
    def translate(self, tested):
        return Translation({}, tested.collector)
    def text(self, tested, parameters, notes):
        return "\\n".join([tested.item.name, *notes])
    """
    file, tested = plugin_file(tmp_path, "Exporter", passes_on_line_breaks), result()
    with warnings.catch_warnings(action="error", category=UserWarning):
        without_record = iso9806.export(tested, "own", plugins=[file])
    assert cli("plugins", "validate", "own", "--plugin", file).status == 1
    with pytest.warns(UserWarning, match="'own' says not valid") as caught:
        assert iso9806.export(tested, "own", plugins=[file]) == without_record
    assert caught[0].filename == __file__


def test_a_plugin_that_drops_the_verdict_is_stopped(tmp_path):
    (tmp_path / "bare.py").write_text(
        "from iso9806.plugin import Exporter, Translation, hookimpl\n"
        "class Bare(Exporter):\n"
        "    name = 'bare'\n"
        "    def translate(self, tested): return Translation({}, tested.collector)\n"
        "    def text(self, tested, parameters, notes): return 'eta0 = 0.7'\n"
        "@hookimpl\n"
        "def iso9806_exporters(): return [Bare]\n"
    )
    with pytest.raises(iso9806.PluginError, match="holds its notes"):
        iso9806.export(result(), "bare", plugins=[tmp_path / "bare.py"])
