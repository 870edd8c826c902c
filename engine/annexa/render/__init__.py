"""Results drawn as text, LaTeX and HTML."""
