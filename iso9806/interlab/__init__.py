"""Inter-laboratory comparison: score the labs, and show why they differ."""
