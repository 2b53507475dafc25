"""The mistakes that show in the logged signals, without a fit."""
