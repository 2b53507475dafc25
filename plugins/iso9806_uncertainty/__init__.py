"""The built-in uncertainty methods."""

from iso9806.plugin import UncertaintyMethod, hookimpl
from iso9806_uncertainty.bootstrap import Bootstrap
from iso9806_uncertainty.gum import Gum
from iso9806_uncertainty.monte_carlo import MonteCarlo
from iso9806_uncertainty.regression import Regression


@hookimpl
def iso9806_uncertainty_methods() -> list[type[UncertaintyMethod]]:
    return [Gum, MonteCarlo, Bootstrap, Regression]
