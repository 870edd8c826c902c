"""Rules as a graph of sympy expressions: exact evaluation, residual formulas and solving."""
