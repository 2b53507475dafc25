"""The whole pipeline against campaigns that were simulated or measured elsewhere."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import iso9806
from iso9806.pipeline import screen_campaign
from iso9806.results.csv_tables import points_csv, samples_csv
from support import shared

TOLERANCES = {
    "eta0_b": 0.002,
    "b0": 0.006,
    "k_d": 0.01,
    "a1": 0.06,
    "a2": 0.001,
    "a5": 0.03 * 11126,
}


def failures(result):
    return {finding.rule for finding in result.findings if finding.status == "fail"}


@pytest.mark.parametrize("name", ["flat-plate", "flat-plate-faults"])
def test_the_truth_is_recovered(name):
    folder = shared(f"known-answer/{name}")
    truth = json.loads((folder / "truth.json").read_text())
    result = iso9806.evaluate(folder / "test.toml").to_dict()
    assert result["verdict"] == truth["verdict"]
    for parameter, tolerance in TOLERANCES.items():
        found = result["fits"]["mlr"]["parameters"][parameter]["value"]
        assert found == pytest.approx(truth["parameters"][parameter], abs=tolerance)


def test_each_fault_costs_exactly_its_own_samples_under_its_rule():
    folder = shared("known-answer/flat-plate-faults")
    samples = pd.read_csv(io.BytesIO(samples_csv(screen_campaign(folder).screening)))
    assert samples["time"][0] == "2026-04-20T08:15:00-03:00"
    clock = samples["time"].str[:19].str.replace("T", " ")
    faults = json.loads((folder / "truth.json").read_text())["faults"]
    rules = [
        "flow-stability",
        "diffuse-above-global",
        "frozen",
        "inlet-stability",
        "missing",
        "wind",
    ]
    for fault, rule in zip(faults, rules, strict=True):
        assert ((samples["excluded"] == rule) == clock.between(fault["from"], fault["to"])).all()


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("1", {"day-type-1", "incidence-angles", "noon-balance"}),
        ("2", {"day-type-2", "dynamics"}),
        ("3a", {"day-type-3"}),
        ("3b", {"day-type-3"}),
        ("4", {"day-type-4"}),
    ],
)
@pytest.mark.parametrize("name", ["flat-plate", "flat-plate-faults"])
def test_leaving_out_a_day_fails_its_day_type(name, day, expected):
    files = [f"day-{other}.csv" for other in ("1", "2", "3a", "3b", "4") if other != day]
    result = iso9806.evaluate(shared(f"known-answer/{name}"), overrides={"data.files": files})
    assert result.verdict == "not-compliant"
    assert failures(result) == expected


def test_statsmodels_refits_points_csv():
    fit = iso9806.evaluate(shared("known-answer/flat-plate")).fit
    points = pd.read_csv(io.BytesIO(points_csv(fit)))
    refit = sm.OLS(points["response"], points.filter(regex="^x_")).fit()
    assert [c.value for c in fit.coefficients] == pytest.approx(list(refit.params), rel=1e-8)
    assert [c.standard_error for c in fit.coefficients] == pytest.approx(list(refit.bse), rel=1e-8)
    for name in ("eta0_b", "a1", "a2", "a5"):
        assert fit.parameters[name].value == pytest.approx(refit.params[f"x_{name}"], rel=1e-8)
        assert fit.parameters[name].u_fit == pytest.approx(refit.bse[f"x_{name}"], rel=1e-8)
    # Kd is a quotient of two coefficients; its variance needs their covariance.
    pair = ["x_eta0_b", "x_eta0_b*k_d"]
    eta0, product = refit.params[pair]
    gradient = np.array([-product / eta0**2, 1 / eta0])
    u_k_d = np.sqrt(gradient @ refit.cov_params().loc[pair, pair].to_numpy() @ gradient)
    assert fit.parameters["k_d"].u_fit == pytest.approx(u_k_d, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "independent", "reasons"),
    [
        (
            "saarbruecken-pvt",
            (0.406, 13.57, 35400),
            {"sampling-interval", "incidence-angles", "dynamics"},
        ),
        (
            "graz-field",
            (0.731, 2.03 + 50 * 0.014, 7990),
            {"method", "sampling-interval", "flow-between-sequences", "day-type-1", "day-type-3"}
            | {"incidence-angles", "noon-balance"},
        ),
    ],
)
def test_measured_campaigns_agree_with_independent_fits(name, independent, reasons):
    result = iso9806.evaluate(shared(f"measured/{name}"))
    found = {key: parameter.value for key, parameter in result.fit.parameters.items()}
    assert failures(result) == reasons
    assert found["eta0_b"] == pytest.approx(independent[0], abs=0.01)
    assert found["a1"] + 50 * found["a2"] == pytest.approx(independent[1], rel=0.04)
    assert found["a5"] == pytest.approx(independent[2], rel=0.12)
