"""Exact numbers, intervals, and the one table of operations."""
