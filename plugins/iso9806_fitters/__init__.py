"""The built-in fitters."""

from iso9806.plugin import Fitter, hookimpl
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.nonlinear import Nonlinear
from iso9806_fitters.regressions import Mlr, SteadyState, Wls


@hookimpl
def iso9806_fitters() -> list[type[Fitter]]:
    return [Mlr, Wls, Nonlinear, Dpi, SteadyState]
