"""The simulated collectors: one that obeys the equation, and a flat plate built of its parts."""
