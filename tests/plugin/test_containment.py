"""Whatever a plugin does wrong ends in an error that names it."""

import re

import numpy as np
import pytest

import iso9806
from iso9806.containment import contained
from iso9806.errors import FitError, PluginError
from iso9806.pipeline import evaluate_prepared
from iso9806.plugin.registry import load_registry
from iso9806.rules.lab_rules import core_rule_names
from iso9806.rules.verdict import _UNRESERVED
from iso9806.simulation.screened import screen_simulation
from iso9806.validation.known_campaigns import quiet
from support import ROOT
from support.plugins import plugin_file

CHOICE = {
    "Fitter": {"evaluation.fitters": ["own"]},
    "UncertaintyMethod": {"evaluation.uncertainty": "own"},
    "IamModel": {"model.iam": "own"},
    "Rule": {"evaluation.rules": ["own"]},
    "Section": {"evaluation.sections": ["own"]},
}


def evaluate(folder, base, body, settings=()):
    registry = load_registry([plugin_file(folder, base, body)])
    settings = {"evaluation.uncertainty": "regression", **CHOICE[base], **dict(settings)}
    return evaluate_prepared(screen_simulation(quiet("flat-plate"), settings, registry))


ALTER = "tried to alter"


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("raise SystemExit", "SystemExit"),
        ("fit = fit.values", "instead of a Fit"),
        ("fit.values['a1'] = np.nan", "nan for a1"),
        ("fit.values['a1'] = None", "None for a1"),
        ("fit = replace(fit, values=np.ones(6))", "without names"),
        ("self.count = 1", "count, which is read-only"),
        ("del fit.values['a5']", "no value for a5"),
        ("fit.values['a3'] = 1.0", "a3, which is not free"),
        ("fit = replace(fit, covariance=-np.eye(6))", "covariance"),
        ("fit = replace(fit, covariance=np.zeros((6, 6)))", "though the points scatter"),
        ("fit = replace(fit, covariance=np.eye(5))", "covariance"),
        ("fit = replace(fit, predicted=np.nan * points.power)", "prediction"),
        ("fit = replace(fit, weights=-np.ones(len(points)))", "negative"),
        ("fit = replace(fit, statistics={'r': np.inf})", "statistic 'r'"),
        ("fit = replace(fit, notes='One sentence.')", "notes"),
        ("fit = linear_fit(model, data.perturbed({'t_in': 1}).points())", "altered or selected"),
        ("data.measured['t_in'][0] = 0", ALTER),
        ("data.measured['t_in'] = data.t_out", ALTER),
        ("data.power.setflags(write=True)", ALTER),
        ("data.conditions.g_beam[:] = 0", ALTER),
        ("data.geometry.theta[:] = 0", ALTER),
        ("data.bench.gross_area = 1", ALTER),
        ("data.instruments.correlation[:] = 0", ALTER),
        ("points.power[0] = 0", ALTER),
        ("points.weights.data[0] = 0", ALTER),
        ("model.fixed['a2'] = 0", ALTER),
        ("model.wind_reference = 0", ALTER),
    ],
)
def test_fitter(tmp_path, statement, cause):
    body = f"""
    def fit(self, data, model):
        points = data.points()
        fit = linear_fit(model, points)
        {statement}
        return fit
    """
    with pytest.raises(PluginError, match=f"fitter 'own'.*{cause}"):
        evaluate(tmp_path, "Fitter", body)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("return solution.covariance", "instead of an Assessment"),
        ("return Assessment(np.nan * solution.covariance)", "covariance"),
        ("solution.values['eta0_b'] = 0.9", ALTER),
        ("solution.covariance[:] = 0", ALTER),
        ("solution.predicted[:] = 0", ALTER),
        ("solution.points.power[:] = 0", ALTER),
        ("solution.fit.statistics['r'] = 1", ALTER),
        ("solution.fit.regression.solution.coefficients[:] = 0", ALTER),
    ],
)
def test_uncertainty_method(tmp_path, statement, cause):
    body = f"""
    def assess(self, problem):
        solution = problem.solution
        {statement}
        return Assessment(solution.covariance)
    """
    with pytest.raises(PluginError, match=f"uncertainty 'own'.*{cause}"):
        evaluate(tmp_path, "UncertaintyMethod", body)


@pytest.mark.parametrize(
    ("parameter", "statement", "cause"),
    [
        ("c", "1 / 0", "ZeroDivisionError"),
        ("c", "k[angle > 50] = np.nan", "nan at"),
        ("c", "k = 1.0", "one value for each angle"),
        ("c", "k *= 0.9", "K = 0.9 at normal incidence"),
        ("c", "angle *= 2", ALTER),
        ("c", "values['c'] = 0", ALTER),
        ("a1", "pass", "cannot call a parameter 'a1'"),
    ],
)
def test_iam_model(tmp_path, parameter, statement, cause):
    body = f"""
    def start(self):
        return {{"{parameter}": 0.1}}
    def value(self, values, angle):
        k = 1 - values["{parameter}"] * (angle / 60) ** 3
        {statement}
        return k
    """
    with pytest.raises(PluginError, match=f"iam 'own'.*{cause}"):
        evaluate(tmp_path, "IamModel", body)


