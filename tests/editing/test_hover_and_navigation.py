from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from annexa.editing.hover import hover_at
from annexa.editing.positions import Positions
from annexa.editing.symbols import definition_at, references_at
from annexa.storage.text import normalised

CALC = 'calculation "Beam" on annex\n'


def where(span):
    path = Path(span.source.path)
    return f"{path.parent.name}/{path.stem}:{span.line} {span.text}".replace("/main", "")


def test_hover_gives_the_history_from_the_top_layer_down(at):
    assert hover_at(*at("override gamma_Q\n  = 1.1 * inherited\nrule a = gam¦ma_Q")).plain() == (
        "loads.gamma_Q (γ_Q)\nPartial factor\nA rule: a number\n\n"
        "Annex, 7 (draft) overrides it\n  override gamma_Q\n    = 1.1 * inherited\n\n"
        'Base, 2.1 adds it\n  rule gamma_Q "Partial factor"\n    = 1.5'
    )


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("rule a = sp¦an * * 2", "from 1 to 20 m; by default 6 m\nAlso called spændvidde"),
        ("rule a = 1 if roof = ho¦me", "Dwellings\nAn option of loads.use\nAlso called bolig"),
        ("rule a = 1 if grade in (mill, ho¦me)", "An option of steel.grade"),
        ("rule a = 1 [k¦N]", "a force"),
        ("rule a = dura¦tion", "one of long < medium < brief"),
        ("rule a = 1 if strength_class > C30/3¦7", "C30/37\nThirty"),
        ("rule a = root(x from 0 to 1 where x¦ = ", "A name of this statement alone"),
        ('calculation "A" on gl-2025\nload G¦ permanent = 1 [kN]', "A load: a number in kN"),
        ('calculation "A" on gl-2025\nload G perm¦anent = 1 [kN]', "Self-weight"),
        ("rule a = q¦\n  where q = 2", "where q = 2"),
        (f"{CALC}given u¦se = home", "This calculation gives it\n  given use = home\n\nBase, 2.1"),
    ],
)
def test_hover_says_what_a_word_is(at, typed, said):
    assert said in hover_at(*at(typed)).plain()


@pytest.mark.parametrize(
    "typed", ['rule a "the sp¦an" = 1', "# sp¦an", "ru¦le a = 1", "rule a = x¦"]
)
def test_other_words_have_no_hover(at, typed):
    assert hover_at(*at(typed)) is None


def test_hover_hides_the_recommended_value_behind_an_annex_that_is_not_held(at):
    said = hover_at(*at('calculation "A" on dk-2013\nlet a = concrete.gamma¦_c')).plain()
    assert "The annex is not held" in said
    assert "1.5" not in said


def test_users_text_in_a_hover_stays_text(at):
    hostile = "<img src=x> [a](command:x) ![b](c) **d** ```` e@f.dk www.g.dk"
    found = hover_at(*at(f'rule a¦ "{hostile}" ref "{hostile}"\n# ````\n  = 1'))
    blocks = MarkdownIt().parse(found.markdown())
    inline = [part for block in blocks for part in block.children or ()]
    assert {part.type for part in inline} == {"text", "strong_open", "strong_close", "hardbreak"}
    assert sum(hostile in part.content for part in inline) == 2
    assert [block.content for block in blocks if block.type == "fence"] == [
        f"{found.steps[0].source}\n"
    ]


@pytest.mark.parametrize(
    ("typed", "place"),
    [
        ("rule a = q¦", "base:10 q"),
        ("override gamma_Q = 2\nrule a = gamma¦_Q", "annex:3 gamma_Q"),
        ("override gam¦ma_Q = 2", "base:13 gamma_Q"),
        ("override gamma_Q = 2 * inh¦erited", "base:13 gamma_Q"),
        ("rule a = 1 if steel.sp¦an > 0", "base/steel:3 span"),
        ("table\n  | roof || a |\n  | off¦ice || 1 |", "base:5 office"),
        ("rule a = sum(i¦ for i from 1 to 3)", "annex:3 i"),
        ("example slender(sp¦an = 1 [mm]) = 1", "base/steel:3 span"),
        (f"{CALC}let q = 1\ngiven q¦ = 2 [kN/m2]", "base:10 q"),
    ],
)
def test_definition(at, typed, place):
    assert where(definition_at(*at(typed))) == place


def test_references_pass_over_other_things_of_the_same_name(at):
    text = 'rule a [m] "span" = sp¦an + steel.span # span\nrule b = span\n  where span = 2'
    assert list(map(where, references_at(*at(text)))) == ["annex:3 span", "base:7 span"]
    assert list(map(where, references_at(*at(text), False))) == ["annex:3 span"]
    found = references_at(*at("rule a = 1 if roof = ho¦me or grade = home"))
    assert list(map(where, found)) == ["annex:3 home", "base:4 home", "base:11 home"]


def test_a_name_that_is_a_keyword_elsewhere_has_its_references(at):
    found = references_at(*at("rule a = 2 * psi¦_0"))
    assert [span.line for span in found] == [3, 15, 18]
    found = references_at(*at('rule a = 2 * no¦te\n  note "A remark"'))
    assert list(map(where, found)) == ["annex:3 note", "base/timber:15 note"]


@pytest.mark.parametrize(
    ("encoding", "column"), [("utf-8", 2 + 4 + 3 + 2 + 3), ("utf-16", 8), ("utf-32", 7)]
)
def test_positions_count_what_the_editor_counts(encoding, column):
    raw = "\ufeffa\r\n\x0c\u2028\rø😀\u200b\u00a0   x\n"
    positions, offset = Positions(raw, encoding), normalised(raw).index("x")
    assert positions.position(offset) == (2, column)
    assert positions.offset(2, column) == offset
    assert positions.offset(0, 99) == 1
    assert positions.offset(99, 0) == len(normalised(raw))
    assert positions.written("a\nb") == "a\r\nb"
