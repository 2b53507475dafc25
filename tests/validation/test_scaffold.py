import inspect
import runpy
import shutil
import tomllib

import pytest

from iso9806.plugin.kinds import KINDS
from iso9806.plugin.registry import load_registry
from support import FIXTURES


@pytest.mark.parametrize("kind", [kind.name for kind in KINDS.values()])
def test_each_hook_has_a_scaffold_whose_own_tests_pass(cli, tmp_path, monkeypatch, kind):
    package = tmp_path / "package"
    assert cli("plugins", "new", f"our-{kind}", "--kind", kind, "--out", package).status == 0
    project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["iso9806"][f"our-{kind}"]
    assert project["dependencies"] == []
    assert len((package / f"{module}.py").read_text().splitlines()) < 40
    monkeypatch.syspath_prepend(package)
    tests = runpy.run_path(str(package / "tests" / f"test_{module}.py"))
    simulated = shutil.copytree(FIXTURES / "flat-plate", tmp_path / "test") / "test.toml"
    functions = [function for name, function in tests.items() if name.startswith("test_")]
    assert len(functions) == 2
    for function in functions:
        function(*[simulated for _ in inspect.signature(function).parameters])


@pytest.mark.parametrize("name", ["2-node", "fitters", "class", "a_b-"])
def test_any_allowed_name_makes_a_module_that_loads(cli, tmp_path, name):
    assert cli("plugins", "new", name, "--out", tmp_path).status == 0
    assert load_registry([*tmp_path.glob("*.py")]).find(["fitter"], name, "test")


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert cli("plugins", "new", "robust", "--out", tmp_path).status == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["mlr"], "taken"),
        (["wind", "--kind", "rule"], "taken"),
        (["../Up"], "lower-case"),
        (["x", "--kind", "filter"], "no such kind"),
    ],
)
def test_a_wrong_request_writes_nothing(cli, tmp_path, words, told):
    run = cli("plugins", "new", *words, "--out", tmp_path / "new")
    assert (run.status, told in run.err, (tmp_path / "new").exists()) == (2, True, False)
