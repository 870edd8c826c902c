"""Help while typing, for any editor: findings, completion, hover, definitions and references."""
