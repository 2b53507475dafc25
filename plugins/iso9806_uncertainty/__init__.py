"""The built-in uncertainty methods."""

from iso9806.plugin import UncertaintyMethod, hookimpl
from iso9806_uncertainty.methods import Bootstrap, Gum, MonteCarlo, RegressionCovariance


@hookimpl
def iso9806_uncertainty_methods() -> list[type[UncertaintyMethod]]:
    return [Gum, MonteCarlo, Bootstrap, RegressionCovariance]
