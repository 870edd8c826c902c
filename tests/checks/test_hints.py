"""A hint that proposes text works: each of its fixes ends the finding, and brings no new error."""

import pickle
from pathlib import Path

import pytest

import annexa
from annexa.api import authoring

BASE = """
module base
clause "1" "Beneath"
input f_ck [MPa] from 12 to 90
input sigma [MPa] from 0
input b [mm] above 0
input d [mm] above 0
input theta [degC]
input x from 0
input share [%] from 0
input wet yes/no
input action
  option snow alias "snelast"
  option wind
input duration ordered
  option long
  option short
rule factor = 1.5 * x
rule twin = 1
rule other.twin = 2
rule ratio = share
"""
NOISE = ("no-example", "unused-input", "unread-rule")
TABLE = "table\n| action || v |\n"
WIND = "\n| wind || 2 |"

# What was typed, and what each fix in turn makes of it.
RULES = [
    # Signs
    ("rule a = x**2", "x^2"),
    ("rule a yes/no = x == 2", "x = 2"),
    ("rule a yes/no = x =< 2", "x <= 2"),
    ("rule a yes/no = x => 2", "x >= 2"),
    ("rule a yes/no = x ⩽ 2", "x <= 2"),
    ("rule a yes/no = x ≧ 2", "x >= 2"),
    ("rule a yes/no = wet&&x > 2", "wet and x"),
    ("rule a yes/no = !wet", "not wet"),
    ("rule a = x // a remark", "x # a remark"),
    ("rule a = x ÷ 2", "x / 2", "x - 2"),
    ("rule a = x — 2", "x - 2"),
    ("rule a = x ∙ 2", "x * 2"),
    ("rule a = √(x + 1)", "sqrt(x + 1)"),
    ("rule a = x²", "x^2"),
    ("rule a = x⁻¹", "x^-1"),
    ("rule a = max(1;2)", "max(1, 2)"),
    ("rule a = max(1; 2)", "max(1, 2)"),
    ("rule a = 1;", "a = 1\n"),
    ("rule a := 1", "a = 1"),
    ("rule a: = 1", "a = 1"),
    ("rule a = 2x", "2 * x"),
    ("rule a = 2 (x + 1)", "2 * (x"),
    ("rule a = 1 + 2)", "1 + 2\n"),
    # Numbers and units
    ("rule a = 0,5", "0.5"),
    ("rule a = .5", "0.5"),
    ("rule a = 5.", "= 5\n"),
    ("rule a = 1 000 000", "1000000"),
    ("rule a [MPa] = 30 MPa", "30 [MPa]"),
    ("rule a = sin(30°)", "30 [°]"),
    ("input q (kN/m2)", "q [kN/m2]"),
    ("rule a = f_ck in MPa", "in [MPa]"),
    ("input q [kN/dya2]", "[kN/day2]"),
    ("input q [degc]", "[degC]"),
    # Words
    ("rule a = log(x)", "ln(x)", "log10(x)"),
    ("rule a = Max(1, 2)", "max(1, 2)"),
    ("rule γM = 2", "gamma_M"),
    ("input højde [m]", "hoejde"),
    ("overide base.factor = 1", "override base"),
    ("rule a = k\n  wher k = 2", "where k"),
    ("rule a\n  = 0.5 for x < 1\n  = 1 otherwise", "0.5 if x"),
    ("input permit date", "permit yes/no", "permit whole number"),
    ("clause 6.1 A title", 'clause "6.1" "A title"'),
    ('clause 6.1 "A title"', 'clause "6.1" "A title"'),
    ("module a.b", "module a_b"),
    # Tables and cases
    (TABLE + "| snow || 1" + WIND, "|| 1 |\n"),
    (TABLE + "| snow || 1 |\n| wind || 2", "|| 2 |\n"),
    (TABLE + "| snow || 1 |\nwind || 2 |", "| wind || 2 |"),
    (TABLE + "|---||---|\n| snow || 1 |" + WIND, "v |\n\n| snow"),
    (TABLE + "| snow || |" + WIND, "|| - |"),
    ("table\n| action | wet || v |\n| snow | || 1 |\n| wind | any || 2 |", "snow | any ||"),
    (TABLE + "| snwo || 1 |" + WIND, "| snow |"),
    (TABLE + '| any || 1 |\ncolumn V "Text"', "column v"),
    ("table\n| d || v |\n| <= 10 || 1 |\n| otherwise || 2 |", "<= 10 [mm]"),
    ("rule a\n= 1 otherwise if x > 2\n= 2 if x > 1\n= 3 otherwise", "2 otherwise if x > 1"),
    # Names
    ("rule a [MPa] = f_kc", "= f_ck"),
    ("rule a = k_11\n  where k_1 = 2", "= k_1\n"),
    ("rule a = twin", "base.twin", "other.twin"),
    ("rule a = wrong.factor", "base.factor"),
    ("rule a yes/no = action = wnid", "= wind"),
    ('input a one of actoin "Not actoin"', 'of action "Not actoin"'),
    ("rule a = sum(d / 1 [mm] for d in (1 [mm], 2 [mm]))", "for d_each in", "for base.d in"),
    # Layers
    ("override factro = 1", "override base.factor"),
    ("override factor = 1", "override base.factor"),
    ("override unheard_of = 1", "rule unheard_of"),
    ("override input unheard_of", "\ninput unheard_of"),
    ("rule base.factor = 1", "override base.factor"),
    ("input base.x from 1", "override input base.x"),
    ("table\n| wet || base.factor |\n| any || 1 |", "override table"),
    ("override base.factor = 1.5 * x  # as before", "before\n  restates"),
    ("override input base.x from 0", "\n  restates"),
    ("override base.factor\n  = 2 if wet", "\n  = inherited otherwise"),
    ("override table\n| wet || base.factor |\n| yes || 1 |", "| otherwise || inherited |"),
    ("override input base.action\n  option ice", "add option ice"),
    ('override input base.action\n  option wnid "Wind"', "option wind"),
    ('override input base.action\n  add option wind "Wind"', '  option wind "Wind"'),
    ("override input base.duration\n  add option mid after lnog", "after long"),
    # Types and dimensions
    ("rule a = x > 1", "a yes/no ="),
    ("rule a = b * d", "a [m²] ="),
    ("rule a = 2 * d", "2 * (d in [mm])", "a [mm] ="),
    ("rule a [mm] = d + 20", "d + 20 [mm]"),
    ("rule a yes/no = f_ck > 50", "50 [MPa]"),
    ("rule a = 2 * theta", "2 * (theta in [°C])"),
    ("rule a [K] = 2 * 5 [degC]", "2 * 5 [K]"),
    # Empirical formulas
    ("rule a = 2 / sqrt(f_ck)", "2 / sqrt(f_ck in [MPa])"),
    ("rule a = 1 + sqrt(200 / d)", "1 + sqrt(200 / (d in [mm]))"),
    ("rule a = min(1 + sqrt(200 / d), 2)", "sqrt(200 / (d in [mm]))"),
    ("rule a = 0.7 - f_ck / 200", "0.7 - (f_ck in [MPa]) / 200"),
    ("rule a = b / d + f_ck / 200", "b / d + (f_ck in [MPa]) / 200"),
    ("rule a [MPa] = 0.6 * (1 - f_ck / 250) * sigma", "(f_ck in [MPa]) / 250) * sigma"),
    ("rule a [MPa] = 0.30 * f_ck^(2/3)", "0.30 * (f_ck in [MPa])^(2 / 3) * 1 [MPa]"),
    ("rule a [GPa] = 22 * (f_ck / 10)^0.3", "^0.3 * 1 [GPa]"),
    ("rule a [MPa] = 2.12 * ln(1 + f_ck / 10)", "(f_ck in [MPa]) / 10) * 1 [MPa]"),
    ("rule a [kN] = 0.035 * sqrt(f_ck) * b * d", "sqrt(f_ck in [MPa]) * b * d * 1 [MPa]"),
    ("check a = sigma <= 0.035 * sqrt(f_ck)", "sigma <= 0.035 * sqrt(f_ck in [MPa]) * 1 [MPa]"),
    ("rule a = k\n  where k = 1 + 2 / sqrt(f_ck)", "k = 1 + 2 / sqrt(f_ck in [MPa])"),
    ("rule a = f_ck^x", "(f_ck in [MPa])^x"),
    # Examples
    ("example factro(x = 1) = 1.5", "example factor("),
    ("example ratio(shrae = 1 %) = 0.01", "(share ="),
    ("example twin = 1", "base.twin", "other.twin"),
    ("rule a [mm] = d\nexample a(d = 2) = 2 [mm]", "d = 2 [mm]"),
    ("rule a yes/no = action = snow\nexample a(action = snelats) = yes", "(action = snow)"),
    ("example factor(x = 1) = 1.5 within -0.1", "within 0.1"),
]
CALCULATIONS = [
    ("let span = 2 [m]\nlet a = 2 * spna", "2 * span"),
    ("given x = 1\nlet a = factro", "a = factor"),
    ("let a = twin", "base.twin", "other.twin"),
    ("given f_kc = 30 [MPa]", "given f_ck"),
    ("given action = wnid", "= wind"),
    ("given share = 10\nlet a = ratio", "10 [%]"),
    ("let x = 2\nlet a = factor", "given x = 2"),
    ("given f_ck = 30 [MPa]\nlet a [MPa] = 0.3 * f_ck^(2/3)", "(f_ck in [MPa])^(2 / 3) * 1 [MPa]"),
    ("given f_ck = 30 [MPa]\nlet a = 2 / sqrt(f_ck) + 1", "sqrt(f_ck in [MPa]) + 1"),
]
MANIFESTS = [
    ({"editon": "2020"}, "edition: 2020"),
    ({"against": "en-gen"}, "against: en-gen1", "against: en-gen2"),
    ({"status": "darft"}, "status: published", "status: draft", "status: superseded"),
]


