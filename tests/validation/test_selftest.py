import json
from dataclasses import replace

import pytest

from iso9806.interlab import statistics as interlab
from iso9806.physics import equation, fluids, iam_models, reporting, sun
from iso9806.plugin import Fitter, UncertaintyMethod
from iso9806.plugin.registry import built_in_registry
from iso9806.report.press.pdf import can_write_pdf
from iso9806.validation import selftest


def test_it_passes_and_covers_every_built_in_fitter_and_method(cli, tmp_path):
    run = cli("selftest", "--out", tmp_path)
    assert run.status == 0, run.out
    record = json.loads((tmp_path / "selftest.json").read_text("utf-8"))
    registry = built_in_registry()
    assert {check["name"] for check in record["checks"]} >= {
        *(f"fitter {name}" for name in registry.names(Fitter)),
        *(f"uncertainty {name}" for name in registry.names(UncertaintyMethod)),
    }
    assert {"iso9806", "numpy", "python"} <= record["versions"].keys()
    assert (tmp_path / "selftest.pdf").exists() == can_write_pdf()


def scaled(function, factor):
    return lambda *arguments: factor * function(*arguments)


BREAKS = [
    *(
        (equation._FACTORS, term, scaled(equation._FACTORS[term], 1.05), check)
        for check, terms in (("power-table", "a1 a2"), ("equation-terms", "a3 a4 a6 a7 a8"))
        for term in terms.split()
    ),
    (reporting.SKIES, "hazy", (440, 265, -50), "power-table"),
    (vars(equation), "DIFFUSE_SHARE", 0.16, "edition-conversion"),
    (vars(equation), "STEFAN_BOLTZMANN", 5.7e-8, "equation-terms"),
    (vars(iam_models), "_path_excess", scaled(iam_models._path_excess, 1.01), "equation-terms"),
    (
        vars(fluids),
        "WATER",
        replace(fluids.WATER, heat_capacity=fluids.Polynomial((4186.0,), (0, 180))),
        "water",
    ),
    (vars(sun), "_refract", lambda direction, altitude: None, "sun-position"),
    (vars(interlab), "COVERAGE_FACTOR", 1.96, "comparison-statistics"),
]


@pytest.mark.parametrize(("table", "key", "wrong", "check"), BREAKS, ids=[b[1] for b in BREAKS])
def test_published_values_catch_broken_physics(monkeypatch, table, key, wrong, check):
    # The simulator would break in step with the fitters, so it must not be what catches it.
    monkeypatch.setattr(selftest.known_answers, "checks", tuple)
    monkeypatch.setitem(table, key, wrong)
    record = selftest.run_selftest()
    assert not record.valid
    assert check in [check.name for check in record.checks if not check.passed]


def test_a_failure_gives_status_1_and_a_marked_record(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    monkeypatch.setattr(selftest.known_answers, "checks", tuple)
    monkeypatch.setitem(equation._FACTORS, "a2", scaled(equation._FACTORS["a2"], -1))
    run = cli("selftest", "--out", tmp_path)
    assert run.status == 1
    assert "FAIL  data-sheet" in run.out
    assert "NOT VALID" in (tmp_path / "selftest.html").read_text("utf-8")
