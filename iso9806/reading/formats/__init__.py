"""The file formats, each turned into tables."""
