"""Verification and signing of an issued report."""
