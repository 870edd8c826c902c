import pytest

from annexa import AnnexaError

INPUTS = """
input L [m]
input f [MPa]
input n_1 [Hz]
input flag yes/no
input items list of [m]
input kind
  option one
"""


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("rule r = f - 30", "wrong-dimension"),
        ("rule r = L", "wrong-dimension"),
        ("rule r [m] = L if flag\n= f otherwise", "wrong-dimension"),
        ("rule r = 1 if L > 2\n= 2 otherwise", "wrong-dimension"),
        ("rule r = sqrt(f)", "wrong-dimension"),
        ("rule r = ln(L)", "wrong-dimension"),
        ("rule r = sin(30)", "wrong-dimension"),
        ("rule r = asin(0.5)", "wrong-dimension"),
        ("rule r [rad/s] = 2 * pi * n_1", "wrong-dimension"),
        ("rule r = L in [MPa]", "wrong-dimension"),
        ("rule r [m] = L^(f in [MPa])", "wrong-dimension"),
        ("rule r [m] = max(L, 3)", "wrong-dimension"),
        ("rule q [m] = L\nrule r [m] = q(L = f)", "wrong-dimension"),
        ('rule r = 1\nrequire L > 1 [s] "x"', "wrong-dimension"),
        ("table\n| L || r |\n| > 1 || 1 |", "wrong-dimension"),
        ("input bad [m] from 1 [s]", "wrong-dimension"),
        ("rule r = flag + 1", "wrong-type"),
        ("rule r = 1 if L\n= 2 otherwise", "wrong-type"),
        ("rule r [m] = items", "wrong-type"),
        ("check r = kind = two", "unknown-option"),
        ("rule r = 9^9^9^9", "too-large"),
        ("rule r = " + "(" * 10_000 + "1" + ")" * 10_000, "too-large"),
        ("rule r = " + "+".join("1" * 5000), "too-large"),
        ("rule r = max(0,5)", "decimal-comma"),
        ("rule r = sum(1 for jj from 1 to 3)", "unknown-name"),
    ],
    ids=lambda value: value[:40],
)
def test_mistakes_are_found_on_loading(rules, text, code):
    with pytest.raises(AnnexaError) as error:
        rules(INPUTS + text)
    assert error.value.code == code
    assert error.value.diagnostics[0].span.line > INPUTS.count("\n")


def test_all_mistakes_are_told_at_once(rules):
    with pytest.raises(AnnexaError) as error:
        rules(INPUTS + "rule a = * 2\nrule b = a + L + 1 [s]\nrule c = nothing")
    assert [d.code for d in error.value.diagnostics] == [
        "syntax",
        "wrong-dimension",
        "wrong-dimension",
        "unknown-name",
    ]


def test_hints_and_steps_keep_the_authors_unit(rules):
    with pytest.raises(AnnexaError, match=r"as in 2 \[kN/m²\]"):
        rules("input q [kN/m2]\nrule r [kN/m2] = q - 2")
    ruleset = rules("input q [kN/m2]\nrule r [kN/m2] = twice\nwhere twice = 2 * q")
    assert ruleset.evaluate("r", {"q": "3 kPa"}).steps[0].text == "6 kN/m²"
