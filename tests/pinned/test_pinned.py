"""Each fixture gives the result that is pinned. After a change that is meant, run `pins.py`."""

import copy
from functools import cache

import pytest
from pinned.pins import FOLDER, TESTS, differences, is_wording, listed, pin_of, stored

import iso9806


@cache
def result_of(name):
    return iso9806.evaluate(TESTS[name]).to_dict()


def test_every_fixture_is_pinned():
    assert {file.stem for file in FOLDER.glob("*.json")} == set(TESTS) != set()


@pytest.mark.parametrize("wording", [False, True], ids=["figures", "wording"])
@pytest.mark.parametrize("name", TESTS)
def test_the_result_is_as_pinned(name, wording):
    found = differences(stored(name), pin_of(result_of(name)))
    if changed := [one for one in found if is_wording(one[0]) == wording]:
        pytest.fail(f"{listed(changed)}\nIf that is meant: python tests/pinned/pins.py", False)


def paths_after(path, change):
    before = result_of("flat-plate")
    after = table = copy.deepcopy(before)
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = change(table.get(path[-1]))
    return [".".join(map(str, p)) for p, _, _ in differences(pin_of(before), pin_of(after))]


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("fits.mlr.parameters.a1.u", lambda u: u * 1.0001),
        ("fits.mlr.parameters.a1.u", lambda u: None),
        ("fits.mlr.parameters", lambda table: {"a1": table["a1"]}),
        ("fits.mlr.point_table.measured", lambda v: v[::-1]),
        ("fits.mlr.point_table.measured", lambda v: [*v[:99], v[99] + 5, *v[100:]]),
        ("fits.mlr.point_table.measured", lambda v: v[:-1]),
        ("fits.mlr.src", lambda rows: rows[:-1]),
        ("variability.delta_t", lambda v: [round(value + 0.05, 2) for value in v]),
        ("samples.used", lambda count: count + 1),
        ("findings", lambda findings: findings[1:]),
    ],
)
def test_a_change_is_named_by_its_path(path, change):
    found = paths_after(path.split("."), change)
    assert found
    assert all(name.startswith(path) for name in found)


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("fits.mlr.parameters.a1.u", lambda u: u * 1.000001),
        ("fits.mlr.parameters.a1.added", lambda _: {"later": 1}),
        ("provenance.versions.numpy", lambda _: "9.9"),
        ("findings", lambda findings: [{"rule": "later", "status": "pass"}, *findings]),
        ("variability.g_hem", lambda v: [round(value + 0.01, 2) for value in v]),
    ],
)
def test_rounding_versions_and_added_fields_are_no_change(path, change):
    assert paths_after(path.split("."), change) == []


def test_a_new_warning_is_a_change():
    warning = {"rule": "later", "status": "warning"}
    assert paths_after(["findings"], lambda findings: [*findings, warning]) == ["objections"]
