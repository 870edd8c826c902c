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


def listed(language, scope):
    """The words between the first brackets of the pattern of this scope."""
    grammar = json.loads((EXTENSION / "syntaxes" / f"{language}.json").read_text(encoding="utf-8"))
    groups = [grammar, *grammar.get("repository", {}).values()]
    (pattern,) = (x["match"] for each in groups for x in each["patterns"] if x.get("name") == scope)
    return re.search(r"\(\?:(.*?)\)", pattern)[1].replace(r"\s+", " ").split("|")


def tokens(**texts):
    """For each language, the words of its text with the first two parts of their scopes."""
    if not (shutil.which("node") and (EXTENSION / "node_modules").is_dir()):
        lacking = pytest.fail if os.environ.get("ANNEXA_NO_SKIP") else pytest.skip
        lacking("Install Node.js, and run `npm install --no-package-lock` in editors/vscode.")
    sent = json.dumps({f"annexa-{name}": text for name, text in texts.items()})
    printed = subprocess.check_output(
        ["node", EXTENSION / "test" / "tokens.js"], input=sent.encode()
    )
    return [
        [(word, ".".join(scope.split(".")[:2])) for word, scope in found if word.strip()]
        for found in json.loads(printed).values()
    ]


def test_the_highlighters_have_the_words_of_the_grammar():
    assert listed("rules", "keyword.control.annexa") == keywords(RULES)
    assert listed("calc", "keyword.control.annexa") == keywords(CALCULATION)
    assert listed("rules", "support.function.annexa") == functions()


def test_each_keyword_and_function_is_one_token():
    words = {"rules": keywords(RULES), "calc": keywords(CALCULATION)}
    found = tokens(**{language: "\n".join(own) for language, own in words.items()})
    assert found == [[(word, "keyword.control") for word in own] for own in words.values()]
    calls = "\n".join(f"{name}(" for name in functions())
    for found in tokens(rules=calls, calc=calls):
        assert found[::2] == [(name, "support.function") for name in functions()]


def test_a_keyword_of_one_kind_of_file_is_a_name_in_the_other():
    found = tokens(rules="psi_0 source", calc="column table")
    assert [scope for words in found for _, scope in words] == ["variable.other"] * 4


def test_the_name_that_is_overridden_is_coloured_as_a_new_one_is():
    (found,) = tokens(rules="override k\noverride input x\noverride table")
    assert [word for word, scope in found if scope != "keyword.control"] == ["k", "x"]
    assert ("k", "entity.name") in found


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
