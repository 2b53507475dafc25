"""The fit's own covariance, as the literature prints it."""

from iso9806.plugin import Assessment, Problem, UncertaintyMethod, phrase


class Regression(UncertaintyMethod):
    """The regression's standard deviations alone, without the sensors' systematic errors."""

    name = "regression"
    covers_instruments = False

    def assess(self, problem: Problem) -> Assessment:
        solution = problem.solution
        note = phrase(
            "These uncertainties cover the scatter of the points only. The sensors' systematic "
            "errors, which are usually far larger, are not included."
        )
        return Assessment(solution.covariance, solution.degrees_of_freedom, notes=(note,))
