"""Text files, YAML, the shipped data folders and the cache."""
