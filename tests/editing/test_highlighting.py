"""The VS Code extension's highlighting, by VS Code's own tokenizer."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from annexa.editing.words import functions, keywords
from annexa.syntax.dialects import CALCULATION, RULES

ROOT = Path(__file__).parents[2]
EXTENSION = ROOT / "editors" / "vscode"


def words_of_the_parsers():
    patterns = (x.pattern.raw or "" for each in (RULES, CALCULATION) for x in each.parser.terminals)
    return {raw.strip('"') for raw in patterns if re.fullmatch(r'"[a-z].*"', raw)}


def listed(scope):
    """The words between the first brackets of the pattern of this scope."""
    grammar = json.loads((EXTENSION / "syntaxes" / "rules.json").read_text(encoding="utf-8"))
    (pattern,) = (x["match"] for x in grammar["patterns"] if x.get("name") == scope)
    return re.search(r"\(\?:(.*?)\)", pattern)[1].replace(r"\s+", " ").split("|")


def tokens(**texts):
    """For each language, the words of its text with the first two parts of their scopes."""
    if not (shutil.which("node") and (EXTENSION / "node_modules").is_dir()):
        lacking = pytest.fail if os.environ.get("ANNEXA_NO_SKIP") else pytest.skip
        lacking("Install Node.js, and run `npm install` in editors/vscode.")
    sent = json.dumps({f"annexa-{name}": text for name, text in texts.items()})
    printed = subprocess.check_output(
        ["node", EXTENSION / "test" / "tokens.js"], input=sent.encode()
    )
    return [
        [(word, ".".join(scope.split(".")[:2])) for word, scope in found if word.strip()]
        for found in json.loads(printed).values()
    ]


def test_the_highlighters_have_the_words_of_the_grammar():
    assert set(keywords()) == words_of_the_parsers()
    assert listed("keyword.control.annexa") == keywords()
    assert listed("support.function.annexa") == functions()


def test_each_keyword_and_function_is_one_token():
    words, calls = sorted(words_of_the_parsers()), functions()
    rules, calc = tokens(rules="\n".join(words), calc="\n".join(f"{name}(" for name in calls))
    assert rules == [(word, "keyword.control") for word in words]
    assert calc[::2] == [(name, "support.function") for name in calls]


def test_both_kinds_of_file_are_coloured():
    rules, calc = tokens(
        rules='rule from_x [kN/m2] "if # not" = max(1.5e3, load.table) # rule',
        calc='calculation "B1" on gl-2025\n  let sum = 5 %',
    )
    assert rules == [
        ("rule", "keyword.control"),
        ("from_x", "entity.name"),
        ("[kN/m2]", "support.type"),
        ('"if # not"', "string.quoted"),
        ("=", "keyword.operator"),
        ("max", "support.function"),
        ("(", "source.annexa"),
        ("1.5e3", "constant.numeric"),
        (", ", "source.annexa"),
        ("load.table", "variable.other"),
        (") ", "source.annexa"),
        ("# rule", "comment.line"),
    ]
    assert calc == [
        ("calculation", "keyword.control"),
        ('"B1"', "string.quoted"),
        ("on", "keyword.control"),
        ("gl-2025", "entity.name"),
        ("let", "keyword.control"),
        ("sum", "entity.name"),
        ("=", "keyword.operator"),
        ("5", "constant.numeric"),
        ("%", "support.type"),
    ]
