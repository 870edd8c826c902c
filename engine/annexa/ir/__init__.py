"""The intermediate representations: the lazy graph of a ruleset, and its flat terms."""
