"""A simulated WISC, evaluated with its wind terms fitted and with them held."""

import pytest

import iso9806
from iso9806.output import write_outputs
from iso9806.simulation import example, simulate

HELD = {
    "fitted": {},
    "held": {"a3": 0, "a6": 0, "a7": 0},
    "partly": {"a6": 0.01},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wisc")
    write_outputs(folder, simulate(example("wisc")).files())
    for name, fixed in HELD.items():
        result = iso9806.evaluate(folder / "test.toml", overrides={"model.fixed": fixed})
        (folder / f"{name}.json").write_text(result.to_json(), encoding="utf-8")
    return folder


def labs(folder, *kinds):
    return [f"{lab}={folder / kind}.json" for lab, kind in zip("ABC", kinds, strict=False)]


@pytest.mark.parametrize(("most", "odd"), [("fitted", "held"), ("held", "fitted")])
def test_values_for_another_wind_are_not_scored(compare, folder, most, odd):
    done = compare(*labs(folder, most, most, odd))
    assert [name for name in done.json["measurands"] if "C" in done.values(name)] == ["a5"]
    assert list(done.values("power_blue_10")) == ["A", "B"]
    assert "another wind speed" in " ".join(done.json["labs"]["C"]["remarks"])


def test_held_results_are_compared_at_their_own_wind(compare, folder):
    done = compare(*labs(folder, "held", "partly"))
    assert list(done.values("power_blue_10")) == ["A", "B"]
    assert done.warnings("inconsistent") == []
    assert "its powers are those at" in done.warnings("wind")[0]["message"]


def test_raw_data_with_fitted_wind_terms_do_not_judge_held_results(compare, folder):
    data = folder / "test.toml"
    done = compare(*labs(folder, "held", "held", "held"), f"A={data}", f"B={data}")
    assert list(done.json["labs"]["A"]["data_sets"][0]["split"]) == ["a5"]
    shared = compare(*labs(folder, "held", "held", "fitted"), "--common-data", data)
    assert list(shared.values("power_blue_10")) == ["C"]
