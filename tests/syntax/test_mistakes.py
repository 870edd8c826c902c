"""Syntax errors are told in the author's terms, all at once, at the place to mend."""

import re

import pytest

from annexa.diagnostics import Source
from annexa.syntax.parser import parse

TABLE = "table\n | k || v |\n"
MISTAKES = [
    ("rule a [MPa] = 30 MPa", "MPa", "Write [MPa]."),
    ("input f (kN/m2)", "(kN/m2)", "Write [kN/m2]."),
    ("rule a = f in MPa", "MPa", "Write [MPa]."),
    ("rule a = 30°", "°", "Write [°]."),
    ("rule a = 30 [MPa", "[", "no closing bracket"),
    ("rule a = x [mm]", "[mm]", "`in [mm]`"),
    ("rule a = [1 + 2] * 3", "[1 + 2]", "round brackets"),
    ("rule a = 0,5", "0,5", "Write 0.5"),
    ("rule a = .5", ".5", "Write 0.5."),
    ("rule a = 1 000", "1 000", "Write 1000."),
    ("rule a = 2x", "x", "operator is missing"),
    ("rule a = 2(b + c)", "(", "operator is missing"),
    ("rule a = x²", "²", "Write ^2."),
    ("rule a = √x", "√", "sqrt"),
    ("rule a = x**2", "**", "Write ^"),
    ("rule a = 1 — 2", "—", "Write -"),
    ("rule a = 1 if x == 2", "==", "one ="),
    ("rule a = 1 if x =< 2", "=<", "Write <=."),
    ("rule a = max(1; 2)", ";", "comma"),
    ("rule a = γM * 2", "γM", "Write gamma_M."),
    ("input højde [m]", "højde", "Write hoejde."),
    ("rule a 'text' = 1", "'", "double quotes"),
    ('rule a "text = 1', '"text = 1', "no closing quote"),
    ("rule a Some text = 1", "Some", "double quotes"),
    ("clause 6.1 Title", "6.1 Title", 'clause "6.1" "Title"'),
    ("rule a = (1 + 2\n where b = 1", "(", "never closed"),
    ("rule a = 1 + 2)", ")", "closes nothing"),
    ("rule a = 1 +\n where b = 2", "\n", "stops too early"),
    (TABLE + " | a || 1\n | b || 2 |", "\n", "A row ends with |."),
    (TABLE + " | a | 1 |", "| a | 1 |", "one ||"),
    (TABLE + " | a || |", "|", "empty"),
    (TABLE + " |---||---|\n | a || 1 |", "|---||---|", "ruled lines"),
    (TABLE + " | 10-20 || 1 |", "10-20", "> 10 and <= 20"),
    ("table\n | v || a / b |\n | 1 || 1 |", "/", "Only a key"),
    ("rule a yes/no = 2025-01-01 < 1", "2025-01-01", "is a date"),
    ("rule a\n | k || v |\n | 1 || 1 |", "|", "`table`"),
    ("rule b = 1\n\noveride a = 1", "overide", "`override`"),
    ("rule b = 1\nRule a = 1", "Rule", "`rule`"),
    ("rule a = 1\n wher b = 2", "wher", "`where`"),
    ("a = 1", "a", "Start it with `rule`"),
    ("rule a = if x > 1 then 2 else 3", "if", "before its condition"),
    ("rule a = 1 if x > 1\n 2 otherwise", "2", "A case starts with ="),
    ("rule a = log(x)", "log", "ln or log10"),
    ("rule a = Max(1, 2)", "Max", "Did you mean max?"),
    ("rule a = psi(snow)", "psi", "name each value"),
    ("withdraw a", "\n", "its reason"),
    ("rule a = 1\n require x > 1", "\n", "its reason"),
    ('input a "Width" [mm]', "[", "The order is"),
    ('input a "Width" [mm]', "[", '"[mm]" is out of place'),
    ('input a "Width" "Depth"', '"', 'The text "Depth" is out of place'),
    ('rule a = 1 + "b"', '"', 'The text "b" cannot stand here'),
    ('input x above "Description"', "above", "The number after `above` is missing"),
    ("input x from 0 up to default 1", "up to", "The number after `up to` is missing"),
    ("input x from\ninput y", "from", "The number after `from` is missing"),
    ("rule a below = 1", "below", "The number after `below` is missing"),
    ('input x default "Description"', "default", "The value after `default` is missing"),
    ('input x one of "Description"', "one of", "The name after `one of` is missing"),
    ('input x list of "Description"', "list of", "The type after `list of` is missing"),
    ("rule a ref\n = 1", "ref", "The text after `ref` is missing"),
    ("example a = 1 within", "within", "The number after `within` is missing"),
    ("input a from 1 - 5", "-", "from 1 to 5"),
    ("input a [mm] = 5", "=", "`default`"),
    ('rule a "Factor"', "\n", "no formula"),
    ("example a(x = 1/2) = 1", "/", "plain values"),
    ("module u", "module", "only one"),
]


def read(text):
    return parse(Source("f.rules", f'module t\nclause "1" "Test"\n{text}\n'))


@pytest.mark.parametrize(("text", "underlined", "told"), MISTAKES)
def test_mistake_is_explained(text, underlined, told):
    (found,) = read(text).mistakes
    assert found.span.text == underlined
    assert told in f"{found.message} {found.hint}"
    assert not re.search(
        r"\b(NAME|NUMBER|STRING|UNIT|[LR]PAR|VBAR|_EQ|__ANON\w*)\b|\$END", str(found)
    )


def test_signs_pasted_from_word_are_accepted():
    typed = read('rule a "Faktor" = 2 * x - 1 if x <= 3 and x >= 1 and x != 2')
    pasted = read("rule a “Faktor” = 2 × x − 1 if x ≤ 3 and x ≥ 1 and x ≠ 2")
    assert not pasted.mistakes
    assert pasted.file == typed.file


def test_every_mistake_of_a_table_and_of_its_neighbours_is_reported():
    rows = " | 10-20 || 1 |\n | b || 2 MPa |\n | c || 0,5 |\n | d || 1,5 |\n"
    parsed = read(f"rule a = 1 +\n{TABLE}{rows}rule fine = 1\nrule b = 2 [Mpx]")
    assert [found.span.line for found in parsed.mistakes] == [3, 6, 7, 8, 9, 11]
    assert parsed.file.statements[-1].head.name.text == "fine"


def test_file_without_module_is_told_so():
    (found,) = parse(Source("f.rules", 'clause "1" "Test"\nrule a = 1')).mistakes
    assert "module" in found.message
