"""`[report]`: what the report states about itself, and how it looks."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from iso9806.settings import Settings


def _hex_colour(text: str) -> str:
    if len(text) != 7 or text[0] != "#" or text[1:].lower().strip("0123456789abcdef"):
        raise ValueError(f"'{text}' is not a colour. Write six hex digits, as in \"#17466b\".")
    return text


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Colour = Annotated[str, AfterValidator(_hex_colour)]
Identifier = Annotated[str, BeforeValidator(_as_text)]


class Signatory(Settings):
    name: str
    """Who authorises the report."""
    function: str | None = None
    """Their function in the laboratory."""


class Photograph(Settings):
    file: str
    """A PNG or JPEG file, relative to test.toml."""
    caption: str | None = None
    """Printed under it."""


class ItemDetails(Settings):
    absorber: str | None = None
    """Its material, coating and piping."""
    glazing: str | None = None
    """The cover's material, thickness and number of panes."""
    materials: str | None = None
    """Of the other parts, such as casing, insulation and seals."""
    fluid_content: float | None = Field(default=None, gt=0)
    """Litres."""
    empty_mass: float | None = Field(default=None, gt=0)
    """kg, without fluid."""
    bench: str | None = None
    """The test bench and how the item was installed on it."""
    photographs: list[
        Annotated[Photograph, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]
    ] = Field(default_factory=list)
    """Of the item and the bench; a bare string is the `file`."""


class Report(Settings):
    number: Identifier | None = None
    """The report's unique number, printed on every page."""
    date: datetime.date | None = None
    """Date of issue. Default: today, or the environment variable SOURCE_DATE_EPOCH."""
    replaces: Identifier | None = None
    """For a revision, the number of the report that it replaces."""
    changes: str | None = None
    """For a revision, what was changed and why."""
    laboratory: str | None = None
    """The laboratory's name."""
    laboratory_address: str | None = None
    """Its address."""
    accreditation: str | None = None
    """The laboratory's own statement of its accreditation, printed under its address."""
    location: str | None = None
    """Where the test was done. Default: `site.name`."""
    customer: str | None = None
    """The customer's name."""
    customer_address: str | None = None
    """The customer's contact information."""
    supplied_by_customer: str | None = None
    """Data in the report that the customer supplied."""
    sampling: str | None = None
    """How the item was selected. Default: the results apply to the item as received."""
    decision_rule: str | None = None
    """The rule behind the verdict, in the lab's words; printed after the one that is applied."""
    remarks: str | None = None
    """Opinions, interpretations and anything else."""
    signatories: list[
        Annotated[Signatory, BeforeValidator(lambda v: {"name": v} if isinstance(v, str) else v)]
    ] = Field(default_factory=list)
    """Who authorises the report; a bare string is the `name`."""
    item: ItemDetails = ItemDetails()
    """What the report says of the item and the bench, beyond `[collector]`."""
    language: str = "en"
    """`en`, `de`, `es`, or a language that the lab's own catalogue adds."""
    reviewed_translations: list[str] = Field(default_factory=list)
    """Languages that the lab has reviewed; the report then has no machine translation notice."""
    decimal_comma: bool | None = None
    """Print 0,75 in place of 0.75. Default: as is usual in the language."""
    paper: Literal["A4", "Letter"] = "A4"
    """The page size."""
    logo: str | None = None
    """A PNG, JPEG or SVG file."""
    colour: Colour = "#17466b"
    """Of headings, rules and the main curve; choose a dark one."""
    accent_colour: Colour = "#d9822b"
    """The second colour in plots."""
    templates: str | None = None
    """A folder with the lab's `blocks.html`, `style.css` or `catalogue.toml`."""
    confidential: bool = False
    """Leave the data files out of the PDF and keep only their hashes."""
    day_plots: int = Field(default=12, ge=0)
    """The most days plotted one by one; a longer log also gets an overview of all days."""
    exergy: bool = False
    """Print the section on exergy efficiency."""
