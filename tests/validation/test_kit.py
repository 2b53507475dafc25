"""Deliberately wrong plugins fail the validation, and for the right reason."""

import json

import numpy as np
import pytest

from iso9806.errors import InputError
from iso9806.plugin.registry import built_in_registry
from iso9806.simulation.example_benches import EXAMPLES
from iso9806.validation import stated_uncertainty, validate_plugin
from iso9806.validation.known_campaigns import PluginUnderTest, miscalibrated
from iso9806.validation.stated_uncertainty import StatedEstimate
from support.plugins import PLAIN_FIT, plugin_file


def failed(folder, base, body):
    record = validate_plugin("own", plugins=[plugin_file(folder, base, body)], campaigns=30)
    assert record.valid == (not record.failures)
    return [check.name for check in record.checks if not check.passed]


def fitter(statement):
    return f"""
    def fit(self, data, model):
        points = data.points()
        fit = linear_fit(model, points)
        J = model.jacobian(fit.values, points)
        residuals = points.power - model.predict(fit.values, points)
        values, covariance = fit.values, least_squares(J, residuals, model.free).covariance
        {statement}
        values = {{name: float(np.clip(values[name], *model.limits(name))) for name in model.free}}
        return Fit(values, covariance=covariance)
    """


@pytest.mark.parametrize(
    ("statement", "reasons"),
    [
        ("values = {n: 1.01 * v for n, v in values.items()}", ["recovery", "bounds", "coverage"]),
        ("covariance = covariance / 10", ["covariance", "coverage"]),
        ("values['a5'] += np.random.default_rng().normal(0, 0.01)", ["determinism"]),
        ("values = {**values, 'a5': round(values['a5'], -1)}", ["rounding"]),
        (
            "values = linear_fit(replace(model, fixed=dict.fromkeys(['a3', 'a4', 'a6', 'a7', "
            "'a8'], 0.0)), points).values",
            ["fixed-parameters"],
        ),
    ],
)
def test_a_wrong_fitter(tmp_path, monkeypatch, statement, reasons):
    monkeypatch.setattr("iso9806.validation.fitter_checks.EXAMPLES", ["flat-plate"])
    assert failed(tmp_path, "Fitter", fitter(statement)) == reasons


def test_a_fitter_that_returns_zero_gets_a_record(tmp_path, monkeypatch):
    monkeypatch.setattr("iso9806.validation.fitter_checks.EXAMPLES", ["flat-plate"])
    reasons = failed(tmp_path, "Fitter", fitter("values = {**values, 'a5': 0.0}"))
    assert "recovery" in reasons and "determinism" not in reasons


def test_a_fitter_that_cuts_every_corner(tmp_path):
    body = """
    def solves(self, model):
        return model.is_steady_state
    def fit(self, data, model):
        true = {"eta0_hem": 0.727235, "b0": 0.13, "a1": 3.6, "a2": 0.012}
        size = len(data.points()), len(model.free)
        values, tiny = {name: true[name] for name in model.free}, 1e-12 * np.eye(size[1])
        return Fit(values, covariance=tiny, jacobian=np.eye(*size))
    """
    reasons = ["fixed-parameters", "bounds", "refit", "covariance", "rounding", "degenerate-data"]
    assert failed(tmp_path, "Fitter", body) == reasons


def test_the_examples_that_a_fitter_declines_are_listed(tmp_path):
    body = f"def solves(self, model): return False\n{PLAIN_FIT}"
    record = validate_plugin("own", plugins=[plugin_file(tmp_path, "Fitter", body)])
    assert not record.valid
    assert [case.what for case in record.checks[0].cases if not case.tried] == list(EXAMPLES)


def test_a_method_that_forgets_the_calibration_errors(tmp_path):
    body = "def assess(self, problem):\n    return Assessment(problem.solution.covariance)"
    assert failed(tmp_path, "UncertaintyMethod", body) == ["covariance", "coverage"]


