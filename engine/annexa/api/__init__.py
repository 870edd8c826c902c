"""The public Python API: thin, over the stages beneath."""
