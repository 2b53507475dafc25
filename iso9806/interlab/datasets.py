"""Judge the labs' raw data by the same rules, and evaluate them by one common method.

Only installed plugins are loaded: nothing that a lab's test.toml names is ever run as code.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from iso9806.errors import FitError, Iso9806Error
from iso9806.interlab.entries import DataSet
from iso9806.pipeline import Prepared, evaluate_prepared, screen_campaign
from iso9806.plugin.registry import Registry
from iso9806.reading.campaign import Campaign
from iso9806.results.check_result import check_result
from iso9806.results.result import Check, Result

_Setting = TypeVar("_Setting")

# What a lab chooses about the evaluation, as against what it knows about its bench and its logs.
_OWN_CHOICES = (
    *("evaluation", "fitter", "uncertainty", "iam", "rule", "section"),
    *("limits", "deviations"),
)


@dataclass(frozen=True)
class Evaluated:
    prepared: Prepared
    outcome: Check | Result
    """Only a `Check` if the data cannot be fitted."""

    @property
    def gross_area(self) -> float:
        return self.prepared.data.bench.gross_area


def common_settings(data: DataSet, everyone: Sequence[DataSet]) -> dict[str, Any]:
    """Overrides: the default fitter and limits, and the edition and model that most labs use."""
    same_item = [one.campaign.description for one in everyone if one.collector == data.collector]
    own = data.campaign.description
    models = [one.model for one in same_item if one.method == own.method]
    return {
        **{key: [] if key == "deviations" else {} for key in _OWN_CHOICES},
        "standard": _most_frequent(sorted((one.standard for one in same_item), reverse=True)),
        "collector.kind": _most_frequent([one.collector.kind for one in same_item]),
        "model": _most_frequent(models).model_dump(exclude_defaults=True),
    }


def evaluate(campaign: Campaign, settings: Mapping[str, Any], registry: Registry) -> Evaluated:
    prepared = screen_campaign(campaign.path, settings, registry=registry)
    try:
        return Evaluated(prepared, evaluate_prepared(prepared))
    except FitError:
        return Evaluated(prepared, check_result(prepared.screening))


def own_result(data: DataSet, registry: Registry) -> Result | None:
    """What the lab's own settings give; None if they cannot be followed here."""
    try:
        return evaluate_prepared(screen_campaign(data.campaign, registry=registry))
    except Iso9806Error:
        return None


def _most_frequent(settings: Sequence[_Setting]) -> _Setting:
    return max(settings, key=settings.count)
