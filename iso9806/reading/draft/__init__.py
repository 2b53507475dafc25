"""A first test.toml, drafted from the logger files."""