def follow(target, results, noise=NOISE):
    """Makes each fix of the target's one finding in turn, and sees that none is left."""

    def findings():
        return [x for x in authoring.check(target).findings if x.code not in noise]

    (found,) = findings()
    assert len(found.fixes) == len(results), str(found)
    for fix, result in zip(found.fixes, results, strict=True):
        assert result in fix.applied()
        Path(fix.span.source.path).write_text(fix.applied(), encoding="utf-8")
        assert findings() == [], fix.applied()


@pytest.fixture
def overlay(layer):
    layer(BASE, "base")
    return lambda text, **keys: layer(f"{text}\n", **{"against": "../base", **keys})


@pytest.mark.parametrize("case", RULES, ids=lambda case: case[0])
def test_hint_in_a_rule_file_works(overlay, case):
    follow(overlay(case[0]), case[1:])


@pytest.mark.parametrize("case", CALCULATIONS, ids=lambda case: case[0])
def test_hint_in_a_calculation_works(layer, tmp_path, case):
    layer(BASE, "base")
    path = tmp_path / "a.calc"
    path.write_text(f'calculation "A" on "./base"\n{case[0]}\n', encoding="utf-8")
    follow(path, case[1:])


@pytest.mark.parametrize("case", MANIFESTS, ids=lambda case: str(case[0]))
def test_hint_in_a_manifest_works(overlay, case):
    follow(overlay("rule a = 1", **case[0]), case[1:])


