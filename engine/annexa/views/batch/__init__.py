"""A batch run as columns and as plots."""
