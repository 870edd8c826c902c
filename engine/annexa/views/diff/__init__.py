"""A comparison of two rulesets, in words and as blocks."""
