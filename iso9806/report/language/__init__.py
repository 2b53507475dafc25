"""The report's wording: its catalogue, the names of identifiers, and the notation of numbers."""
