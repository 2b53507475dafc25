"""The annual yield: a year of weather, the light on the collector, and the sum of its output."""
