"""The built-in fitters."""

from iso9806.plugin import Fitter, hookimpl
from iso9806_fitters.mlr import Mlr
from iso9806_fitters.steady_state import SteadyState


@hookimpl
def iso9806_fitters() -> list[type[Fitter]]:
    return [Mlr, SteadyState]
