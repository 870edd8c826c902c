"""What a change of rules does to many rows, and which changes did it."""
