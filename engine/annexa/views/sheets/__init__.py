"""Calculation sheets, the consolidated ruleset and single results, as blocks."""
