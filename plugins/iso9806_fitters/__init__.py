"""The built-in fitters."""
