"""The built-in uncertainty methods, and the fitter that is the mean of their trials."""

from iso9806.plugin import Fitter, UncertaintyMethod, hookimpl
from iso9806_uncertainty.mc import Mc
from iso9806_uncertainty.methods import Bootstrap, Gum, MonteCarlo, RegressionCovariance


@hookimpl
def iso9806_uncertainty_methods() -> list[type[UncertaintyMethod]]:
    return [Gum, MonteCarlo, Bootstrap, RegressionCovariance]


@hookimpl
def iso9806_fitters() -> list[type[Fitter]]:
    return [Mc]
