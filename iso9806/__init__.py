"""Evaluate thermal performance tests of solar collectors to ISO 9806."""
