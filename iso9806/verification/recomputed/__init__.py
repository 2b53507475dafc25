"""Whether the embedded result follows from the embedded files."""
