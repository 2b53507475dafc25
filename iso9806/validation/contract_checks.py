"""The contracts of IAM models, readers, extra rules, report sections and exporters."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from iso9806.containment import contained
from iso9806.physics.iam_models import IamModel
from iso9806.pipeline import evaluate_prepared
from iso9806.reading.formats.detection import Reader
from iso9806.report.for_planners import result_export
from iso9806.validation.known_campaigns import PluginUnderTest, quiet
from iso9806.validation.validation_record import Case, ValidationCheck, near, run_check, same

SCOPE = (
    "Only the plugin's contract with the program was checked. That it does what its author "
    "intends must be shown by its own tests."
)

# Off the whole degrees, where piecewise models have their kinks.
_ANGLES = np.arange(0.25, 90, 0.5)
_SMOOTH = _ANGLES[_ANGLES < 75]


def check_contract(subject: PluginUnderTest, kind: str) -> Iterator[ValidationCheck]:
    method, cases = _CONTRACTS[kind]
    yield run_check("contract", method, partial(cases, subject))


def _iam(subject: PluginUnderTest) -> Iterator[Case]:
    model = subject.screen(quiet("flat-plate")).plugins.iam_model(subject.name)
    start = model.start()
    modifier = model.value(start, _ANGLES)
    yield near("K at 0°", model.value(start, np.zeros(1)).item(), 1, 1e-6)
    lowest = f"K = {modifier.min():.3g} at {_ANGLES[modifier.argmin()]:g}°"
    yield same("K is nowhere negative", "yes" if modifier.min() >= 0 else lowest, "yes")
    yield _holds("same K again", np.array_equal(modifier, model.value(start, _ANGLES)))
    stated, numerical = model.gradient(start, _SMOOTH), IamModel.gradient(model, start, _SMOOTH)
    for name, slope in numerical.items():
        error = np.abs(stated[name] - slope).max() / (np.abs(slope).max() or 1)
        yield near(f"gradient by {name}, relative error", error, 0, 1e-4)
    if start:
        rank = np.linalg.matrix_rank([*model.gradient(start, _ANGLES).values()], rtol=1e-7)
        yield near("parameters that K can tell apart", int(rank), len(start), 0)
    if model.linear:
        moved = model.gradient({name: 0.9 * value - 0.01 for name, value in start.items()}, _SMOOTH)
        yield _holds("linear, as it says", all(np.allclose(moved[n], stated[n]) for n in start))


def _reader(subject: PluginUnderTest) -> Iterator[Case]:
    prepared = subject.screen(quiet("flat-plate"))
    reader = subject.registry.configured(Reader, subject.name, prepared.plugins.campaign)
    others = {
        "an ordinary CSV file": quiet("flat-plate").files()["day-2.csv"],
        "an empty file": b"",
        "bytes that are no text": np.random.default_rng(0).bytes(4096),
    }
    for what, content in others.items():
        with contained("reader", subject.name):
            claimed = bool(reader.recognises(content))
        yield same(what, "claimed" if claimed else "left alone", "left alone")


def _rule(subject: PluginUnderTest) -> Iterator[Case]:
    settings = {"evaluation.rules": [subject.name]}
    first, second = (subject.screen(quiet("flat-plate"), settings).screening for _ in range(2))
    codes = first.context.ledger.codes, second.context.ledger.codes
    yield _holds("same exclusions again", np.array_equal(*codes))
    yield _holds("same findings again", first.outcome.findings == second.outcome.findings)


def _section(subject: PluginUnderTest) -> Iterator[Case]:
    prepared = subject.screen(quiet("flat-plate"), {"evaluation.sections": [subject.name]})
    result = evaluate_prepared(prepared)
    (content,) = result.sections
    again = prepared.plugins.section_contents(result.model_copy(update={"sections": []}))
    yield _holds("same content again", again == [content])
    yield _holds("has a title", bool(content.title.strip()))
    yield _holds("rows are equally long", len({len(row) for row in content.table}) <= 1)


def _exporter(subject: PluginUnderTest) -> Iterator[Case]:
    result = evaluate_prepared(subject.screen(quiet("flat-plate"), {"report.number": "R-4711"}))
    first, second = (result_export(result, subject.name, subject.registry, {}) for _ in range(2))
    yield _holds("same text again", first.text == second.text)
    yield _holds("has the report's number", "R-4711" in first.text)
    yield _holds("has every note", all(note.strip() in first.text for note in first.notes[1:]))
    renamed = {"report.number": "R-4711", "collector.name": "First\nsecond line"}
    result = evaluate_prepared(subject.screen(quiet("flat-plate"), renamed))
    text = result_export(result, subject.name, subject.registry, {}).text
    found = "written to the file" if "\nsecond line" in text else "removed or escaped"
    yield same("a line break in the collector's name", found, "removed or escaped")


def _holds(what: str, holds: bool) -> Case:
    return same(what, "yes" if holds else "no", "yes")


_CONTRACTS: dict[str, tuple[str, Callable[[PluginUnderTest], Iterator[Case]]]] = {
    "iam": (
        "K is computed from 0° to 90° at the typical values. Its gradient is compared with central "
        "differences up to 75°.",
        _iam,
    ),
    "reader": ("A reader is asked about every data file, and must claim only its own.", _reader),
    "rule": ("The rule is applied twice to a simulated flat-plate campaign.", _rule),
    "section": ("The section is made twice from a simulated flat-plate result.", _section),
    "exporter": ("A simulated flat-plate result is exported, under two names.", _exporter),
}
