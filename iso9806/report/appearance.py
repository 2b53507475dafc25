"""Language, colours, paper, date and the lab's own files: how a document looks."""

import datetime
import os
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from iso9806.description.report import Report
from iso9806.errors import InputError, suggestion
from iso9806.report.language.catalogue import (
    MACHINE_TRANSLATED,
    Entries,
    Wording,
    built_in_entries,
    placeholders,
)
from iso9806.report.language.migration import SUCCESSORS
from iso9806.report.language.notation import Numbers
from iso9806.report.press import images

_OWN_FILES = ("blocks.html", "style.css", "catalogue.toml")


@dataclass(frozen=True)
class Appearance:
    report: Report
    issued: datetime.date
    wording: Wording
    logo: str | None = None
    """A data URL."""
    templates: Path | None = None
    photographs: tuple[str, ...] = ()
    """Data URLs, in the order of `report.item.photographs`; none unless they were read."""

    def with_photographs(self, folder: Path) -> Self:
        paths = (folder / photograph.file for photograph in self.report.item.photographs)
        read = (images.photograph(path, "report.item.photographs") for path in paths)
        return replace(self, photographs=tuple(read))

    @property
    def is_machine_translated(self) -> bool:
        language = self.wording.language
        return language in MACHINE_TRANSLATED and language not in self.report.reviewed_translations

    @property
    def numbers(self) -> Numbers:
        return self.wording.numbers

    def own_text(self, name: str) -> str:
        """One of the files in the lab's template folder; empty if there is none."""
        return _own_text(self.templates, name)

    def image(self, name: str) -> str:
        """An image in the lab's template folder, as a data URL."""
        if self.templates is None or not _inside(self.templates / name, self.templates):
            cause = f"the image '{name}' lies outside the template folder"
            raise InputError("report.templates", cause, "Copy it into that folder.")
        return images.graphic(self.templates / name, "report.templates")


def choose_appearance(
    report: Report | None = None,
    *,
    folder: Path | None = None,
    issued: datetime.date | None = None,
) -> Appearance:
    """As `report` asks. Without `folder`, its logo and templates are not used."""
    report = report or Report()
    logo = images.graphic(folder / report.logo, "report.logo") if folder and report.logo else None
    templates = folder / report.templates if folder and report.templates else None
    if templates and not any((templates / name).is_file() for name in _OWN_FILES):
        cause = f"report.templates is not a folder with any of {', '.join(_OWN_FILES)}"
        raise InputError(str(templates), cause, "Correct the path, or remove the key.")
    entries = _entries(templates)
    languages = sorted({"en"}.union(*entries.values()))
    language = report.language
    if language not in languages:
        if templates or not report.templates:
            cause = f"the catalogue has no language '{language}'"
            raise InputError("report.language", cause, suggestion(language, languages))
        language = "en"
    wording = Wording(language, Numbers.of_language(language, report.decimal_comma), entries)
    return Appearance(report, issued or report.date or _today(), wording, logo, templates)


def _today() -> datetime.date:
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    if not epoch:
        return datetime.date.today()
    try:
        return datetime.datetime.fromtimestamp(int(epoch), datetime.UTC).date()
    except (ValueError, OverflowError, OSError):
        remedy = "Give whole seconds since 1970, or unset it."
        raise InputError("SOURCE_DATE_EPOCH", f"'{epoch}' is not a time", remedy) from None


def _entries(templates: Path | None) -> Entries:
    entries = dict(built_in_entries())
    if templates is None:
        return entries
    place = str(templates / "catalogue.toml")
    try:
        own = tomllib.loads(_own_text(templates, "catalogue.toml"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(place, f"is not valid TOML: {error}", "Correct that line.") from None
    for english, texts in own.items():
        if not isinstance(texts, dict) or not all(_is_usable(english, t) for t in texts.values()):
            remedy = (
                'Write ["English text"], and under it a line such as fr = "French text". Both '
                "texts must have the same names in {braces}."
            )
            raise InputError(place, f"the entry '{english}' cannot be used", remedy)
        entries[english] = {**entries.get(english, {}), **texts}
    for old, new in SUCCESSORS.items():
        entries[new] = {**entries[new], **own.get(old, {}), **own.get(new, {})}
    return entries


def _is_usable(english: str, translation: object) -> bool:
    try:
        wanted = placeholders(english)
        named = bool(english) and all(name.isidentifier() for name in wanted)
        return named and isinstance(translation, str) and placeholders(translation) == wanted
    except ValueError:
        return False


def _own_text(templates: Path | None, name: str) -> str:
    if templates is None or name not in _OWN_FILES or not (templates / name).is_file():
        return ""
    try:
        return images.read_own_file(templates / name, "report.templates").decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(str(templates / name), "is not UTF-8 text", "Save it as UTF-8.") from None


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())
