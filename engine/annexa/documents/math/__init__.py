"""Formulas as boxes, and boxes as LaTeX, MathML and Office Math."""
