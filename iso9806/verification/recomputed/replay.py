"""Evaluate again from a report's own files, in a scratch folder and within limits on the work.

A report's files, laid out in a temporary folder that none of their paths can leave.

Their names are kept wherever that is safe: a name can hold the date of a log, or say which
logger a column belongs to.

No path or pattern in the description is followed: every setting that names a file is pointed at
the files in the scratch folder.
"""

import _thread
import contextlib
import os
import re
import signal
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import InputError, Iso9806Error, OutputError
from iso9806.inputs import InputFile
from iso9806.pipeline import evaluate_prepared, screen_campaign
from iso9806.plugin.kinds import KINDS
from iso9806.plugin.registry import Registry
from iso9806.report.press.pdf import attachment_names
from iso9806.results.fit_records import FitResult
from iso9806.results.provenance import Provenance, provenance
from iso9806.results.result import Result
from iso9806.verification.earlier.former_methods import stepped_back
from iso9806.verification.earlier.method_effects import MethodEffect
from iso9806.verification.recomputed.file_settings import redirected
from iso9806.verification.recomputed.trial_means import AnchoredSelection

MOST_REPEATS = 10_000_000
"""Trials, resamples or any other count among a plugin's options."""
FINEST_STEP = 0.1
"""s, of a simulation: its arrays grow with the number of steps."""

_INSIST = 10.0

_MOST_PARTS = 40
_NOT_ON_WINDOWS = re.compile(
    r'[<>:"|?*\\\x00-\x1f]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|com.|lpt.) *(\.|$)',
    re.IGNORECASE,
)

_RECORD = "result.json, provenance.inputs"
_AS_ISSUED = "Ask the laboratory for the report as it was issued."


class WorkLimit(InputError):
    """The verification was given up; that says nothing about the report."""


def refuse_excess(options: Mapping[str, Any], place: str) -> None:
    for key, value in options.items():
        if isinstance(value, bool) or not isinstance(value, int | float):
            continue
        too_many = isinstance(value, int) and value > MOST_REPEATS and key != "seed"
        if too_many or (key == "step" and value < FINEST_STEP):
            raise WorkLimit(
                f"{place}.{key}",
                f"{value} asks for more work than a verification takes on",
                "If you trust the report, save its embedded files and run iso9806 evaluate.",
            )


class _TimeIsUp(KeyboardInterrupt):
    """Passes through every handler that is meant for errors."""


@contextlib.contextmanager
def time_limit(seconds: float, place: str) -> Iterator[None]:
    """Interrupt the block like Ctrl-C, which works on every system and stops worker processes."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    expired, done = threading.Event(), threading.Event()

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        # Again and again: an exception raised within a finaliser or a C callback is lost.
        while not done.wait(wait):
            expired.set()
            _thread.interrupt_main()
            wait = _INSIST

    def interrupt(*_: object) -> None:
        if not expired.is_set():
            raise KeyboardInterrupt
        if not done.is_set():
            raise _TimeIsUp

    watcher = threading.Thread(target=watch, daemon=True)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        try:
            watcher.start()
            yield
            if expired.is_set():
                raise _TimeIsUp
        finally:
            done.set()
            if watcher.is_alive():
                watcher.join()
    except _TimeIsUp:
        cause = f"the verification took longer than {seconds:g} s"
        raise WorkLimit(place, cause, "Raise --time-limit.") from None
    finally:
        signal.signal(signal.SIGINT, previous)


@dataclass(frozen=True)
class Scratch:
    folder: Path
    """That of the description."""
    names: dict[str, str]
    """For each recorded path, where the file is now, relative to `folder`."""


@contextlib.contextmanager
def laid_out(inputs: Sequence[InputFile], contents: Mapping[str, bytes]) -> Iterator[Scratch]:
    descriptions = {file.path for file in inputs if file.role == "description"}
    plain = attachment_names(inputs)
    kept = [path for path in plain if _is_safe(path) and not (path in descriptions and "/" in path)]
    depth = max((path.split("/").count("..") for path in kept), default=0)
    with tempfile.TemporaryDirectory(prefix="iso9806-") as temporary:
        # No recorded path can hold the temporary folder's random name.
        unique = Path(temporary).name
        folder = Path(temporary, *[unique] * depth)
        folder.mkdir(parents=True, exist_ok=True)
        names = {}
        for number, path in enumerate(plain):
            choices = [path] * (path in kept) + [f"{unique}-{number}-{plain[path]}"]
            names[path] = _write(folder, choices, contents[path])
        yield Scratch(folder, names)


def is_plain_name(name: str) -> bool:
    """Whether it names something inside a folder, on this system."""
    if name in ("", ".", "..") or "/" in name or "\0" in name:
        return False
    return os.name != "nt" or not _NOT_ON_WINDOWS.search(name)


def _is_safe(path: str) -> bool:
    """Plain names, after any steps upward."""
    below = re.sub(r"^(\.\./)+", "", path).split("/")
    return path.count("/") < _MOST_PARTS and all(map(is_plain_name, below))


def _write(folder: Path, choices: list[str], content: bytes) -> str:
    """Under the first name that the file system takes and that is still free."""
    for name in choices:
        with contextlib.suppress(OSError, ValueError):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as stream:
                stream.write(content)
            return name
    raise OutputError(str(folder), "cannot be written", "Free some space, or set TMPDIR.")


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
                raise InputError(_RECORD, "it does not name exactly one description", _AS_ISSUED)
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
