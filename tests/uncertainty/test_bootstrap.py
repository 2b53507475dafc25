from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from iso9806.errors import FitError
from iso9806.samples.sensor_errors import Instruments
from iso9806.uncertainty.assessment import Problem, assess
from iso9806_uncertainty.methods import Bootstrap
from support.uncertainty import deviations, problem, varied


def test_steady_state_points_give_statsmodels_hc1():
    solved = varied("steady-state", sources=[])
    solution = solved.solution
    fitted = sm.WLS(solution.residuals, solution.jacobian, solution.weights).fit(cov_type="HC1")
    assessment = assess(Bootstrap(trials=300), solved)
    assert deviations(assessment) == pytest.approx(fitted.bse, rel=0.15)
    assert assessment.statistics == {"trials": 300, "failed_trials": 0, "blocks": len(fitted.resid)}


def test_blocks_see_the_serial_correlation_that_single_points_hide():
    base = problem()
    shocks = np.random.default_rng(0).standard_normal(len(base.data))
    slow = 1e-3 * lfilter([1], [1, -0.99], shocks) * base.data.measured["volume_flow"]
    data = replace(base.data.perturbed({"volume_flow": slow}), instruments=Instruments())
    solved = Problem.solved(base.fitter, data, base.solution.model)
    points, blocks = (deviations(assess(Bootstrap(trials=100, block=b), solved)) for b in (1, 1800))
    assert blocks[0] > 1.3 * points[0]


def test_no_resample_loses_an_iam_node():
    assessment = assess(Bootstrap(trials=100), varied("evacuated-tube", sources=[]))
    assert assessment.statistics["failed_trials"] == 0


def test_too_few_blocks_are_refused():
    with pytest.raises(FitError, match="5 blocks are too few"):
        assess(Bootstrap(block=1e5), problem())
