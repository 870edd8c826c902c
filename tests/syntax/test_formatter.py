import codecs
import json
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annexa.api.authoring import format_text
from annexa.diagnostics import Source
from annexa.syntax.formatter import comments_in
from annexa.syntax.parser import parse
from annexa.syntax.printer import text_of

UNTIDY = """\
# About the file
module   t
clause "1" “Title”  # beside the clause
input x[mm]>0 and<=5 "Width"
input wet yes/no default no
# about a
override rule a=(2×x)+1[mm] if(wet and x≤2[mm])or not wet
# between cases
=-x^2/ # inside
3[mm] otherwise # and after
# where b = 1

table "T # not a comment" interpolated in x
|x[mm]|wet||u|v[kN]|
|>=1 and <=2|yes,no||10%|external"Elsewhere"|  # a row
# above a row
|3|any||1|2|
column u from 0 below 1
symbol "u′"
example a(x=1[mm])=3[mm] within 1% with"a"without"b"
# the end
"""
TIDY = """\
# About the file
module t

clause "1" "Title"  # beside the clause

  input x [mm] above 0 up to 5 "Width"
  input wet yes/no default no

  # about a
  override a
    = (2 * x) + 1 [mm] if (wet and x <= 2 [mm]) or not wet
    # between cases
    = -x^2 / 3 [mm] otherwise  # inside
    # and after
    # where b = 1

  table "T # not a comment" interpolated in x
    | x [mm]      | wet     || u    | v [kN]               |
    | from 1 to 2 | yes, no || 10 % | external "Elsewhere" |  # a row
    # above a row
    | 3           | any     || 1    | 2                    |
    column u from 0 and below 1
      symbol "u′"

  example a(x = 1 [mm]) = 3 [mm] within 1 % with "a" without "b"
  # the end
"""


def assert_safe(text):
    tidy = format_text(text)
    before, after = (parse(Source("f", each)) for each in (text, tidy))
    assert not after.mistakes
    assert after.file == before.file
    assert [c.text for c in comments_in(tidy)] == [c.text for c in comments_in(text)]
    assert format_text(tidy) == tidy
    return tidy


def test_layout():
    assert assert_safe(UNTIDY) == TIDY


def test_long_formula_breaks_at_its_loosest_operators():
    terms = " + ".join(f"factor_{i} * (load_{i} - 1)" for i in range(12))
    lines = assert_safe(f"module t\nrule a = {terms} if {terms} > 0\n").splitlines()
    assert len(lines) > 6
    assert all(line.split()[0] in ("+", "if") for line in lines[4:])


NAMES = st.sampled_from(["x", "f_ck", "m.y", "inherited", "pi", "yes"])
NUMBERS = st.sampled_from(["0", "1.50", "2e3", "10 %", "3 [kN/m2]"])
SHAPES = [
    *(f"({{}}) {sign} ({{}})" for sign in ("+", "-", "*", "/", "^", "<", "=", "≥", "and", "or")),
    *("-({})", "not ({})", "({}) in [mm]", "({}) not in (a, b)", "sqrt({})", "max({}, {})"),
    *("r(x = {}, y = {})", "sum({} for j from 1 to ({}))", "min({} for each k if {})", "({}, {})"),
]


def formulas(shapes):
    def larger(inner):
        return st.builds(str.format, st.sampled_from(shapes), inner, inner)

    return st.recursive(NAMES | NUMBERS, larger, max_leaves=12)


@settings(max_examples=60)
@given(formulas(SHAPES))
def test_printed_formula_parses_to_the_same_tree(formula):
    def tree(text):
        parsed = parse(Source("f", f"module t\nrule a = {text}\n"))
        assert not parsed.mistakes
        return parsed.file.statements[0].body[0].value

    assert tree(text_of(tree(formula))) == tree(formula)


@settings(max_examples=40)
@given(formulas(SHAPES), formulas(SHAPES))
def test_any_formula_survives_in_every_place(a, b):
    assert_safe(
        textwrap.dedent(f"""
        module t
        rule r = {a} if {b}
          = {b} otherwise if {a}
          where w [mm] = {a}
          require {b} otherwise not_held ""
          note "n" if {a}
        rule g across k
          | j || 1, -2 | > 3 |
          | otherwise || {a} | {b} |
        examples
          | x | y || r |
          | () | - || not_held |
        """)
    )


@settings(max_examples=60)
@given(st.data())
def test_comments_and_blank_lines_anywhere_are_kept(data):
    pieces = []
    for number, line in enumerate(TIDY.splitlines()):
        words = line.partition("  #")[0]
        if "|" not in words and '"' not in words and "#" not in words and data.draw(st.booleans()):
            words = words.replace(" + ", f" # c{number}\n + ").replace(" if ", "\n# own\n if ")
        pieces.append(
            words + data.draw(st.sampled_from(["", "", f" #{number}", "\n", "\n#x", "\n\n# y\n"]))
        )
    assert_safe("\n".join(pieces))


def test_command_checks_then_formats_then_is_content(cli, tmp_path):
    file = tmp_path / "deep" / "a.rules"
    file.parent.mkdir()
    file.write_text(UNTIDY, encoding="utf-8")
    run = cli("fmt", "--check", tmp_path, "--format", "json")
    assert (run.status, json.loads(run.out)["changed"]) == (1, [str(file)])
    assert file.read_text(encoding="utf-8") == UNTIDY
    assert cli("fmt", tmp_path).status == 0
    assert file.read_text(encoding="utf-8") == TIDY
    assert cli("fmt", "--check", file).status == 0


def test_file_that_cannot_be_parsed_is_left_and_the_others_are_done(cli, tmp_path):
    broken = b"module t\nrule   a = 0,5\n"
    (tmp_path / "a.rules").write_bytes(broken)
    (tmp_path / "b.rules").write_bytes(b"module   t")
    run = cli("fmt", tmp_path)
    assert (run.status, "decimal-comma" in run.out) == (1, True)
    assert (tmp_path / "a.rules").read_bytes() == broken
    assert (tmp_path / "b.rules").read_bytes() == b"module t\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_line_ends_stay(cli, tmp_path, encoding):
    file = tmp_path / "a.rules"
    file.write_bytes('module t\r\ninput  h "Højde"\r\n'.encode(encoding))
    assert cli("fmt", file).status == 0
    assert file.read_bytes() == codecs.encode('module t\r\n\r\ninput h "Højde"\r\n', encoding)
    assert cli("fmt", "--check", file).status == 0


@pytest.mark.parametrize("name", ["nowhere", "notes.txt"])
def test_path_without_rule_files_is_bad_input(cli, tmp_path, name):
    (tmp_path / "notes.txt").write_text("x", encoding="utf-8")
    assert cli("fmt", tmp_path / name).status == 2
