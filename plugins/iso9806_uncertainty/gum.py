"""The law of propagation of uncertainty (JCGM 100), through the fit."""

from iso9806.plugin import Assessment, Problem, UncertaintyMethod


class Gum(UncertaintyMethod):
    """The sensors' systematic errors propagated through the fit, plus the points' scatter."""

    name = "gum"

    def assess(self, problem: Problem) -> Assessment:
        from iso9806_uncertainty.scatter import fit_scatter
        from iso9806_uncertainty.systematic import systematic

        scatter = fit_scatter(problem.solution)
        return systematic(problem).plus(
            scatter.covariance, scatter.degrees_of_freedom, scatter.note
        )
