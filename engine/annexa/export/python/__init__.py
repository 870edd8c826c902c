"""The export to a Python module."""
