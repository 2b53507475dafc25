"""`iso9806 yield` and `iso9806 export`."""

from iso9806.errors import InputError


def annual_yield() -> None:
    """Compute the monthly and annual output, with its uncertainty."""
    raise InputError("yield", "this build cannot compute it yet", "Use a newer iso9806.")


def export() -> None:
    """Write the collector's parameters for another program."""
    raise InputError("export", "this build has no formats yet", "Use a newer iso9806.")
