"""Manifests and layers, resolved into one immutable ruleset."""
