"""Logger files to one table with fixed names and units."""
