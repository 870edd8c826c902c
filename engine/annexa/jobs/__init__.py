"""Whole tasks, each of which joins several stages: from what a user typed to a result as data."""
