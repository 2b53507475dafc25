"""Evaluate again from a report's own files. No path in the description is followed."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import InputError, Iso9806Error
from iso9806.pipeline import evaluate_prepared, screen_campaign
from iso9806.plugin.kinds import KINDS
from iso9806.plugin.registry import Registry
from iso9806.results.fit_records import FitResult
from iso9806.results.provenance import Provenance, provenance
from iso9806.results.result import Result
from iso9806.verification.earlier.former_methods import stepped_back
from iso9806.verification.earlier.method_effects import MethodEffect
from iso9806.verification.outcome import ASK_FOR_ORIGINAL
from iso9806.verification.recomputed.file_settings import INPUTS_RECORD, redirected
from iso9806.verification.recomputed.scratch_folder import laid_out
from iso9806.verification.recomputed.trial_means import AnchoredSelection
from iso9806.verification.recomputed.work_limits import refuse_excess


@dataclass(frozen=True)
class Replay:
    result: Result
    settings: dict[str, Any]
    """As the embedded description states them, before their files were redirected."""
    stand_ins: dict[str, str]
    """The recorded path behind each name in the scratch folder."""
    effects: Sequence[MethodEffect] = ()
    """From `result` to today's, one change of method after the other."""


def replay(
    recorded: Provenance,
    contents: Mapping[str, bytes],
    registry: Registry,
    *,
    release: str = "",
    trial_mean: FitResult | None = None,
) -> Replay:
    """By the methods of `release`, or else today's. `trial_mean` is the report's fit by `mc`."""
    with laid_out(recorded.inputs, contents) as scratch:
        names: dict[str, list[str]] = defaultdict(list)
        for file in recorded.inputs:
            names[file.role].append(scratch.names[file.path])
        try:
            if len(names["description"]) != 1:
                cause = "it does not name exactly one description"
                raise InputError(INPUTS_RECORD, cause, ASK_FOR_ORIGINAL)
            overrides = {**recorded.overrides, "include": names["include"]}
            stated = load_campaign(scratch.folder / names["description"][0], overrides)
            description = redirected(stated.description, names)
            campaign = _within_limits(replace(stated, description=description), registry)
            prepared = screen_campaign(campaign, registry=registry)
            steps = [*stepped_back(prepared, release)][::-1]
            stages = [*(former for _, former in steps), prepared]
            if trial_mean:
                plugins = AnchoredSelection.at(trial_mean, prepared.plugins)
                stages[0] = replace(stages[0], plugins=plugins)
            results = [evaluate_prepared(stage) for stage in stages]
        except Iso9806Error as error:
            parts = (error.place, error.cause, error.remedy)
            texts = [text.replace(f"{scratch.folder}{os.sep}", "") for text in parts]
            raise type(error)(*texts) from error
    settings = provenance(stated, (), ()).settings
    stand_ins = {name: path for path, name in scratch.names.items()}
    effects = list(map(MethodEffect, (change for change, _ in steps), results, results[1:]))
    return Replay(results[0], settings, stand_ins, effects)


def _within_limits(campaign: Campaign, registry: Registry) -> Campaign:
    """Refuse options that ask for too much work. Those of an absent plugin are dropped."""
    options: dict[str, dict[str, Any]] = {}
    for base, kind in KINDS.items():
        stated = getattr(campaign.description, kind.name)
        options[kind.name] = {name: stated[name] for name in registry.names(base) if name in stated}
        for name in options[kind.name]:
            # As validated, since "1000" and 1e3 are counts too.
            plugin = registry.configured(base, name, campaign)
            refuse_excess(plugin.model_dump(include=plugin.model_fields_set), f"{kind.name}.{name}")
    return replace(campaign, description=campaign.description.model_copy(update=options))
