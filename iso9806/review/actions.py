"""What the page may ask for and do. No request names a file."""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from iso9806.errors import InputError
from iso9806.plugin.registry import Registry
from iso9806.review.edits import Edit, Exclude
from iso9806.review.overview import overview
from iso9806.review.scatter_plots import scatter_plots
from iso9806.review.timeline import Json, Timeline, has_timeline
from iso9806.review.workbench import Workbench

# Seconds since 1970: the years 1900 to 2190.
_EARLIEST, _LATEST = -2.2e9, 7e9


class _Query(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    start: float = Field(default=0, ge=_EARLIEST, le=_LATEST)
    end: float = Field(default=0, ge=_EARLIEST, le=_LATEST)
    columns: int = Field(default=1000, ge=10, le=8000)
    offset: int = 0
    revision: int = -1


class _Command(BaseModel):
    edit: Edit | None = None
    trial: Exclude | None = None
    difference: list[str] | None = None
    """For `save`: the lines that the page showed as about to be written."""


class _View:
    """One revision. It does not change, so it is drawn while the next one is evaluated."""

    def __init__(self, bench: Workbench) -> None:
        self.revision, self.plotted = bench.revision, bench.plotted
        self.timeline = Timeline(self.plotted) if has_timeline(self.plotted) else None
        self.state = overview(bench) | {"days": self.timeline.days() if self.timeline else []}

    @cached_property
    def scatter(self) -> Json:
        return scatter_plots(self.plotted)


class Actions:
    def __init__(self, path: Path, out: Path, registry: Registry) -> None:
        self._bench = Workbench(path, out, registry)
        self._lock = threading.Lock()
        self._view = _View(self._bench)
        self.pdf: bytes | None = None
        """The last report that was made here."""

    def get(self, name: str, parameters: Mapping[str, str]) -> Json | None:
        """None if there is no such thing."""
        query, view = _validated(_Query.model_validate, parameters), self._view
        if name == "state":
            if self._lock.acquire(blocking=False):
                try:
                    self._bench.follow()
                    view = self._current()
                finally:
                    self._lock.release()
            return {} if view.revision == query.revision else view.state
        if name == "scatter":
            return view.scatter
        if not view.timeline:
            return None
        if name == "window":
            return view.timeline.window(query.start, max(query.end, query.start + 1), query.columns)
        if name == "sample":
            return view.timeline.sample(query.start, query.offset)
        if name == "period":
            return view.timeline.period(*sorted((query.start, query.end)))
        return None

    def post(self, name: str, body: bytes) -> Json | None:
        command, bench = _validated(_Command.model_validate_json, body), self._bench
        with self._lock:
            messages = []
            if name == "edit" and command.edit:
                bench.apply(command.edit)
            elif name == "try":
                bench.try_out(command.trial)
            elif name in ("undo", "redo"):
                bench.move(-1 if name == "undo" else 1)
            elif name == "reload":
                messages = bench.reload()
            elif name == "save":
                if command.difference != self._current().state["difference"]:
                    cause = "the changes are no longer those that this page showed"
                    raise InputError(str(bench.path), cause, "Check them, and save again.")
                bench.save()
                messages = [f"Saved {bench.path}."]
            elif name == "report":
                names, remarks = bench.report()
                self.pdf = (
                    (bench.out / "report.pdf").read_bytes() if "report.pdf" in names else None
                )
                messages = [f"Written to {bench.out}: {', '.join(names)}.", *remarks]
            else:
                return None
            has_pdf = name == "report" and self.pdf is not None
            return {"state": self._current().state, "messages": messages, "pdf": has_pdf}

    def close(self) -> None:
        """Wait until no file is being written, and take no further action."""
        self._lock.acquire()

    def _current(self) -> _View:
        if self._view.revision != self._bench.revision:
            self._view = _View(self._bench)
        return self._view


_Parsed = TypeVar("_Parsed")


def _validated(parse: Callable[[Any], _Parsed], given: Any) -> _Parsed:
    try:
        return parse(given)
    except ValidationError as error:
        first = error.errors()[0]
        field = next((part for part in reversed(first["loc"]) if isinstance(part, str)), "request")
        if field == "reason":
            raise InputError("the reason", "it is empty", "Write one for the report.") from None
        raise InputError(field, first["msg"], "Correct it and try again.") from None
