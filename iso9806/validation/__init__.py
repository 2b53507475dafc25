"""Evidence that a plugin, or the program itself, gives right answers.

Only `validate_plugin` and what it returns are public.
"""

from iso9806.validation.kit import validate_plugin

__all__ = ["validate_plugin"]
