"""An error of the program itself, which must not end the review and lose its edits."""

import traceback


def unexpected(error: Exception) -> str:
    """Print the traceback in the terminal; returns the message for the page."""
    traceback.print_exception(error)
    return (
        f"unexpected {type(error).__name__}: {error}. This is a fault in iso9806; "
        "report the output in the terminal."
    )
