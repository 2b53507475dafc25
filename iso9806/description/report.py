"""`[report]`: what the report states about itself."""

from iso9806.settings import Settings


class Report(Settings):
    number: str | None = None
    laboratory: str | None = None
    customer: str | None = None
    logo: str | None = None
    templates: str | None = None
    exergy: bool = False
    """Print the section on exergy efficiency."""
