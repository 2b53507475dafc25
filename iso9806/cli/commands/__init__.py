"""One thin module a command; each imports its heavy parts when it runs."""
