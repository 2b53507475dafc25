"""The formulas as `iso9806.physics` offers them: on any kind of array, with checked arguments."""