@pytest.mark.parametrize(
    ("base", "body"),
    [
        (
            "IamModel",
            """
            linear = True
            def start(self): return {"p": 3.0}
            def value(self, values, angle): return 1 - (angle / 90) ** values["p"]
            """,
        ),
        ("Reader", "def recognises(self, content): return True\ndef read(self, content): ..."),
        (
            "Rule",
            "def apply(self, data): return Ruling(np.random.random(len(data)) < 0.01)",
        ),
        (
            "Section",
            "def content(self, result): return SectionContent(title='T', table=[['a'], []])",
        ),
    ],
)
def test_a_broken_contract(tmp_path, base, body):
    assert failed(tmp_path, base, body) == ["contract"]


def test_a_negative_modifier_is_named_with_its_angle(tmp_path):
    body = """
    def start(self): return {"p": 2.0}
    def value(self, values, angle): return 1 - values["p"] * angle / 89.75
    """
    (failure,) = validate_plugin("own", plugins=[plugin_file(tmp_path, "IamModel", body)]).failures
    assert "K = -1 at 89.75°" in failure


@pytest.mark.parametrize(("stated", "share"), [(1, 1), (0.9, 1), (0.5, 0), (2, 0)])
def test_the_limits_pass_an_honest_u_and_fail_one_off_by_two(stated, share):
    passed = []
    for errors in np.random.default_rng(1).standard_normal((10, 100, 6)):
        repeats = [
            {str(i): StatedEstimate(e, stated, abs(e) < 1.96 * stated) for i, e in enumerate(row)}
            for row in errors
        ]
        cases = [
            *stated_uncertainty.size_cases(
                repeats, repeats, overstated=stated_uncertainty.ALLOWANCE
            ),
            *stated_uncertainty.coverage_cases(repeats, repeats),
        ]
        passed.append(all(case.passed for case in cases))
    assert np.mean(passed) == share


def test_a_repeated_campaign_is_what_screening_it_afresh_gives():
    subject, simulation = (
        PluginUnderTest("mlr", built_in_registry(), {}),
        miscalibrated("flat-plate"),
    )
    (repeated,) = subject.repeated(simulation, [7])
    afresh = subject.screen(simulation.again(7)).data
    common, ours, theirs = np.intersect1d(repeated.data.time, afresh.time, return_indices=True)
    assert len(common) > 0.99 * len(afresh)
    assert np.array_equal(repeated.data.power[ours], afresh.power[theirs])
    assert np.array_equal(repeated.data.conditions.g_beam[ours], afresh.conditions.g_beam[theirs])


def test_the_command_files_a_record_of_a_failure_too(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("iso9806.report.documents.can_write_pdf", lambda: False)
    body = "def apply(self, data): raise ValueError('<b>no</b>')"
    file = plugin_file(tmp_path, "Rule", body)
    run = cli("plugins", "validate", "own", "--plugin", file, "--out", tmp_path)
    assert run.status == 1
    record = json.loads((tmp_path / "rule-own.json").read_text("utf-8"))
    assert (record["valid"], record["plugin"]["built_in"]) == (False, False)
    html = (tmp_path / "rule-own.html").read_text("utf-8")
    assert record["plugin"]["sha256"] in html
    assert "&lt;b&gt;no" in html


@pytest.mark.parametrize(
    ("name", "arguments", "told"),
    [
        ("mrl", {}, "Did you mean 'mlr'"),
        ("mlr", {"kind": "fiter"}, "Did you mean 'fitter'"),
        ("mlr", {"campaigns": 3}, "too few"),
        ("mlr", {"overrides": {"limits.significance": 0}}, "own options"),
        ("mlr", {"overrides": {"fitter.mlr.averaging": -1}}, "fitter.mlr.averaging"),
        ("b0", {}, "--kind"),
    ],
)
def test_a_wrong_request(tmp_path, name, arguments, told):
    with pytest.raises(InputError, match=told):
        validate_plugin(
            name, plugins=[plugin_file(tmp_path, "Fitter", PLAIN_FIT, "b0")], **arguments
        )


@pytest.mark.parametrize("name", ["b0", "ambrosetti", "piecewise", "bins", "steady-state"])
def test_built_in_plugins_are_valid(name):
    assert validate_plugin(name, campaigns=30).failures == []
