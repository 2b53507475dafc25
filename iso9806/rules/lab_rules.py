"""A lab's own rule. It sees only kept samples, and can only exclude some or add findings."""

import abc
from dataclasses import dataclass

import numpy as np

from iso9806.arrays import Mask
from iso9806.containment import breach, contained
from iso9806.rules.edition import editions
from iso9806.rules.findings import Finding
from iso9806.rules.verdict import rule_names
from iso9806.samples.dataset import Dataset
from iso9806.settings import Plugin
from iso9806.wording import joined

# The core's findings that no deviation can name.
_OTHER_FINDINGS = (
    "azimuth",
    "clock",
    "declared-day-types",
    "file-layout",
    "flow-unit",
    "fluid-range",
    "idle-exclusion",
    "joined-loggers",
    "latitude-sign",
    "longitude-sign",
    "lost-shade",
    "method",
    "misfit",
    "redundant-sensors",
    "swapped-sensors",
    "time-stamps",
    "unread-data",
    "unused-samples",
)


@dataclass(frozen=True, eq=False)
class Ruling:
    """What a rule returns: the samples to exclude, and a failure or a warning."""

    exclude: Mask | None = None
    """True for each sample to leave out."""
    failure: str = ""
    """If given, the test is not compliant, for this reason."""
    warning: str = ""
    """Printed among the findings; the verdict stays."""


class Rule(Plugin):
    """Its name labels its exclusions and its finding."""

    @abc.abstractmethod
    def apply(self, data: Dataset) -> Ruling:
        """Judge the samples that the built-in rules have kept."""


def core_rule_names() -> set[str]:
    """An extra rule of such a name could pass for the core's, or have its failure accepted."""
    return {*_OTHER_FINDINGS, *(n for edition in editions().values() for n in rule_names(edition))}


def apply_rule(rule: Rule, data: Dataset) -> tuple[Mask, Finding]:
    with contained("rule", rule.name):
        ruling = rule.apply(data.sealed())
        if not isinstance(ruling, Ruling):
            raise breach("rule", rule.name, f"returned {type(ruling).__name__} instead of a Ruling")
        exclude = np.zeros(len(data), bool) if ruling.exclude is None else np.array(ruling.exclude)
        if exclude.dtype != bool or exclude.shape != (len(data),):
            cause = f"`exclude` must hold one true or false for each of the {len(data)} samples"
            raise breach("rule", rule.name, cause)
        return exclude, Finding(
            rule=rule.name,
            status="fail" if ruling.failure else "warning" if ruling.warning else "pass",
            message=joined([ruling.failure, ruling.warning]),
            kind="requirement" if ruling.exclude is None else "filter",
        )
