"""Solved campaigns and a lab's fitters, for testing uncertainty methods."""

from dataclasses import replace
from functools import cache

import numpy as np

from iso9806.fitting.fit import Fit, Fitter
from iso9806.fitting.linear import linear_fit
from iso9806.samples.sensor_errors import Instruments, Source
from iso9806.uncertainty.assessment import Problem, assess
from iso9806.uncertainty.propagation import Propagator
from iso9806_fitters.nonlinear import Nonlinear
from iso9806_fitters.regressions import Mlr, SteadyState
from support.fitting import prepared


class Squaring(Fitter):
    """No least-squares fitter: it reports the square of the peak efficiency."""

    name = "mlr"  # A name proves nothing.

    def fit(self, data, model):
        values = dict(linear_fit(model, data.points()).values)
        return Fit(values | {model.peak: values[model.peak] ** 2})


@cache
def problem(name="flat-plate"):
    fitters = {"flat-plate": Mlr(), "steady-state": SteadyState()}
    campaign = prepared(name)
    return Problem.solved(fitters.get(name, Nonlinear(starts=1)), campaign.data, campaign.model)


def varied(name="flat-plate", *, sources=None, fitter=None, seed=0, **model):
    """That problem with other systematic `sources`, another fitter, or a changed model."""
    base = problem(name)
    data = replace(base.data, seed=seed)
    if sources is not None:
        data = replace(data, instruments=Instruments(tuple(sources), np.eye(len(sources))))
    return Problem.solved(fitter or base.fitter, data, replace(base.solution.model, **model))


def gain(quantity, u, distribution="normal"):
    return Source(quantity, u, True, distribution)


def propagator(method, solved):
    return Propagator(solved.solution, assess(method, solved))


def deviations(assessment):
    return np.sqrt(np.diag(assessment.covariance))
