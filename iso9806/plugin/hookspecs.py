"""The hooks. Each returns plugin classes; a class's fields are its options in test.toml."""

from collections.abc import Iterable

import pluggy

from iso9806.exporters.exporter import Exporter
from iso9806.fitting.fit import Fitter
from iso9806.physics.iam_models import IamModel
from iso9806.plugin.kinds import Section
from iso9806.reading.formats.detection import Reader
from iso9806.rules.lab_rules import Rule
from iso9806.uncertainty.assessment import UncertaintyMethod

GROUP = "iso9806"
"""The pluggy project, and the entry point group."""

hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)


@_hookspec
def iso9806_fitters() -> Iterable[type[Fitter]]:
    """Fitters, chosen with `--fitter` or `evaluation.fitters`."""
    return ()


@_hookspec
def iso9806_uncertainty_methods() -> Iterable[type[UncertaintyMethod]]:
    """Uncertainty methods, chosen with `--uncertainty` or `evaluation.uncertainty`."""
    return ()


@_hookspec
def iso9806_iam_models() -> Iterable[type[IamModel]]:
    """IAM models, chosen with `model.iam`."""
    return ()


@_hookspec
def iso9806_readers() -> Iterable[type[Reader]]:
    """Logger formats; each is asked about every data file."""
    return ()


@_hookspec
def iso9806_rules() -> Iterable[type[Rule]]:
    """Extra rules, applied when listed in `evaluation.rules`."""
    return ()


@_hookspec
def iso9806_sections() -> Iterable[type[Section]]:
    """Extra report sections, printed when listed in `evaluation.sections`."""
    return ()


@_hookspec
def iso9806_exporters() -> Iterable[type[Exporter]]:
    """Formats of other programs, chosen with `iso9806 export --to`."""
    return ()
