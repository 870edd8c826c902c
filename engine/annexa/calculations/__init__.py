"""Calculations: an engineer's own working, laid on a ruleset as one more layer."""
