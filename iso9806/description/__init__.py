"""test.toml as validated models."""
