"""The test under review: its saved description, the edits on top of it, and their results."""

import contextlib
import os
import secrets
import shutil
import time
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from pathlib import Path

from iso9806.description.toml_text import MAX_TOML_BYTES
from iso9806.errors import InputError, Iso9806Error, OutputError
from iso9806.inputs import read_bytes
from iso9806.plugin.registry import Registry
from iso9806.review.edits import Edit, Exclude, TomlText, overrides_between
from iso9806.review.sketch import sketch
from iso9806.review.snapshot import Snapshot, file_states, take_snapshot

# While following a logger, the next evaluation starts after this many times the last one's length.
_REST = 4


@dataclass(frozen=True)
class Step:
    toml: TomlText
    edit: Edit | None = None
    """The edit that led here from the step before."""


class Workbench:
    """Not for several threads at once. Only `save` and `report` write."""

    def __init__(self, path: Path, out: Path, registry: Registry) -> None:
        self.path, self.out, self.registry = path, out, registry
        self.steps = [Step(TomlText(path, self._on_disk()))]
        self.position = 0
        self._saved_at = 0
        """The last step that the saved state has in common with `steps`."""
        self.saved = self.steps[0].toml
        self.trial: Exclude | None = None
        """An exclusion that still waits for its reason. It is shown, but is no step."""
        self.shown = self.baseline = Snapshot()
        """With the edits and the trial, and as saved."""
        self.plotted = Snapshot()
        """`shown` or, while that has no samples, the last samples that could be read."""
        self.revision = 0
        """Rises with every change of what the page shows."""
        self.is_in_conflict = False
        """Someone else has changed test.toml under edits that are not saved."""
        self._next_look = 0.0
        self._evaluate(afresh=True)

    @property
    def toml(self) -> TomlText:
        return self.steps[self.position].toml

    @property
    def is_edited(self) -> bool:
        return self.toml != self.saved

    @property
    def unsaved(self) -> list[Edit]:
        steps = self.steps[self._saved_at + 1 : self.position + 1]
        return [step.edit for step in steps if step.edit and self.is_edited]

    def apply(self, edit: Edit) -> None:
        self._refuse_conflict()
        self._push(edit)
        if isinstance(edit, Exclude):
            self.trial = None
        self._evaluate()

    def try_out(self, trial: Exclude | None) -> None:
        """Show what `trial` would do, in place of the one before. A refused one leaves none."""
        before, self.trial = self.trial, None
        try:
            if trial:
                self._refuse_conflict()
                trial.apply(self.toml, self._zone)
                self.trial = trial
        finally:
            if self.trial != before:
                self._evaluate()

    def move(self, steps: int) -> None:
        """Undo with −1, redo with +1."""
        self._refuse_conflict()
        self.position = min(max(self.position + steps, 0), len(self.steps) - 1)
        self._evaluate()

    def follow(self) -> None:
        """Evaluate again if a logger or an editor has changed a file."""
        if self._on_disk() != self.saved.content:
            if not self.is_edited:
                self.reload()
            elif not self.is_in_conflict:
                self.is_in_conflict = True
                self.revision += 1
        elif self.is_in_conflict:
            self.is_in_conflict = False
            self._evaluate(afresh=True)
        elif time.monotonic() >= self._next_look and self._may_differ():
            self._evaluate(afresh=True)

    def reload(self) -> list[str]:
        """Take test.toml as it is now, and make the unsaved edits again; returns what was lost."""
        edits, toml = self.unsaved, TomlText(self.path, self._on_disk())
        if edits:
            toml.table()  # While it cannot be read, the edits wait.
        lost = []
        if self.steps[min(self._saved_at, self.position)].toml != self.saved:
            lost.append("Not made again: you had undone changes that were already saved.")
        self.steps, self.saved = [Step(toml)], toml
        self.position = self._saved_at = 0
        self.is_in_conflict = False
        for edit in edits:
            try:
                self._push(edit)
            except Iso9806Error as error:
                lost.append(f"Not made again: {edit}. {error}")
        self._evaluate(afresh=True)
        return lost

    def save(self) -> None:
        self._refuse_conflict()
        self._refuse_trial()
        if not self.is_edited:
            return
        if not self.shown.campaign:
            step = "Undo the last change" if self.baseline.campaign else "Correct it in an editor"
            remedy = f"{step}. {self.shown.error}"
            raise InputError(
                str(self.path), "it is not saved, because it would not be valid", remedy
            )
        self._replace_file()
        self.saved, self._saved_at = self.toml, self.position
        self._evaluate(afresh=True)

    def report(self) -> tuple[list[str], list[str]]:
        """Write what `evaluate` writes; returns the files' names and the messages."""
        from iso9806.report.writing import write_result

        self._refuse_conflict()
        self._refuse_trial()
        if self.is_edited:
            cause = "a report is made from the saved description"
            raise InputError(str(self.path), cause, "Save or undo the changes first.")
        if not self.shown.result:
            raise InputError(str(self.path), "there is no result", self.shown.error or "")
        written = write_result(self.shown.result, self.out)
        return written.names, written.messages

    @property
    def _zone(self) -> tzinfo:
        return self.plotted.log.zone if self.plotted.log else UTC

    def _push(self, edit: Edit) -> None:
        toml = edit.apply(self.toml, self._zone)
        if toml != self.toml:
            self.steps[self.position + 1 :] = [Step(toml, edit)]
            self._saved_at = min(self._saved_at, self.position)
            self.position += 1

    def _evaluate(self, *, afresh: bool = False) -> None:
        """`afresh` where a file has changed, so that the saved state's result is out of date."""
        start = time.monotonic()
        if afresh or self._files_changed():
            self.baseline = take_snapshot(self.path, {}, self.registry, self.shown)
        self.shown, toml = self.baseline, self.toml
        try:
            toml = self.trial.apply(toml, self._zone) if self.trial else toml
        except Iso9806Error:  # Another program has since made the file invalid.
            self.trial = None
        if toml != self.saved:
            overrides = overrides_between(self.saved.table(), toml.table())
            self.shown = take_snapshot(self.path, overrides, self.registry, self.baseline)
        if self.shown.samples:
            self.plotted = self.shown
        elif drawn := self._sketch():
            self.plotted = drawn
        else:
            self.plotted = replace(self.plotted, ledger=None, prepared=None, checked=None)
        self.revision += 1
        self._next_look = start + _REST * (time.monotonic() - start)

    def _sketch(self) -> Snapshot | None:
        """Only while the description has been faulty from the start."""
        if self.baseline.campaign or (self.plotted.samples and not self.plotted.is_sketch):
            return None
        drawn = sketch(self.saved, self.registry)
        return drawn if drawn.samples else None

    def _files_changed(self) -> bool:
        read = self.plotted if self.plotted.is_sketch and not self.shown.campaign else self.baseline
        return read.campaign is not None and file_states(read.campaign) != read.files

    def _may_differ(self) -> bool:
        if self._files_changed():
            return True
        if self.baseline.campaign:
            return False
        # The fault may lie in an included file, which is not known until the description loads.
        return take_snapshot(self.path, {}, self.registry, self.shown).error != self.baseline.error

    def _on_disk(self) -> bytes:
        """Empty if it cannot be read; the evaluation then names the cause."""
        try:
            return read_bytes(self.path, MAX_TOML_BYTES)
        except InputError:
            return b""

    def _refuse_conflict(self) -> None:
        if self._on_disk() != self.saved.content:
            cause = "another program has changed it since it was read"
            raise InputError(str(self.path), cause, "Nothing was written. Reload it on the page.")

    def _refuse_trial(self) -> None:
        if self.trial:
            remedy = "Give a reason and keep it, or cancel it with Esc."
            raise InputError("the exclusion", "it has no reason yet", remedy)

    def _replace_file(self) -> None:
        """By one rename, so that the description exists whole at every instant."""
        target = self.path.resolve()
        stage = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
        try:
            target.open("r+b").close()  # A rename would override its write protection.
            with stage.open("xb") as stream:
                stream.write(self.toml.content)
                stream.flush()
                os.fsync(stream.fileno())
            with contextlib.suppress(OSError):  # Some network drives keep no permissions.
                shutil.copymode(target, stage)
            self._refuse_conflict()
            stage.replace(target)
        except OSError as error:
            remedy = "It is unchanged. Check its permissions and the free space, and save again."
            cause = f"cannot be written ({error.strerror})"
            raise OutputError(str(self.path), cause, remedy) from None
        finally:
            with contextlib.suppress(OSError):
                stage.unlink()
