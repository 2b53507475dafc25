"""Rounded output must not spoil an uncertainty unnoticed, and a sound fitter pays nothing."""

import sys

import pytest

import iso9806
from iso9806.errors import PluginError
from iso9806.pipeline import fit_problems, screen_campaign
from iso9806.plugin.registry import load_registry
from iso9806.uncertainty.assessment import assess
from support import FIXTURES
from support.plugins import plugin_file

FLAT_PLATE = FIXTURES / "flat-plate"


def fitter(folder, a2):
    body = f"""
    def fit(self, data, model):
        CALLS.append(model)
        values, area = linear_fit(model, data.points()).values, data.bench.gross_area
        a2 = values.get("a2", 0.0)
        return Fit({{**values, "a2": float({a2})}})
    """
    file = plugin_file(folder, "Fitter", body)
    file.write_text(f"{file.read_text()}\nCALLS = []\n")
    return file


@pytest.mark.parametrize("method", ["gum", "monte-carlo"])
@pytest.mark.parametrize(
    "a2", ["round(a2, 4)", "f'{a2:.2g}'", "np.float16(a2 + 1) - 1", "round(a2 * area, 3) / area"]
)
def test_coarse_rounding_is_refused(tmp_path, method, a2):
    settings = {"uncertainty.monte-carlo.trials": 100}
    with pytest.raises(PluginError, match=r"fitter 'own'.*too coarse.* a2 .*10 significant"):
        iso9806.evaluate(FLAT_PLATE, ["own"], method, settings, plugins=[fitter(tmp_path, a2)])


def test_rounding_that_leaves_no_uncertainty_at_all_is_refused(tmp_path):
    settings, file = {"uncertainty.bootstrap.trials": 100}, fitter(tmp_path, "round(a2, 3)")
    with pytest.raises(PluginError, match="a2 stays the same"):
        iso9806.evaluate(FLAT_PLATE, ["own"], "bootstrap", settings, plugins=[file])


def test_slight_rounding_is_noted_and_the_note_holds(tmp_path):
    file = fitter(tmp_path, "round(a2 / 2e-5) * 2e-5")
    own, mlr = iso9806.evaluate(FLAT_PLATE, ["own", "mlr"], plugins=[file]).fits.values()
    assert "rounds a2" in own.uncertainty.notes[-1]
    assert not any("rounds" in note for note in mlr.uncertainty.notes)
    stated = float(own.uncertainty.notes[-1].split()[-2]) / 100
    assert own.parameters["a2"].u == pytest.approx(mlr.parameters["a2"].u, rel=stated)


@pytest.mark.parametrize("a2", ["a2", "np.float32(a2)", "f'{a2:.6g}'"])
def test_a_sound_fitter_is_refitted_twice_for_each_source_and_no_more(tmp_path, a2):
    registry = load_registry([fitter(tmp_path, a2)])
    prepared = screen_campaign(FLAT_PLATE, {"evaluation.fitters": ["own"]}, registry=registry)
    problem = fit_problems(prepared)["own"]
    calls = sys.modules[type(problem.fitter).__module__].CALLS
    calls.clear()
    assessment = assess(prepared.plugins.uncertainty(), problem)
    assert len(calls) == 2 * len(prepared.data.instruments.systematic)
    assert not any("rounds" in note for note in assessment.notes)
