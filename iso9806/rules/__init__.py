"""The standard's filters and requirements, with one data file of limits per edition."""
