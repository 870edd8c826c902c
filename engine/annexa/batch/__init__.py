"""One rule for many cases at once, with the answers of exact evaluation.

`walk.py` follows the graph for all rows together. It runs in up to three passes, each on the rows
that the one before could not vouch for: compiled to a tape of NumPy calls (`quick.py`), with an
error bound for every number (`careful.py`), and by `Evaluation` itself.
"""
