"""Evaluate again from a report's own files, in a scratch folder.

No path or pattern in the description is followed: every setting that names a file is pointed at
the files in the scratch folder.
"""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from iso9806.description.description import Description
from iso9806.errors import InputError, Iso9806Error
from iso9806.pipeline import evaluate_prepared, screen_campaign
from iso9806.plugin.kinds import KINDS
from iso9806.plugin.registry import Registry
from iso9806.reading.campaign import Campaign, load_campaign
from iso9806.results.provenance import provenance
from iso9806.results.result import Provenance, Result
from iso9806.verification.limits import refuse_excess
from iso9806.verification.scratch import laid_out

_RECORD = "result.json, provenance.inputs"
_AS_ISSUED = "Ask the laboratory for the report as it was issued."


@dataclass(frozen=True)
class Replay:
    result: Result
    settings: dict[str, Any]
    """As the embedded description states them, before their files were redirected."""
    stand_ins: dict[str, str]
    """The recorded path behind each name in the scratch folder."""


def replay(recorded: Provenance, contents: Mapping[str, bytes], registry: Registry) -> Replay:
    with laid_out(recorded.inputs, contents) as scratch:
        names: dict[str, list[str]] = defaultdict(list)
        for file in recorded.inputs:
            names[file.role].append(scratch.names[file.path])
        try:
            if len(names["description"]) != 1:
                raise InputError(_RECORD, "it does not name exactly one description", _AS_ISSUED)
            overrides = {**recorded.overrides, "include": names["include"]}
            stated = load_campaign(scratch.folder / names["description"][0], overrides)
            description = _redirected(stated.description, names["data"], names["fluid"])
            campaign = _within_limits(replace(stated, description=description), registry)
            result = evaluate_prepared(screen_campaign(campaign, registry=registry))
        except Iso9806Error as error:
            parts = (error.place, error.cause, error.remedy)
            texts = [text.replace(f"{scratch.folder}{os.sep}", "") for text in parts]
            raise type(error)(*texts) from error
    settings = provenance(stated, (), ()).settings
    return Replay(result, settings, {name: path for path, name in scratch.names.items()})


def _redirected(description: Description, data: list[str], fluid: list[str]) -> Description:
    """On the validated description, so that no order or spelling of overrides can undo it."""
    tables = {
        name: table
        for name in ("density", "heat_capacity")
        if (table := getattr(description.fluid, name))
    }
    # They are recorded in this order, and a file that holds both is recorded once.
    files = fluid * len(tables) if len(fluid) == 1 else fluid
    if len(files) != len(tables):
        raise InputError(_RECORD, "its fluid tables are not those described", _AS_ISSUED)
    moved = {
        name: table.model_copy(update={"file": file})
        for (name, table), file in zip(tables.items(), files, strict=True)
    }
    return description.model_copy(
        update={
            "data": description.data.model_copy(update={"files": data}),
            "fluid": description.fluid.model_copy(update=moved),
        }
    )


def _within_limits(campaign: Campaign, registry: Registry) -> Campaign:
    """Options of a plugin that is not here are dropped: it was not in use, or it is missed."""
    options: dict[str, dict[str, Any]] = {}
    for base, kind in KINDS.items():
        stated = getattr(campaign.description, kind.name)
        options[kind.name] = {name: stated[name] for name in registry.names(base) if name in stated}
        for name in options[kind.name]:
            # As validated, since "1000" and 1e3 are counts too.
            plugin = registry.configured(base, name, campaign)
            refuse_excess(plugin.model_dump(include=plugin.model_fields_set), f"{kind.name}.{name}")
    return replace(campaign, description=campaign.description.model_copy(update=options))
