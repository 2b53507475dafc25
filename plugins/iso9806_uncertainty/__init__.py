"""The built-in uncertainty methods."""
