"""The errors a user can meet. Each names a place, a cause and a remedy."""

import difflib
from collections.abc import Iterable


class Iso9806Error(Exception):
    """Something the user can put right; the command line prints it and exits with status 2."""

    def __init__(self, place: str, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place = place
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.remedy}"


class InputError(Iso9806Error):
    """A description or a data file cannot be used."""


class FitError(Iso9806Error):
    """The data do not determine the model, or the fit did not converge."""


class PluginError(Iso9806Error):
    """A plugin could not be loaded, or broke its contract."""


class OutputError(Iso9806Error):
    """An output could not be written."""


def own_fault(error: Exception) -> str:
    """The start of a message for an exception that no input should have caused."""
    return f"unexpected {type(error).__name__}: {error}. This is a fault in iso9806"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Use one of: {', '.join(choices)}." if choices else "Remove it."
