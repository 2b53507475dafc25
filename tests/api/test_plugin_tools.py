"""What `iso9806.plugin` offers to an author, called as a plugin would call it."""

import pytest

import iso9806
from iso9806 import plugin
from support import FIXTURES
from support.plugins import plugin_file

BUILDS_ON_A_BUILT_IN = """
def fit(self, data, model):
    with progress("Fitting", 1) as advance:
        inner = built_in_fitter("steady-state" if model.is_steady_state else "mlr")
        fit = Problem.solved(inner, data, model).solution.fit
        advance()
    seen = {
        "has_diffuse": data.has_diffuse,
        "hemispherical": model.is_hemispherical,
        "beam_only": model.is_beam_only,
        "at_test_wind": model.stated_at_test_wind,
    }
    return replace(fit, statistics={name: float(flag) for name, flag in seen.items()})
"""


@pytest.mark.parametrize(
    ("fixture", "true_flags", "a1"),
    [
        ("flat-plate", {"has_diffuse"}, 3.6),
        ("indoor", {"hemispherical"}, 3.6),
        ("trough", {"beam_only"}, 0.3),
    ],
)
def test_a_fitter_builds_on_another_and_sees_the_kind_of_test(fixture, true_flags, a1, tmp_path):
    file = plugin_file(tmp_path, "Fitter", BUILDS_ON_A_BUILT_IN)
    fit = iso9806.evaluate(FIXTURES / fixture, ["own"], "regression", plugins=[file]).fit
    assert fit.parameters["a1"].value == pytest.approx(a1, rel=0.01)  # As simulated.
    flags = ("has_diffuse", "hemispherical", "beam_only", "at_test_wind")
    assert {name for name in flags if fit.statistics[name]} == true_flags


def test_a_built_in_fitter_checks_its_name_and_options():
    assert plugin.built_in_fitter("mlr", averaging=600).averaging == 600
    with pytest.raises(iso9806.InputError, match="Did you mean 'averaging'"):
        plugin.built_in_fitter("mlr", averageing=600)
    with pytest.raises(iso9806.InputError, match="Did you mean 'mlr'"):
        plugin.built_in_fitter("mlrr")
