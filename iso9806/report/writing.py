"""The folder of one evaluation, as the command and `Result.write` fill it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from iso9806.arrays import release_freed
from iso9806.errors import Iso9806Error, OutputError
from iso9806.inputs import contents, on_disk
from iso9806.output import write_outputs
from iso9806.report.rendering import OUTPUT_NAMES, render
from iso9806.results.csv_tables import points_csv, samples_csv, samples_csv_blocks
from iso9806.results.result import Result
from iso9806.rules.context import Context
from iso9806.rules.screening import Screening
from iso9806.samples.dataset import forget_derived

_SAMPLES = "samples.csv"
_STORED = (
    f"A stored result holds no samples, so {_SAMPLES} is not written. A report gets its input "
    "files, logo and templates only from `iso9806 render result.json --test test.toml`."
)


@dataclass(frozen=True)
class Written:
    names: list[str]
    messages: list[str]
    """For the user."""


def undrawn(error: Exception, out: Path, written: Iterable[str]) -> Iso9806Error:
    """The error for a report that could not be drawn, after its numbers were written."""
    kept = f"The numbers are in {out}: {', '.join(written)}."
    if isinstance(error, Iso9806Error):
        return type(error)(error.place, error.cause, f"{error.remedy} No report was made. {kept}")
    cause = f"the report could not be drawn ({type(error).__name__}: {error})"
    return OutputError(str(out), cause, f"{kept} --debug shows where it failed.")


def with_samples_written(
    error: Iso9806Error, screening: Screening | Context, out: Path
) -> Iso9806Error:
    """The error of a test without a fit, once its samples are written for the lab to look at."""
    context = screening.context if isinstance(screening, Screening) else screening
    campaign = context.campaign
    inputs = [campaign.folder / file.path for file in (*campaign.files, *context.log.files)]
    # Beside an earlier result, new samples would seem to belong to it.
    if any((out / name).exists() for name in ("result.json", *OUTPUT_NAMES)):
        more = f"{out} holds an earlier result and is unchanged; use another folder for {_SAMPLES}."
    else:
        try:
            write_outputs(out, {_SAMPLES: samples_csv(screening)}, inputs=inputs)
            more = f"Each sample's power, and why it was excluded, is in {out / _SAMPLES}."
        except OutputError as failure:
            more = f"{_SAMPLES} could not be written either: {failure.cause}."
    return type(error)(error.place, error.cause, f"{error.remedy} {more}")


def write_result(result: Result, out: Path, *, report: bool = True) -> Written:
    origin, inputs = result._origin, result.provenance.inputs
    screening, folder = origin.screening, origin.folder
    files: dict[str, bytes | Iterable[bytes]] = {
        "result.json": result.to_json().encode(),
        "points.csv": points_csv(result.fit),
    }
    embedded, messages = {}, []
    if screening and folder:
        files[_SAMPLES] = samples_csv_blocks(screening)
        protected = [folder / file.path for file in on_disk(inputs)]
        if report:
            # The documents of a long log need the room.
            forget_derived(screening.context.samples, screening.outcome.data)
            release_freed()
            embedded = {**screening.context.campaign.in_memory, **contents(inputs, folder)}
    else:
        if (out / _SAMPLES).exists():
            cause = f"it holds {_SAMPLES}, which might not belong to this stored result"
            raise OutputError(str(out), cause, "Choose another folder.")
        protected = [origin.file] if origin.file else []
        messages.append(_STORED)
    if report:
        try:
            rendered = render(result, folder=folder, inputs=embedded)
        except Exception as error:
            write_outputs(out, files, remove=OUTPUT_NAMES, inputs=protected)
            raise undrawn(error, out, files) from error
        files |= rendered.files
        messages += rendered.messages
    # A report left from an earlier run would no longer match the result beside it.
    write_outputs(out, files, remove=OUTPUT_NAMES, inputs=protected)
    return Written(list(files), messages)
