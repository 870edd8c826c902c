"""One rule for many cases at once, with the answers of exact evaluation.

The rule is flattened once, and runs in up to three passes, each on the rows that the one before
could not vouch for: on a tape of NumPy calls with static error bounds, with a running error bound
for every number, and by `Evaluation` itself.
"""
