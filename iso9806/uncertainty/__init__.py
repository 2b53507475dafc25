"""The contract of an uncertainty method, and propagation to derived quantities."""
