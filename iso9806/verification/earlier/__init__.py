"""What earlier releases printed and computed, so that their reports still verify."""
