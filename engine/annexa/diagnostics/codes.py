"""The catalogue of error codes. A code, once released, keeps its spelling and meaning."""

from enum import StrEnum


class Code(StrEnum):
    # Files
    CANNOT_READ = "cannot-read"
    CANNOT_WRITE = "cannot-write"
    TOO_LARGE = "too-large"
    BAD_YAML = "bad-yaml"
    MISSING_EXTRA = "missing-extra"

    # Rule text
    SYNTAX = "syntax"
    DECIMAL_COMMA = "decimal-comma"
    UNKNOWN_UNIT = "unknown-unit"
    NO_CLAUSE = "no-clause"
    MISPLACED = "misplaced"
    TABLE_SHAPE = "table-shape"

    # Layers and rulesets
    UNKNOWN_RULESET = "unknown-ruleset"
    UNKNOWN_LAYER = "unknown-layer"
    UNKNOWN_KEY = "unknown-key"
    BAD_MANIFEST = "bad-manifest"
    NEWER_FORMAT = "newer-format"
    MIXED_GENERATIONS = "mixed-generations"
    ALREADY_DEFINED = "already-defined"
    NOTHING_TO_OVERRIDE = "nothing-to-override"
    OVERRIDE_MISFIT = "override-misfit"
    LAYER_CONFLICT = "layer-conflict"

    # Meaning
    UNKNOWN_NAME = "unknown-name"
    AMBIGUOUS_NAME = "ambiguous-name"
    UNKNOWN_OPTION = "unknown-option"
    WRONG_DIMENSION = "wrong-dimension"
    WRONG_TYPE = "wrong-type"
    BAD_RANGE = "bad-range"
    CYCLE = "cycle"
    OVERLAP = "overlap"
    GAP = "gap"
    UNREACHABLE = "unreachable"

    # Warnings of `annexa check`
    UNDECIDED = "undecided"
    NEEDS_WITHDRAWN = "needs-withdrawn"
    IDENTICAL_OVERRIDE = "identical-override"
    UNUSED_INPUT = "unused-input"
    HIDDEN_INPUT = "hidden-input"
    UNREAD_RULE = "unread-rule"
    NO_EXAMPLE = "no-example"
    EXAMPLE_UNIT = "example-unit"
    FALLS_THROUGH = "falls-through"
    CAPTURED_INPUT = "captured-input"
    ALIAS_CLASH = "alias-clash"
    UNSTATED_ANNEX = "unstated-annex"

    # Values that users give
    BAD_VALUE = "bad-value"
    AMBIGUOUS_NUMBER = "ambiguous-number"
    MISSING_UNIT = "missing-unit"
    MISSING_INPUT = "missing-input"
    GIVEN_TWICE = "given-twice"
    CANNOT_GIVE = "cannot-give"
    CANNOT_EXPORT = "cannot-export"
    BAD_REQUEST = "bad-request"
    BAD_CASE = "bad-case"
    BAD_TABLE = "bad-table"
    BAD_LOADS = "bad-loads"
