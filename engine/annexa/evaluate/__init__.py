"""Exact evaluation of the graph, with its working and its provenance."""
