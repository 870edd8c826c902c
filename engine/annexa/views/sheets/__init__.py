"""Calculation sheets and the consolidated ruleset, as blocks."""
