"""Rule text to a frozen AST, and back."""
