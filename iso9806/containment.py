"""Errors that name the plugin at fault."""

import contextlib
import os
import traceback
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from iso9806.errors import FitError, Iso9806Error, PluginError

REMEDY = "Correct the plugin (--debug shows where), or use another."
# Words in the exceptions that Python and NumPy raise for a read-only object.
_SIGNS_OF_WRITING = ("read-only", "WRITEABLE", "cannot assign", "'FrozenMapping' object")


@contextlib.contextmanager
def contained(kind: str, name: str) -> Iterator[None]:
    """Turn whatever a plugin raises into an error that names it."""
    plugin = f"{kind} '{name}'"
    try:
        yield
    except FitError as error:
        if error.place.startswith(plugin):
            raise
        raise FitError(plugin, error.cause, error.remedy) from error
    except Iso9806Error:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        if first["type"] == "frozen_instance":
            cause = f"tried to alter {error.title}.{field}, which is read-only"
            raise PluginError(plugin, cause, "Keep working values in local variables.") from error
        cause = f"made an invalid {error.title} ({field}: {first['msg']})"
        raise PluginError(plugin, cause, REMEDY) from error
    except (Exception, SystemExit) as error:
        cause = f"failed with {type(error).__name__}: {error}"
        if any(sign in str(error) for sign in _SIGNS_OF_WRITING):
            cause = f"tried to alter its input ({error})"
        raise PluginError(plugin, cause + _line_of(error), REMEDY) from error


def _line_of(error: BaseException) -> str:
    """The last line that ran in the first file outside our own package, which is the plugin's."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = (str(Path(__file__).parent) + os.sep, contextlib.__file__)
    file = next((frame.filename for frame in frames if not frame.filename.startswith(ours)), None)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    return f" ({Path(file).name}, line {lines[-1]})" if file else ""


def breach(kind: str, name: str, cause: str) -> PluginError:
    """The error for a plugin that broke its contract."""
    return PluginError(f"{kind} '{name}'", cause, REMEDY)
