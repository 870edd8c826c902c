"""Load combinations in words, as columns and as blocks."""
