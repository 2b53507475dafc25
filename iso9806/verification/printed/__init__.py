"""Whether the pages are intact, and print what the embedded result says."""