@pytest.mark.parametrize("text", ["rule a = 1", TABLE + "| any || 1 |"])
def test_an_unread_rule_can_be_marked_as_an_answer(layer, text):
    folder = layer(f"input action\n  option snow\nrule last [m] = 1 [m]\n{text}\n")
    follow(folder, ["\n  answer"], noise=NOISE[:2])


def test_the_mended_empirical_formula_gives_the_printed_value(overlay):
    folder = overlay("rule v [kN] = 0.035 * sqrt(f_ck) * b * d")
    follow(folder, ["f_ck in [MPa]"])
    result = annexa.load(folder).evaluate("v", {"f_ck": "25 MPa", "b": "0.2 m", "d": "400 mm"})
    assert result.value == pytest.approx(0.035 * 5 * 200 * 400 / 1000)


@pytest.mark.parametrize(
    "text", ["rule a [MPa] = sigma * b * d / d", "rule a = sqrt(f_ck * b * d) / sigma"]
)
def test_no_fix_hides_a_lost_factor(overlay, text):
    (found,) = authoring.check(overlay(text)).errors
    assert not found.fixes
    assert "kg" not in found.hint


def test_an_input_is_computed_as_the_hint_says(overlay):
    (found,) = authoring.check(overlay("override base.x = 2")).errors
    assert "`override input base.x`" in found.hint
    assert "`follows from OTHER = VALUE if CONDITION`" in found.hint
    folder = overlay("override input base.x\n  follows from action = 2 if action = snow")
    assert annexa.load(folder).evaluate("factor", {"action": "snow"}).value == 3


def test_a_cached_finding_keeps_its_fixes(overlay):
    (found,) = authoring.check(overlay("rule a = 0,5")).errors
    assert pickle.loads(pickle.dumps(found)).fixes == found.fixes != ()
