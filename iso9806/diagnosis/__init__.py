"""The bench's mistakes, found before and after the fit."""
