"""Load combinations and envelopes. The rules give every set and factor; this only enumerates."""
