"""How the sensors' systematic errors move the parameters, found by refitting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from iso9806.plugin import (
    Array,
    Assessment,
    FitError,
    Instruments,
    PluginError,
    Problem,
    phrase,
    progress,
)

_MOUNTING_ANGLES = ("tilt", "azimuth")
# In standard uncertainties: JCGM 100, 5.1.4, and a shorter step for a fit that fails there.
_STEPS = (1.0, 0.1)


@dataclass(frozen=True, eq=False)
class Systematic:
    instruments: Instruments
    sensitivities: Array
    """The change of each free parameter per standard uncertainty of each source."""
    steps: Array
    """Per source, how many standard uncertainties up and down it was refitted at."""
    changes: Array
    """Of the free parameters in those refits: all the steps up, then all the steps down."""

    @property
    def covariance(self) -> Array:
        return self.sensitivities @ self.instruments.correlation @ self.sensitivities.T

    def plus(
        self, scatter: Array, degrees_of_freedom: Callable[[Array], Array], note: str
    ) -> Assessment:
        """To first order, together with the covariance from the points' scatter."""
        return Assessment(
            self.covariance + scatter,
            notes=(note, *self.notes),
            components=self.components(scatter),
            scatter_degrees_of_freedom=degrees_of_freedom,
        )

    @property
    def area(self) -> Array:
        """The relative error of the gross area per standard uncertainty of each source."""
        return np.array([s.u * (s.quantity == "gross_area") for s in self.instruments.systematic])

    def components(self, scatter: Array) -> dict[str, Array]:
        """The budget, as `Assessment.components` takes it."""
        effects, correlation = (
            np.vstack([self.sensitivities, self.area]),
            self.instruments.correlation,
        )
        names = np.array([source.quantity for source in self.instruments.systematic], dtype=object)
        # A matched pair's errors largely cancel; apart, each would seem to exceed their total.
        if correlation[np.ix_(names == "t_in", names == "t_out")].any():
            names[np.isin(names, ("t_in", "t_out", "t_rise"))] = "temperature_pair"
        masks = {name: np.outer(names == name, names == name) for name in names}
        between = names[:, None] != names
        if correlation[between].any():
            masks["correlation"] = between
        parts = {name: effects @ (correlation * mask) @ effects.T for name, mask in masks.items()}
        return parts | {"scatter": np.pad(scatter, (0, 1))}

    @property
    def notes(self) -> tuple[str, ...]:
        sources, notes = self.instruments.systematic, []
        if assumed := ", ".join(dict.fromkeys(s.quantity for s in sources if s.assumed)):
            notes.append(
                phrase("Taken at the standard's limit, as not declared: {names}.", names=assumed)
            )
        if any(source.quantity in _MOUNTING_ANGLES for source in sources):
            notes.append(phrase("The uncertainty of a logged tilt or azimuth is not included."))
        return tuple(notes)


def systematic(problem: Problem) -> Systematic:
    """By central differences of the fitter itself, so that it holds whatever the fitter does."""
    data = problem.data
    sources = data.instruments.systematic
    steps = np.empty(len(sources))
    above, below = np.empty((2, len(problem.solution.model.free), len(sources)))
    with progress("The sensors' effects", len(sources)) as advance:
        for i, direction in enumerate(np.eye(len(sources))):
            try:
                steps[i], above[:, i], below[:, i] = _either_side(problem, direction)
            except FitError as error:
                cause = f"with an error in {sources[i].quantity}, {error.cause}"
                raise FitError(error.place, cause, error.remedy) from error
            advance()
    changes = np.hstack([above, below]) - problem.solution.vector[:, None]
    return Systematic(data.instruments, (above - below) / (2 * steps), steps, changes)


def _either_side(problem: Problem, direction: Array) -> tuple[float, Array, Array]:
    def over(step: float) -> tuple[float, Array, Array]:
        above, below = (problem.refit(problem.data.shifted(s * direction)) for s in (step, -step))
        return step, above, below

    try:
        return over(_STEPS[0])
    except (FitError, PluginError):
        return over(_STEPS[1])
