"""The tutorial and the reference, run as they are printed."""

import json
import re
import shlex
import shutil

import pandas as pd
import pytest

import iso9806
from iso9806 import plugin
from iso9806.plugin import hookspecs
from iso9806.plugin.kinds import KINDS
from iso9806.validation import fitter_checks, validate_plugin
from support import FIXTURES, ROOT

TUTORIAL, REFERENCE = (
    (ROOT / "docs" / name).read_text("utf-8") for name in ("plugins.md", "plugin-reference.md")
)
HOOKS = [name for name in vars(hookspecs) if name.startswith("iso9806_")]


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, flags=re.DOTALL)


@pytest.mark.parametrize("hook", HOOKS)
def test_each_hook_has_a_kind_and_a_documented_example(hook):
    # Each kind in turn has a scaffold with tests, and is used in the test below.
    assert hook in [kind.hook for kind in KINDS.values()]
    section = REFERENCE.split(f"### `{hook}`")[1].split("\n#")[0]
    assert f"def {hook}():" in blocks(section, "python")[0]


def test_each_public_name_is_in_the_reference():
    named = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|.*?\|", REFERENCE, flags=re.MULTILINE)))
    assert set(plugin.__all__) <= set(named)


def test_the_references_examples_work_together(tmp_path):
    file = tmp_path / "examples.py"
    file.write_text("\n".join(blocks(REFERENCE, "python")), "utf-8")
    test = shutil.copytree(FIXTURES / "flat-plate", tmp_path / "test")
    (test / "day-2.csv").write_text(json.dumps(pd.read_csv(test / "day-2.csv").to_dict("list")))
    settings = {"evaluation.rules": ["frost"], "evaluation.sections": ["residuals"]}
    settings["rule.frost.lowest"] = 19
    first = iso9806.evaluate(test, ["plain", "mlr"], "jackknife", settings, plugins=[file])
    second = iso9806.evaluate(test, None, "regression", {"model.iam": "power"}, plugins=[file])
    own = {p.kind for r in (first, second) for p in r.provenance.plugins if not p.built_in}
    assert own == {kind.name for kind in KINDS.values()} - {"exporter"}
    assert "\na1 = 3." in iso9806.export(first, "curve", plugins=[file])
    plain, mlr = (fit.parameters["a1"] for fit in first.fits.values())
    assert plain.value == pytest.approx(mlr.value)
    assert 0.3 < plain.u / plain.u_fit < 3
    assert first.samples.excluded["frost"] > 0
    assert first.sections[0].table[1][0] == "plain"
    exponent = second.fit.parameters["exponent"].value
    assert second.fit.iam["longitudinal"]["60"] == pytest.approx(1 - (2 / 3) ** exponent, abs=1e-3)


@pytest.mark.parametrize("name", re.findall(r'^    name = "(.*)"', TUTORIAL + REFERENCE, re.M))
def test_each_example_is_valid(name, tmp_path):
    file = tmp_path / "examples.py"
    file.write_text(blocks(TUTORIAL, "python")[0], "utf-8")
    if f'"{name}"' in REFERENCE:
        file.write_text("\n".join(blocks(REFERENCE, "python")), "utf-8")
    record = validate_plugin(name, plugins=[file], campaigns=30)
    assert record.valid, record.failures
    assert [c.name for c in record.checks if not c.tried] == ["bounds"] * (name == "plain")


def test_the_tutorial_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A whole validation is slow; the scaffold's own tests run one on this fitter.
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    monkeypatch.setattr(fitter_checks, "EXAMPLES", ["flat-plate"])
    whole = fitter_checks.check_fitter
    monkeypatch.setattr(fitter_checks, "check_fitter", lambda *given: [next(whole(*given))])
    single_file, *scripts = blocks(TUTORIAL, "python")
    (tmp_path / "evening_out.py").write_text(single_file)
    for line in "".join(blocks(TUTORIAL, "console")).splitlines():
        program, *words = shlex.split(line)
        if program == "iso9806":
            run = cli(*words, *(["--no-report"] if words[0] == "evaluate" else []))
            assert run.status == 0, (line, run.err)
    for script in scripts:
        names = {"__name__": __name__}
        exec(script, names)
        for test in [name for name in names if name.startswith("test_")]:
            names[test]()
