import math

import numpy as np
import pytest

import iso9806
from iso9806.annual.gross_yield import reference_output
from support import FIXTURES

NAMES = ["annual_yield_25", "annual_yield_50", "annual_yield_75"]
PLATE = {"eta0_b": 0.74, "k_d": 0.93, "a1": 3.6, "a2": 0.012, "b0": 0.13}


def row(lab, values):
    return f"lab,{','.join(values)}\n{lab},{','.join(map(str, values.values()))}\n"


def yields(done, lab):
    return [done.values(name)[lab] for name in NAMES]


def test_the_same_collector_has_one_yield_however_it_is_stated(compare):
    plain = {name: value for name, value in PLATE.items() if name != "b0"}
    on_aperture = {name: PLATE[name] / 0.9 for name in ("eta0_b", "a1", "a2")}
    done = compare(
        row("b0", PLATE),
        row("node", plain | {"k_b_50": 1 - 0.13 * (1 / math.cos(math.radians(50)) - 1)}),
        row("aperture", PLATE | on_aperture | {"area": 1.8, "gross_area": 2}),
        row("stated", PLATE | {"annual_yield_50": 500}),
        row("no IAM", plain),
        "--yield",
    )
    for lab in ("b0", "node", "aperture", "stated"):
        assert yields(done, lab) == pytest.approx(reference_output(iso9806.Collector(**PLATE)))
    assert "no IAM" not in done.values(NAMES[0])
    assert [one["lab"] for one in done.warnings("yield")] == ["stated", "no IAM"]
    assert done.json["yield_site"]["irradiation"] == pytest.approx(1728.5, rel=0.01)
    assert "No weather file was given" in done.text


@pytest.mark.parametrize("fixture", ["flat-plate", "evacuated-tube"])
def test_a_results_yield_has_the_uncertainty_of_its_covariance(compare, tmp_path, fixture):
    result = iso9806.evaluate(FIXTURES / fixture / "test.toml")
    (tmp_path / "result.json").write_text(result.to_json(), encoding="utf-8")
    done = compare(*(f"{lab}={tmp_path / 'result.json'}" for lab in "AB"), "--yield")
    assert yields(done, "A") == pytest.approx(reference_output(result.collector()), rel=1e-6)
    own = done["annual_yield_50"]["labs"]["A"]
    assert own["u"] > 0
    if fixture == "flat-plate":
        names, covariance = result.fit.covariance.parameters, result.fit.covariance.combined
        centre = [result.fit.parameters[name].value for name in names]
        drawn = np.random.default_rng(0).multivariate_normal(centre, covariance, 300)
        trials = [
            reference_output(iso9806.Collector(**dict(zip(names, one, strict=True))), [50])
            for one in drawn
        ]
        assert own["u"] == pytest.approx(np.std(trials), rel=0.12)


def test_the_yield_flags_a_lab(compare):
    rows = [row(f"L{i}", PLATE | {"eta0_b": 0.73 + i / 400}) for i in range(8)]
    done = compare(*rows, row("odd", PLATE | {"b0": 0.5}), "--yield", "--measurand", "annual*")
    assert (list(done.json["measurands"]), done.json["flagged"]) == (NAMES, ["odd"])


def test_the_mounting_and_the_weather_are_checked(compare, tmp_path):
    labs = [row(lab, PLATE) for lab in "AB"]
    assert compare(*labs, "--set", "yield.tilt=90").json["yield_site"]["irradiation"] < 1300
    assert "Did you mean 'tilt'" in compare(*labs, "--set", "yield.tlt=90").text
    assert compare(*labs, "--weather", tmp_path / "none.epw").status == 2
    done = compare(*(row(lab, PLATE | {"a4": 0.5}) for lab in "AB"), "--yield")
    assert done.status == 2
    assert "Give a weather file" in done.text


def test_a_wide_spread_of_yields_excuses_no_parameter(compare):
    rows = [row(f"L{i}", PLATE | {"eta0_b": 0.74 + i / 1000, "a1": 3 + i / 5}) for i in range(8)]
    options = ["--yield", "--measurand", "annual*50", "--measurand", "eta0_b"]
    done = compare(*rows, row("odd", PLATE | {"eta0_b": 0.7}), *options)
    assert done["annual_yield_50"]["labs"]["odd"]["signal"] == "acceptable"
    assert done.causes() == {"odd": [("result", "eta0_b")]}
