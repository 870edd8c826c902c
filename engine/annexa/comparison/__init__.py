"""Two rulesets compared by what their rules give: proofs of equality, and witnesses of change."""
