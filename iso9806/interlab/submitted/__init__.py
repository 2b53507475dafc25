"""What the labs hand in: results, tables of values and raw data."""
