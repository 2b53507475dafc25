"""Everything a plugin may import. The built-in plugins use nothing else."""

from iso9806.arrays import Array, Indices, Mask
from iso9806.errors import FitError, InputError, PluginError
from iso9806.exporters.exporter import Exporter, TestedCollector, Translation
from iso9806.fitting.fit import Fit, Fitter, Solution
from iso9806.fitting.least_squares import least_squares
from iso9806.fitting.linear import Design, design, linear_fit
from iso9806.model import Model
from iso9806.physics.equation import Conditions, Values
from iso9806.physics.iam_models import IamModel
from iso9806.plugin.fingerprints import outside_scripts
from iso9806.plugin.hookspecs import hookimpl
from iso9806.plugin.kinds import Section
from iso9806.plugin.registry import built_in_fitter
from iso9806.reading.formats.detection import Reader
from iso9806.results.result import Result, SectionContent
from iso9806.rules.lab_rules import Rule, Ruling
from iso9806.samples.dataset import Dataset, Points
from iso9806.samples.sensor_errors import Instruments, Source
from iso9806.uncertainty.assessment import Assessment, Problem, UncertaintyMethod
from iso9806.uncertainty.trial_statistics import numerical_tolerance, symmetric_interval
from iso9806.uncertainty.waiting import progress
from iso9806.wording import joined, phrase

__all__ = [
    "Array",
    "Assessment",
    "Conditions",
    "Dataset",
    "Design",
    "Exporter",
    "Fit",
    "FitError",
    "Fitter",
    "IamModel",
    "Indices",
    "InputError",
    "Instruments",
    "Mask",
    "Model",
    "PluginError",
    "Points",
    "Problem",
    "Reader",
    "Result",
    "Rule",
    "Ruling",
    "Section",
    "SectionContent",
    "Solution",
    "Source",
    "TestedCollector",
    "Translation",
    "UncertaintyMethod",
    "Values",
    "built_in_fitter",
    "design",
    "hookimpl",
    "joined",
    "least_squares",
    "linear_fit",
    "numerical_tolerance",
    "outside_scripts",
    "phrase",
    "progress",
    "symmetric_interval",
]
