"""Formulas in the inputs left open, and solving for one of them."""
