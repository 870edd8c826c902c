"""Finding a rule author's mistakes, and running the examples."""
