"""Flat terms on NumPy, in two arithmetics that bound their own rounding. See docs/rounding.md."""
