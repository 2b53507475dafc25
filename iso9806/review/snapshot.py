"""One pass through the pipeline, as far as it gets."""

import contextlib
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import Iso9806Error, own_fault
from iso9806.pipeline import (
    Prepared,
    check_prepared,
    chosen_methods,
    evaluate_prepared,
    screen_campaign,
)
from iso9806.plugin.registry import Registry
from iso9806.plugin.selection import Selection
from iso9806.reading.discovery import data_files, locate
from iso9806.reading.fluid_tables import read_fluid
from iso9806.reading.log import Log
from iso9806.reading.loggers import read_log
from iso9806.results.result import Check, Result
from iso9806.rules.context import Context
from iso9806.rules.screening import screen
from iso9806.rules.selection.ledger import Ledger
from iso9806.samples.derive import derive
from iso9806.samples.samples import Samples

FileStates = dict[Path, tuple[int, int] | None]
"""Each file's size and time of change; None if it is absent."""

# The settings that the page edits. Reading the logger files does not depend on them.
_AFTER_READING = {"exclude", "acknowledged", "evaluation", "fitter", "model"}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Each part is None if the stage that gives it, or an earlier one, ended in `error`."""

    campaign: Campaign | None = None
    files: FileStates | None = None
    """The inputs other than test.toml, just before they were read."""
    log: Log | None = None
    samples: Samples | None = None
    ledger: Ledger | None = None
    prepared: Prepared | None = None
    checked: Check | None = None
    error: str | None = None
    is_sketch: bool = False
    """Its collector is a stand-in, so only the logged signals hold."""

    @property
    def result(self) -> Result | None:
        return self.checked if isinstance(self.checked, Result) else None


def take_snapshot(
    path: Path, overrides: Mapping[str, Any], registry: Registry, earlier: Snapshot
) -> Snapshot:
    """The log of the `earlier` one is used again if nothing has changed that it was read from."""
    taken = Snapshot()
    try:
        campaign = load_campaign(path, overrides)
        taken = Snapshot(campaign, file_states(campaign))
        log = earlier.log if _reads_the_same(taken, earlier) else None
        log = log or read_log(campaign, Selection(registry, campaign).readers())
        taken = replace(taken, log=log)
        prepared = screen_campaign(campaign, log=log, registry=registry)
        context = prepared.screening.context
        taken = replace(taken, samples=context.samples, ledger=context.ledger, prepared=prepared)
        return replace(taken, checked=evaluate_prepared(prepared))
    except Iso9806Error as error:
        return _salvaged(replace(taken, error=str(error)), registry)
    except Exception as error:  # The page must not go on showing the result from before.
        return replace(taken, error=unexpected(error))


def file_states(campaign: Campaign) -> FileStates:
    fluid = campaign.description.fluid
    names = [*campaign.description.include]
    names += [table.file for table in (fluid.density, fluid.heat_capacity) if table]
    paths = [locate(campaign.folder, name) for name in names]
    with contextlib.suppress(Iso9806Error):  # Reading names the cause.
        paths += data_files(campaign)
    return {path: _state(path) for path in paths}


def _state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _reads_the_same(one: Snapshot, other: Snapshot) -> bool:
    if not (one.campaign and other.campaign and one.files == other.files):
        return False
    ours, theirs = one.campaign.description, other.campaign.description
    return all(value == getattr(theirs, key) for key, value in ours if key not in _AFTER_READING)


def _salvaged(taken: Snapshot, registry: Registry) -> Snapshot:
    """What can still be shown: the rules' findings without a fit, or the samples without them."""
    campaign, log = taken.campaign, taken.log
    with contextlib.suppress(Exception):  # The first error is the one that is shown.
        if taken.prepared:
            return replace(taken, checked=check_prepared(taken.prepared))
        if campaign and log:
            samples = derive(campaign.description, log, read_fluid(campaign)[0])
            taken = replace(taken, samples=samples)
            plugins, edition, model = chosen_methods(campaign, registry)
            context = Context(campaign, edition, log, samples, model, plugins.rules())
            with contextlib.suppress(Iso9806Error):
                screen(context)
            if not context.ledger.kept.any():  # The ledger then says why nothing is left.
                taken = replace(taken, ledger=context.ledger)
    return taken


def unexpected(error: Exception) -> str:
    """Print the traceback and return a message: our own fault must not lose the review's edits."""
    traceback.print_exception(error)
    return f"{own_fault(error)}; report the output in the terminal."
