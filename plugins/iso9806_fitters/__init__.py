"""The built-in fitters."""

from iso9806.plugin import Fitter, hookimpl
from iso9806_fitters.dpi import Dpi
from iso9806_fitters.mc import Mc
from iso9806_fitters.mlr import Mlr
from iso9806_fitters.nonlinear import Nonlinear
from iso9806_fitters.steady_state import SteadyState
from iso9806_fitters.wls import Wls


@hookimpl
def iso9806_fitters() -> list[type[Fitter]]:
    return [Mlr, Wls, Nonlinear, Dpi, Mc, SteadyState]
