"""The result of an evaluation: result.json as an immutable object."""
