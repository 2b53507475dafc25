import shutil
import tempfile
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

import iso9806
from iso9806.description.campaign import load_campaign
from iso9806.errors import InputError
from iso9806.inputs import InputFile, Role
from iso9806.plugin.registry import load_registry
from iso9806.results.result import Result
from iso9806.verification.recomputed.differences import ResultDifferences
from iso9806.verification.recomputed.file_settings import FILE_SETTINGS, redirected
from iso9806.verification.recomputed.reproduction import check_result, check_software
from iso9806.verification.recomputed.scratch_folder import laid_out
from iso9806.verification.recomputed.work_limits import WorkLimit
from iso9806.verification.verify import gather
from support import reports


def checked(table, contents, plugins=()):
    found = check_result(Result.model_validate(table), table, contents, load_registry(plugins))
    return next(found)


def test_includes_and_absolute_paths_verify_once_their_folders_are_gone(tmp_path):
    lab, logs = tmp_path / "lab", tmp_path / "my logs"
    description = reports.DESCRIPTION.replace("means*.csv", f"{logs.as_posix()}/*.csv")
    description = description.replace('unit = "m/s"', 'unit = "m/s", file = "Tag ä*"')
    test = reports.write_test(lab / "tests" / "7", f'include = ["../../lab.toml"]\n{description}')
    (lab / "lab.toml").write_text('fluid.heat_capacity = { file = "cp.csv", unit = "J/(kg K)" }')
    (lab / "cp.csv").write_text("T,cp\n0,4100\n100,4200\n")
    logs.mkdir()
    (logs / "Tag ä [1].csv").write_text(reports.points_csv())
    (logs / "empty.csv").write_text("t_in,t_out,t_amb,flow,g,wind\n")
    result = iso9806.evaluate(test, overrides={"collector.gross_area": 2.05})
    contents = reports.inputs_of(result, test)
    assert "empty.csv has no data rows" in result.to_json()
    shutil.rmtree(lab)
    shutil.rmtree(logs)
    remark = checked(result.to_dict(), contents)
    assert remark.status == "ok", remark.details


@pytest.mark.parametrize(
    "overrides",
    [
        lambda outside: {"data.files": [str(outside / "*.csv")]},
        lambda outside: {"include": [str(outside / "lab.toml")]},
        lambda outside: {"fluid.density": {"file": str(outside / "x.csv"), "unit": "kg/m3"}},
        lambda outside: {"report.logo": str(outside / "x.csv"), "report.templates": str(outside)},
    ],
    ids=["data", "include", "fluid", "look"],
)
def test_no_setting_reaches_a_file_outside(
    overrides, small_test, small_result, tmp_path, monkeypatch
):
    for name in ("x.csv", "lab.toml", "blocks.html"):
        (tmp_path / name).write_text("# private\n")
    table, contents = small_result.to_dict(), reports.inputs_of(small_result, small_test)
    table["provenance"]["overrides"] = overrides(tmp_path)
    opened, path_open = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: opened.append(path) or path_open(path, *a, **k)
    )
    checked(table, contents)
    assert any(path.name == "test.toml" for path in opened)
    assert not [path for path in opened if path.resolve().is_relative_to(tmp_path)]


PARTS = st.sampled_from(["..", ".", "", "a", "A", "C:", "b\\..\\..", "\0", "x" * 300, "ü *"])


@given(st.lists(st.lists(PARTS, min_size=1, max_size=5).map("/".join), min_size=1, max_size=5))
def test_every_recorded_path_lands_inside_the_scratch_folder(paths):
    files = [
        InputFile(path=path, role="data" if index else "description", sha256="", bytes=0)
        for index, path in enumerate(paths)
    ]
    with laid_out(files, {path: path.encode() for path in paths}) as scratch:
        temporary = Path(tempfile.gettempdir()).resolve()
        root = temporary / scratch.folder.resolve().relative_to(temporary).parts[0]
        assert "/" not in scratch.names[paths[0]]
        for path, name in scratch.names.items():
            assert (scratch.folder / name).resolve().is_relative_to(root)
            assert (scratch.folder / name).read_bytes() == path.encode()
    assert not root.exists()


def test_supplied_data_are_sought_only_inside_their_folder(small_test, small_result, tmp_path):
    file = small_result.provenance.inputs[1].model_copy(update={"path": "../means.csv"})
    shutil.copy(small_test.parent / "means.csv", tmp_path)
    (tmp_path / "inner").mkdir()
    assert not gather([file], {}, tmp_path / "inner").supplied
    assert gather([file], {}, tmp_path).supplied


def test_data_that_never_were_a_file_are_not_asked_for():
    frame = InputFile(path="<DataFrame>", role="data", sha256="", bytes=1)
    (remark,) = gather([frame], {}, None).remarks
    assert (remark.status, "--data" in remark.text) == ("open", False)
    assert "save them as files" in remark.text


