"""What fitters and uncertainty methods build on."""
