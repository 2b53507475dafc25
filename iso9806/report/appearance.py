"""Language, colours, paper, date and the lab's own files: how a document looks."""

import datetime
import io
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from iso9806.description.report import Report
from iso9806.errors import InputError, suggestion
from iso9806.report.catalogue import Entries, Wording, built_in_entries, placeholders
from iso9806.report.fonts import data_url
from iso9806.report.notation import Numbers

_OWN_FILES = ("blocks.html", "style.css", "catalogue.toml")


@dataclass(frozen=True)
class Appearance:
    report: Report
    issued: datetime.date
    wording: Wording
    logo: str | None = None
    """A data URL."""
    templates: Path | None = None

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
        return _image(self.templates / name, "report.templates")


def choose_appearance(
    report: Report | None = None,
    *,
    folder: Path | None = None,
    issued: datetime.date | None = None,
) -> Appearance:
    """As `report` asks. Without `folder`, its logo and templates are not used."""
    report = report or Report()
    logo = _image(folder / report.logo, "report.logo") if folder and report.logo else None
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
    wording = Wording(language, Numbers(report.decimal_comma), entries)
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
        if not isinstance(texts, dict) or not all(_fits(english, t) for t in texts.values()):
            remedy = 'Write ["English text"] and under it fr = "…", with the same {placeholders}.'
            raise InputError(place, f"the entry '{english}' cannot be used", remedy)
        entries[english] = {**entries.get(english, {}), **texts}
    return entries


def _fits(english: str, translation: object) -> bool:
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
        return _read(templates / name, "report.templates").decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(str(templates / name), "is not UTF-8 text", "Save it as UTF-8.") from None


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _read(path: Path, key: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, f"Check the path in {key}.") from None


def _image(path: Path, key: str) -> str:
    """Decoded once here, because the PDF writer would leave a broken image out in silence."""
    from PIL import Image

    content = _read(path, key)
    try:
        if path.suffix.lower() != ".svg":
            with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
                image.load()
                return data_url(content, f"image/{str(image.format).lower()}")
        if ElementTree.fromstring(content).tag.endswith("svg"):
            return data_url(content, "image/svg+xml")
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        pass
    raise InputError(str(path), "is not a readable PNG, JPEG or SVG image", "Export it again.")