POWER_LAW = """
def start(self):
    return {{"c": 5.0}}
def value(self, values, angle):
    return {value}
def gradient(self, values, angle):
    x = angle / 90 + 1e-12
    return {{"c": {gradient}}}
"""
POWER, SLOPE = "1 - (angle / 90) ** values['c']", "-x ** values['c'] * np.log(x)"


@pytest.mark.parametrize("wrong", [f"{SLOPE} / np.log(10)", f"-{SLOPE}", f"1.05 * {SLOPE}", "0*x"])
def test_a_wrong_gradient_is_refused_since_it_would_give_a_wrong_u(tmp_path, wrong):
    with pytest.raises(PluginError, match=r"iam 'own'.*`gradient` by c is .* but the slope"):
        evaluate(tmp_path, "IamModel", POWER_LAW.format(value=POWER, gradient=wrong))


@pytest.mark.parametrize(
    "value", [POWER, f"np.round({POWER}, 6)", "1 - (angle / 90) ** min(values['c'], 5)"]
)
def test_a_right_gradient_is_accepted_despite_rounding_or_a_kink(tmp_path, value):
    file = plugin_file(tmp_path, "IamModel", POWER_LAW.format(value=value, gradient=SLOPE))
    plugins = screen_simulation(quiet("flat-plate"), {}, load_registry([file])).plugins
    assert plugins.iam_model("own").start() == {"c": 5}


def test_a_labs_iam_model_gives_the_numbers_of_the_built_in_one(tmp_path):
    body = """
    linear = True
    def start(self):
        return {"c": 0.1}
    def value(self, values, angle):
        return np.maximum(1 - values["c"] * (1 / np.cos(np.radians(angle)) - 1), 0)
    """
    own = evaluate(tmp_path, "IamModel", body, {"evaluation.uncertainty": "gum"})
    usual = evaluate(
        tmp_path, "IamModel", body, {"evaluation.uncertainty": "gum", "model.iam": "b0"}
    )
    assert own.fit.parameters["c"].value == pytest.approx(usual.fit.parameters["b0"].value)
    assert own.fit.parameters["c"].u == pytest.approx(usual.fit.parameters["b0"].u, rel=1e-3)
    assert [(p.name, p.built_in) for p in own.provenance.plugins if p.kind == "iam"] == [
        ("own", False)
    ]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("return data.t_in > 50", "instead of a Ruling"),
        ("return Ruling(exclude=np.arange(3))", "one true or false for each"),
        ("data.t_in[:] = 20", ALTER),
    ],
)
def test_rule(tmp_path, statement, cause):
    with pytest.raises(PluginError, match=f"rule 'own'.*{cause}"):
        evaluate(tmp_path, "Rule", f"def apply(self, data):\n    {statement}")


def test_a_rule_only_adds_exclusions_and_findings(tmp_path):
    body = """
    def apply(self, data):
        return Ruling(exclude=np.arange(len(data)) < 10, failure="Too dusty.")
    """
    ruled = evaluate(tmp_path, "Rule", body)
    plain = evaluate(tmp_path, "Rule", body, {"evaluation.rules": []})
    assert ruled.samples.excluded == plain.samples.excluded | {"own": 10}
    assert (plain.verdict, ruled.verdict) == ("compliant", "not-compliant")
    before, after = ({(f.rule, f.status) for f in r.findings} for r in (plain, ruled))
    assert after == before | {("own", "fail")}
    assert np.isin([finding.rule for finding in plain.findings], [*core_rule_names()]).all()


def test_no_finding_of_the_core_is_free_as_a_rules_name():
    literal = re.compile(r'(?:rule=|Notice\(|\.exclude\(|\bdiagnostic\(|\.note\()\s*"([a-z0-9-]+)"')
    files = [f for part in ("rules", "reading") for f in (ROOT / "iso9806" / part).rglob("*.py")]
    sources = (file.read_text("utf-8") for file in files)
    found = {name for text in sources for name in literal.findall(text)}
    # A lab's rule of 0.1.0 may bear a name that the core took later.
    assert found - core_rule_names() == {*_UNRESERVED, "incomplete"}


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("return 'text'", "instead of a SectionContent"),
        ("result.verdict = 'not-compliant'", ALTER),
        ("result.findings.clear()", ALTER),
        ("result.fit.parameters.pop('a1')", ALTER),
    ],
)
def test_section(tmp_path, statement, cause):
    body = f"""
    def content(self, result):
        {statement}
        return SectionContent(title="Own")
    """
    with pytest.raises(PluginError, match=f"section 'own'.*{cause}"):
        evaluate(tmp_path, "Section", body)


def test_a_fit_that_does_not_converge_names_the_parameters_that_it_confuses(tmp_path):
    body = """
    def fit(self, data, model):
        fit = linear_fit(model, data.points())
        jacobian = np.eye(6)
        jacobian[:, model.free.index("a2")] = jacobian[:, model.free.index("a1")]
        return replace(fit, jacobian=jacobian, converged=False)
    """
    with pytest.raises(FitError, match=r"not converge; least determined: a1, a2\."):
        evaluate(tmp_path, "Fitter", body)


def test_a_failure_names_the_line_of_the_plugin_and_not_that_of_a_library():
    def fit():
        return np.linalg.inv(np.zeros((2, 2)))

    line = fit.__code__.co_firstlineno + 1
    expected = rf"LinAlgError.*\(test_containment.py, line {line}\)"
    with pytest.raises(iso9806.PluginError, match=expected), contained("fitter", "own"):
        fit()
