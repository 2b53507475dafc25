"""The command, its refusals, and the examples kept in fixtures/."""

import io
import json
import re
import tomllib

import pandas as pd
import pytest

from iso9806.simulation import EXAMPLES, example, simulate
from support import FIXTURES, ROOT

SHORT = ("--set", "days={ x = { date = 2026-03-21, hours = [12, 12.2], t_in = 30 } }")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "name", ["flat-plate", "evacuated-tube", "steady-state", "indoor", "trough"]
)
def test_fixtures_match_the_simulator(name):
    kept, made = contents(FIXTURES / name), simulate(example(name)).files()
    assert kept.keys() == made.keys()
    assert tomllib.loads(kept["test.toml"].decode()) == tomllib.loads(made["test.toml"].decode())
    truths = [json.loads(files["truth.json"]) | {"simulated_files": {}} for files in (kept, made)]
    assert truths[0] == truths[1]
    for file in (file for file in made if file.endswith(".csv")):
        old, new = (pd.read_csv(io.BytesIO(f[file]), index_col="time") for f in (kept, made))
        assert old.index.equals(new.index)
        for column in new:
            digits = max(len(str(value).partition(".")[2]) for value in new[column])
            assert (old[column] - new[column]).abs().max() < 1.5 * 10**-digits


def test_help_names_every_example(cli):
    text = "".join(cli("simulate", "--help").out.split())
    assert all(name in text for name in EXAMPLES)


def test_a_bench_file_then_flags_then_nothing_else(cli, tmp_path):
    (tmp_path / "bench.toml").write_text(
        'seed = 3\niam = "ambrosetti"\n[parameters]\nkappa = 3\na1 = 5\n'
        "[days.only]\ndate = 2026-06-01\nhours = [12, 13]\nt_in = 30\n"
        '[test.report]\nlaboratory = "A \\"quoted\\" name"\n'
    )
    words = ("--bench", tmp_path / "bench.toml", "--seed", 7, "--set", "parameters.a2=0.02")
    assert cli("simulate", "--out", tmp_path, *words).status == 0
    files = contents(tmp_path)
    assert files.keys() == {"bench.toml", "day-only.csv", "test.toml", "truth.json"}
    truth = json.loads(files["truth.json"])
    assert truth["seed"] == 7
    expected = {"eta0_b": 0.74, "k_d": 0.93, "kappa": 3, "a1": 5, "a2": 0.02, "a5": 9500}
    assert truth["parameters"] == expected
    assert tomllib.loads(files["test.toml"].decode())["report"]["laboratory"] == 'A "quoted" name'


def test_an_earlier_simulation_is_replaced_whole(cli, tmp_path):
    assert cli("simulate", "--out", tmp_path, "--example", "steady-state").status == 0
    assert cli("simulate", "--out", tmp_path, "--model", "five-node", *SHORT).status == 0
    assert contents(tmp_path).keys() == {"day-x.csv", "test.toml", "truth.json"}


@pytest.mark.parametrize("simulated_before", [False, True])
@pytest.mark.parametrize("name", ["test.toml", "day-x.csv", "day-other.csv", "truth.json"])
def test_a_lab_s_own_file_is_never_touched(cli, tmp_path, name, simulated_before):
    if simulated_before:
        cli("simulate", "--out", tmp_path, *SHORT)
    (tmp_path / name).write_text("[1, 2]")
    before = contents(tmp_path)
    run = cli("simulate", "--out", tmp_path, "--seed", 1, *SHORT)
    assert run.status == 2
    assert "not from a simulation" in run.err
    assert contents(tmp_path) == before


FIVE = "model=five-node"
TABLE = "temperature=[0,99], density=[900,850], heat_capacity=[2000,2100]"


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["sead=1"], "Did you mean 'seed'"),
        (["model=two-node"], "five-node"),
        (["standard=ISO 9806:2013"], "ISO 9806:2017"),
        (["standard=EN 12975-2:2006", "parameters.a7=0.1"], "no such term"),
        (["parameters.a1=true"], "parameters.a1"),
        (["sensors.gross_area.offset=-5"], "Give it a gain"),
        (["parameters.a9=1"], "not a parameter"),
        (["parameters.a5=-1"], "Give 0 or more"),
        (["parameters.a1=-500"], "without limit"),
        (["parameters.k_b=[1,0]"], "ten values"),
        (["iam=ambrosetti"], "kappa is missing"),
        (["iam=ambroseti"], "Did you mean 'ambrosetti'"),
        (["signed=['transversal']"], "only a biaxial"),
        (["days.x.hours=[14,10]"], "[start, end]"),
        (["days.x.t_in=290"], "properties are known from 0 to 180"),
        (["days.x.incidence=40"], "not logged"),
        (["days.x.mounting={tilt=10,azimuth=180}"], "changes the tilt"),
        (["days.x.covered=30"], "never removed"),
        (["days.y={date=2026-03-21,hours=[11,13],t_in=9}"], "overlap"),
        (["days.a/b={date=2026-03-01,hours=[11,13],t_in=9}"], "cannot name a file"),
        (["log_step=3000"], "shorter than log_step"),
        (["mounting={tilt=30}"], "Give tilt and azimuth"),
        (["sensors.t_inn={}"], "Did you mean 't_in'"),
        (["sensors.mass_flow={}"], "Keep one"),
        (["sensors.t_in.random=fast"], "not a number"),
        (["sensors.t_in.correlation={dni=0.5}"], "Name another sensor"),
        (["faults=[{kind='frozen'}]"], "needs its sensors"),
        (["faults=[{kind='frozen',signals=['dni']}]"], "not logged"),
        (["faults=[{kind='wind',day='y'}]"], "unknown day"),
        (["faults=[{kind='wind',after=60}]"], "after the run's end"),
        (["fluid.name=oil"], "fluid.measured"),
        (["fluid.name=propylene-glycol"], "mass fraction"),
        (["test.reprot={}"], "Did you mean 'report'"),
        (["construction.gap=0.02"], "five-node"),
        ([FIVE, "parameters.a1=3"], "no parameters"),
        ([FIVE, "collector.kind=wisc"], "glazed flat plate"),
        ([FIVE, "collector.gross_area=1"], "larger than"),
        ([FIVE, "construction.tubes.count=200"], "do not fit"),
        ([FIVE, f"fluid.measured={{{TABLE}}}"], "measured.conductivity"),
    ],
)
def test_bad_settings_get_one_clear_message(cli, tmp_path, assignments, message):
    words = [word for assignment in assignments for word in ("--set", assignment)]
    run = cli("simulate", "--out", tmp_path / "out", *SHORT, *words)
    assert run.status == 2
    assert message in run.err
    assert "unexpected" not in run.err
    assert not (tmp_path / "out").exists()


def test_the_manual_s_examples_run(cli, tmp_path):
    manual = (ROOT / "docs" / "simulation.md").read_text("utf-8")
    blocks = dict(
        reversed(re.findall(r"```(toml|python)\n(.*?)```", manual, re.DOTALL))
    )  # The first.
    (tmp_path / "bench.toml").write_text(blocks["toml"])
    assert cli("simulate", "--out", tmp_path, "--bench", tmp_path / "bench.toml").status == 0
    names = {}
    exec(blocks["python"], names)
    assert "day-4.csv" not in names["simulation"].files()