def test_a_setting_within_a_list_is_redirected(small_test, monkeypatch):
    monkeypatch.setitem(FILE_SETTINGS, "report.signatories.*.name", "photo")
    people = {"report.signatories": ["/a.png", "/b.png", "/a.png"]}
    description = load_campaign(small_test, people).description
    moved = redirected(description, {"data": ["d"], "photo": ["x", "y"]})
    assert [person.name for person in moved.report.signatories] == ["x", "y", "x"]
    with pytest.raises(InputError, match="no file for report"):
        redirected(description, {"data": ["d"]})


def test_every_role_of_an_input_has_its_setting():
    """Otherwise a verification would open whatever path the new setting names."""
    assert set(get_args(Role)) - {"description", "include"} <= set(FILE_SETTINGS.values())


PLUGIN = """\
from iso9806.plugin import Fitter, hookimpl, linear_fit

class Own(Fitter):
    "Plain least squares."
    name = "own"

    def fit(self, data, model):
        return linear_fit(model, data.points())

@hookimpl
def iso9806_fitters():
    return [Own]
"""


def test_a_plugin_is_loaded_only_when_given_and_a_changed_one_is_named(small_test, tmp_path):
    (plugin := tmp_path / "own.py").write_text(PLUGIN)
    result = iso9806.evaluate(small_test, fitters=["own"], plugins=[plugin])
    contents = reports.inputs_of(result, small_test)
    remark = checked(result.to_dict(), contents)
    assert (remark.status, "fitter 'own'" in remark.details[0]) == ("open", True)
    software, validation = check_software(result, load_registry([plugin]))
    assert (software.status, validation.status) == ("ok", "note")
    plugin.write_text(f"{PLUGIN}# revised\n")
    assert checked(result.to_dict(), contents, [plugin]).status == "ok"
    remark, _ = check_software(result, load_registry([plugin]))
    assert (remark.status, "SHA-256" in remark.details[0]) == ("note", True)


def test_another_version_is_named_and_may_add_fields(small_test, small_result):
    table, contents = small_result.to_dict(), reports.inputs_of(small_result, small_test)
    del table["transients"]
    assert checked(table, contents).details == ["transients: missing from the report"]
    table["provenance"]["versions"]["iso9806"] = "0.0.1"
    assert checked(table, contents).status == "ok"
    (remark,) = check_software(Result.model_validate(table), load_registry())
    assert "iso9806: the report was made with 0.0.1" in remark.details[0]


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (lambda table: table.update(verdict="compliant-with-deviations"), "verdict"),
        (lambda table: table["findings"].pop(), "findings"),
        (lambda table: table.update(approved=True), "approved"),
        (
            lambda t: t["provenance"]["settings"]["collector"].update(name="X"),
            "provenance.settings",
        ),
    ],
)
def test_whatever_is_changed_in_the_result_is_named(change, key, small_test, small_result):
    change(table := small_result.to_dict())
    remark = checked(table, reports.inputs_of(small_result, small_test))
    assert (remark.status, remark.details[0].startswith(key)) == ("differs", True)


@given(st.floats(1e-2, 1e6), st.sampled_from([-1, 1]))
def test_rounding_is_tolerated_and_the_fifth_digit_is_not(value, sign):
    differences = ResultDifferences().differences
    assert not list(differences({"x": value * (1 + sign * 1e-9)}, {"x": value}))
    assert list(differences({"x": value * (1 + sign * 1e-5)}, {"x": value}))


@pytest.mark.parametrize("stored", [float("nan"), float("inf"), None, "1.0", True, 10**400])
def test_only_a_number_equals_a_number(stored):
    assert list(ResultDifferences().differences(stored, 1.0))


@pytest.mark.parametrize(
    ("key", "value"), [("uncertainty.monte-carlo.trials", 1e8), ("fitter.dpi.step", "1e-6")]
)
def test_work_is_capped(small_test, small_result, key, value):
    table = small_result.to_dict()
    table["provenance"]["overrides"] = {key: value}
    with pytest.raises(WorkLimit, match=key):
        checked(table, reports.inputs_of(small_result, small_test))


@pytest.mark.parametrize(("is_earlier", "status"), [(True, "ok"), (False, "differs")])
def test_an_earlier_revision_may_lack_a_warning(small_test, small_result, is_earlier, status):
    table, contents = small_result.to_dict(), reports.inputs_of(small_result, small_test)
    table["findings"].remove(next(f for f in table["findings"] if f["status"] == "warning"))
    if is_earlier:
        del table["provenance"]["versions"]["revision"]
    assert checked(table, contents).status == status
    (software,) = check_software(Result.model_validate(table), load_registry())
    assert software.status == ("note" if is_earlier else "ok")


def test_other_numbers_of_an_earlier_revision_are_revised_not_altered(small_test, small_result):
    table, contents = small_result.to_dict(), reports.inputs_of(small_result, small_test)
    del table["provenance"]["versions"]["revision"]
    next(iter(table["fits"].values()))["parameters"]["a1"]["value"] *= 1.001
    assert checked(table, contents).status == "revised"
