from pathlib import Path

import pytest

from annexa.editing.completion import completions_at
from annexa.editing.hover import hover_at
from annexa.editing.symbols import definition_at
from annexa.units import parse_unit

CALC = 'calculation "Beam" on annex\n'


def offered(place):
    return [each.text for each in completions_at(*place)]


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("rule a = 2 * gam¦", ["gamma_Q"]),
        ("rule a = max(1, (γ_¦", ["gamma_Q"]),
        ("rule a = spænd¦", ["span"]),
        ("rule a = partial¦", ["gamma_Q"]),
        ("rule a = sp¦", ["span", "steel.span"]),
        ("rule a = steel.¦", ["steel.span", "steel.grade", "steel.slender"]),
        ("rule a = sq¦", ["sqrt"]),
        ("rule a = ra¦\n  where ratio = 2", ["ratio"]),
        ("rule broken = * )\nrule a = ) gam¦", ["gamma_Q"]),
        ("rule fresh = 1\nrule a = fre¦", ["fresh"]),
        ("override sl¦", ["steel.slender"]),
        ("override input ro¦", ["roof"]),
        ("ove¦", ["override"]),
        ("rule a = 1\n  usually g¦", ["usually given"]),
        ("rule a = * \nwith¦", ["withdraw"]),
        ("rule a = 1 if use = ¦", ["home", "office"]),
        ("rule a = 1 if use = bol¦", ["home"]),
        ("rule a = 1 if grade != ¦", ["home", "mill"]),
        ("rule a = 1 if roof not in (home, of¦", ["office"]),
        ("rule a = q(heated = ¦", ["yes", "no"]),
        ("rule a one of grade\n  = ¦home", ["home", "mill"]),
        ("override input use\n  remove option ¦", ["home", "office"]),
        ("table\n  | use | grade || a |\n  | home | ¦", ["home", "mill"]),
        ("rule a\n  across grade | use || home | m¦", ["mill"]),
        ("rule a\n  across grade | use || home |\n  | of¦", ["office"]),
        ("example q_d(¦", ["q", "use", "gamma_Q"]),
        ("rule a = 3 [MP¦", ["MPa]"]),
        ("rule a = 3 [kN/m¦]", ["kN/m]", "kN/m2]"]),
        ("rule a = 1 if steel.span > 3 [¦", ["mm]", "m]"]),
        ("input a [deg¦", ["deg]", "degC]"]),
        ("input a [W/(m*K¦", ["W/(m*K)]"]),
        ("input a [kJ/(kg*K¦", ["kJ/(kg*K)]"]),
        ("rule a = theta in [¦", ["°C]", "degC]"]),
        ("rule a = 1 if duration >= ¦", ["long", "medium", "brief"]),
        ("rule a one of duration = max(duration, me¦", ["medium"]),
        ("table\n  | duration || a |\n  | > long and <= ¦", ["long", "medium", "brief"]),
        ("override input duration\n  add option short before b¦", ["brief"]),
        ("rule a = 1 if strength_class = b3¦", ["C30/37"]),
        ("rule a = 1 if strength_class in (C30/37, C35/¦", ["C35/45"]),
        ("rule a = ro¦", ["roof", "root", "round"]),
        ("rule a = root(depth f¦", ["from"]),
        ("rule a = root(depth from 0 to 1 where dep¦", ["depth"]),
        ("rule a = root(depth from 0 to 1\n  where gam¦", ["gamma_Q"]),
        ("table interpolated in span on a ¦", ["on a log scale"]),
        ("rule a al¦", ["alias"]),
        ('calculation "A" on gl-2025\nload G perm¦', ["permanent"]),
        ("module st¦", ["steel"]),
        ('calculation "Beam" on gl-¦', ["gl-2025"]),
        (f"{CALC}given use = ¦", ["home", "office"]),
        (f"{CALC}given sp¦", ["loads.span", "steel.span"]),
        (f"{CALC}let q = 1\nlet a = q¦", ["q", "loads.q"]),
        (f"{CALC}let q = 1\ngiven q¦", ["q", "q_d"]),
        ('calculation "No ruleset"\nlet width = 1 [m]\nlet a = wi¦', ["width"]),
    ],
)
def test_a_half_typed_line_is_completed(at, typed, first):
    assert offered(at(typed))[: len(first)] == first


@pytest.mark.parametrize(
    "typed",
    [
        *("rule a = 1 # gam¦", 'rule a "gam¦', "rule gam¦"),
        *("rule a = 12¦", "rule a = 0.¦", "rule a = 1 [m]¦"),
        "override input use\n  add option shop replaces ¦",
    ],
)
def test_nothing_is_offered_where_no_name_can_stand(at, typed):
    assert offered(at(typed)) == []


def test_a_completion_replaces_the_whole_word(at):
    (found,) = completions_at(*at("rule a = gam¦xx + 1"))
    assert (found.span.text, found.description, found.citation) == (
        "gamxx",
        "Partial factor",
        "Base, 2.1",
    )


@pytest.mark.parametrize(
    ("typed", "old", "new"),
    [
        ("strength_class = C35¦0/37", "C350/37", "C35/45"),
        ("strength_class = C30/¦45", "C30/45", "C30/37"),
        ("bolt = 1¦8.8", "18.8", "10.9"),
        ("bolt = 8.¦", "8.", "8.8"),
    ],
)
def test_a_printed_option_is_replaced_whole(at, typed, old, new):
    (found,) = completions_at(*at(f"rule a = 1 if {typed}"))
    assert (found.span.text, found.text) == (old, new)


def test_each_unit_that_is_offered_can_be_read(at):
    texts = offered(at('calculation "A" on gl-2025\nlet a = 1 [¦'))
    assert {"K]", "degC]", "kJ]", "W]", "kN/m2]"} <= set(texts)
    assert all(parse_unit(text.removesuffix("]")).text for text in texts)


def test_a_withdrawn_rule_is_not_offered(at):
    assert offered(at('withdraw gamma_Q "Gone"\nrule a = gam¦')) == []


def test_a_file_outside_any_layer_sees_its_own_names(at, tmp_path):
    text = 'module m\nclause "1" "A"\ninput gap [m]\nrule a = ga¦'
    assert offered(at(text, tmp_path / "lone.rules")) == ["gap"]


def test_no_place_in_a_cut_off_file_is_too_odd(at, overlay):
    base = (overlay.parent / "base" / "main.rules").read_text(encoding="utf-8")
    beam = (Path(__file__).parents[2] / "docs/examples/beam.calc").read_text(encoding="utf-8")
    answers = 0
    for text in (base.replace("loads", "own"), beam.replace("gl-2025", "annex")[:1000]):
        for end in range(12, len(text), 23):
            scope, _ = at(text[:end] + "¦")
            for offset in range(max(0, end - 8), end + 1):
                asked = (completions_at, hover_at, definition_at)
                answers += sum(bool(ask(scope, offset)) for ask in asked)
    assert answers > 100
