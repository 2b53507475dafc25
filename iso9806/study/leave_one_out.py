"""Each sequence predicted by the fit to all the others."""

import numpy as np

from iso9806.arrays import Array
from iso9806.errors import FitError
from iso9806.fitting.dataset import Points
from iso9806.study.records import CrossValidation, LeftOut, Prediction
from iso9806.study.variants import NotApplicable, Subject, percent, scatter

_JOULES_PER_KWH = 3.6e6


def study_leave_one_out(subject: Subject) -> CrossValidation:
    """Every fitter's parameters predict the same points, averaged as for a regression and with
    the measured dTm/dt, so that their errors can be compared."""
    numbers = np.unique(subject.data.sequence).tolist()
    if len(numbers) < 2:
        raise NotApplicable("The test has only one sequence.")
    outcomes = [_leave_out(subject, number) for number in numbers]
    sequences = [sequence for sequence, _ in outcomes]
    errors = np.concatenate([errors for _, errors in outcomes])
    predictions = [sequence.prediction for sequence in sequences if sequence.prediction]
    return CrossValidation(
        sequences=sequences,
        parameters=scatter([sequence.fit for sequence in sequences]),
        rmse=float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        energy_error_percent=percent(
            sum(prediction.energy_error or 0 for prediction in predictions),
            sum(prediction.energy or 0 for prediction in predictions),
        ),
    )


def _leave_out(subject: Subject, number: int) -> tuple[LeftOut, Array]:
    """The sequence's record, and the error at each of its points."""
    data, own = subject.data, subject.data.sequence == number
    fit, solution = subject.fit(f"without {number}", data.select(np.flatnonzero(~own)))
    reason = fit.not_fitted
    # An IAM formula can be carried to an angle that it was not fitted at; a node cannot.
    if lost := [name for name in fit.undetermined if name in subject.model.parameters]:
        reason = f"it alone determines {', '.join(lost)}"
    if solution and not reason:
        try:
            points = data.select(np.flatnonzero(own)).points()
        except FitError as error:
            reason = error.cause
        else:
            errors = solution.model.predict(solution.values, points) - points.power
            return LeftOut(sequence=number, fit=fit, prediction=_prediction(points, errors)), errors
    return LeftOut(sequence=number, fit=fit, not_predicted=reason), np.empty(0)


def _prediction(points: Points, errors: Array) -> Prediction:
    time = points.data.time
    seconds = time[points.last] - time[points.first]
    timed = bool(np.all(seconds > 0))
    weights = seconds if timed else None
    power, bias = (float(np.average(values, weights=weights)) for values in (points.power, errors))
    to_kwh = float(seconds.sum()) * points.data.bench.gross_area / _JOULES_PER_KWH
    return Prediction(
        power=power,
        bias=bias,
        rmse=float(np.sqrt(np.average(errors**2, weights=weights))),
        energy=power * to_kwh if timed else None,
        energy_error=bias * to_kwh if timed else None,
        energy_error_percent=percent(bias, power),
    )
