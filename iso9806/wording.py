"""Sentences that reach the report from the code, and how quantities are written in them."""

import math


def phrase(template: str, /, **values: object) -> str:
    """Fill a literal template. The report's catalogue translates sentences by their template."""
    return template.format(**values)


def duration(seconds: float) -> str:
    """Hours and minutes, rounded up so that a shortfall never reads as nothing."""
    hours, minutes = divmod(math.ceil(seconds / 60 - 1e-9), 60)
    if hours and minutes:
        return f"{hours} h {minutes} min"
    return f"{hours} h" if hours else f"{minutes} min"
