"""Derived signals, the sensors' errors, and the dataset that plugins see."""
