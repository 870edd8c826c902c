"""Calculations as a layer. Expected values are worked out here from the annexes' printed factors."""

import json
import textwrap
from itertools import product

import pytest

import annexa
from annexa import AnnexaError
from annexa.api import authoring

LOADS = """
    given consequence_class = CC2
    let span = 6 [m] "Span"
    load G permanent = 24 [kN/m]
    load Q imposed_B = 10 [kN/m]
    let M [kNm] = (G + Q) * span^2 / 8
    let M_Ed = max(M for each combination in STR)
"""


@pytest.fixture
def written(tmp_path):
    def write(text, on=" on gl-2025"):
        path = tmp_path / "own.calc"
        path.write_text(f'calculation "Own"{on}\n{textwrap.dedent(text)}', encoding="utf-8")
        return path

    return write


@pytest.fixture
def calc(shipped, written):
    return lambda text, on="gl-2025": shipped(on).with_case(written(text))


def moment(g, q, span=6):
    return (g + q) * span**2 / 8


def test_a_load_is_characteristic_outside_an_envelope_and_factored_inside(calc):
    ruleset = calc(LOADS)
    assert ruleset.evaluate("M").value == moment(24, 10)
    result = ruleset.evaluate("M_Ed")
    assert (result.value, result.unit) == (moment(24, 15), "kNm")
    (governing,) = result.to_dict()["governing"]
    assert (governing["factors"], governing["leading"]) == ({"G": 1, "Q": 1.5}, "imposed_B")
    assert governing["clause"] == "A1.3.1(1)" and "6.10b" in governing["formula"]
    assert [step.value for step in result.steps if step.name == "calc.M"] == [result.value]


@pytest.mark.parametrize(
    ("on", "inputs", "expected"),
    [
        ("gl-2025", {"span": "7 m"}, moment(24, 15, 7)),
        ("gl-2025", {"Q": "1 kN/m"}, moment(1.2 * 24, 0)),
        ("gl-2025", {"consequence_class": "CC3"}, moment(1.1 * 24, 1.1 * 15)),
        ("dk-202x", {"consequence_class": "CC2b"}, moment(24, 15)),
        ("en-gen1", {}, moment(1.35 * 24, 15)),
        ("en-gen1", {"formula": "6.10ab"}, moment(1.35 * 24, 1.5 * 0.7 * 10)),
    ],
)
def test_plain_values_may_be_varied_even_where_they_change_the_combinations(
    calc, on, inputs, expected
):
    ruleset = calc(LOADS.replace("CC2", "CC1") if on == "dk-202x" else LOADS, on)
    assert ruleset.evaluate("M_Ed", inputs).value == pytest.approx(expected)
    columns = {name: [value] for name, value in inputs.items()} or {"span": ["6 m"]}
    assert ruleset.batch("M_Ed", columns).values[0] == pytest.approx(expected)


def test_a_formula_that_is_not_linear_goes_through_every_combination(calc):
    ruleset = calc(
        """
        given consequence_class = CC2
        load G permanent = 100 [kN]
        load W1 wind exclusive side = 8 [kNm]
        load W2 wind exclusive side = -11 [kNm]
        let e [m] = max(abs(W1 + W2) / G for each combination in STR)
        """
    )
    worst = max(abs(w) / g for g, w in product((100, 90), (0, 1.5 * 8, -1.5 * 11)))
    assert ruleset.evaluate("e").value == pytest.approx(worst)
    assert ruleset.evaluate("e").governing[0].factors == {"G": 0.9, "W2": 1.5}


@pytest.mark.parametrize("on", ["en-gen1", "dk-2013", "dk-202x"])
@pytest.mark.parametrize("name", ["STR", "EQU", "characteristic", "frequent", "quasi_permanent"])
def test_a_linear_envelope_is_that_of_combine(shipped, calc, on, name):
    cases = [
        {"name": "G1", "action": "permanent", "value": 20, "source": "own"},
        {"name": "G2", "action": "permanent", "value": -6, "source": "own"},
        {"name": "Q", "action": "imposed_C", "value": 7},
        {"name": "S", "action": "snow", "value": 5},
        {"name": "W1", "action": "wind", "value": 4, "exclusive": "w"},
        {"name": "W2", "action": "wind", "value": -9, "exclusive": "w"},
    ]
    lines = [
        " ".join(
            [
                "load",
                x["name"],
                x["action"],
                *(f"{k} {x[k]}" for k in list(x)[3:]),
                f"= {x['value']}",
            ]
        )
        for x in cases
    ]
    total = " + ".join(case["name"] for case in cases)
    lines += [f"let {f}_E = {f}({total} for each combination in {name})" for f in ("min", "max")]
    inputs = {"consequence_class": "CC3"} | ({"snow_region": "nordic"} if on == "en-gen1" else {})
    combined = shipped(on).combine({"cases": cases, **inputs}, sets=[name])
    sums = [
        sum(one.factors.get(case["name"], 0) * case["value"] for case in cases)
        for one in combined.combinations
    ]
    ruleset = calc("\n".join(lines), on)
    found = [ruleset.evaluate(f"{f}_E", inputs).value for f in ("min", "max")]
    assert found == pytest.approx([min(sums), max(sums)])


def test_an_envelope_inside_another_starts_from_the_characteristic_loads(calc):
    ruleset = calc(
        LOADS
        + """
    load Q2 imposed_B source q = Q / 2
    let lasting = max(G for each combination in quasi_permanent)
    let both = max(lasting + Q2 + max(Q for each combination in characteristic) for each combination in STR)
    """
    )
    assert ruleset.evaluate("both").value == pytest.approx(24 + 1.5 * 5 + 10)


WALL = """
    given consequence_class = CC3
    given f_ck = 30 [MPa]
    load G permanent = 1000 [kN]
    let N_Ed = max(G for each combination in GEO_STR)
    check inside = all(G <= f_cd * 0.1 [m2] for each combination in GEO_STR)
"""


def test_a_resistance_in_the_brackets_takes_the_factor_of_the_combination(calc):
    result = calc(WALL).evaluate("inside")
    assert result.value is True and not result.warnings
    assert result.utilisation == pytest.approx(1000 / (30 / (1.45 * 1.2 * 1.1) * 100))


def test_a_factor_beside_the_combination_that_the_brackets_do_not_take_is_a_warning(calc):
    ruleset = calc(WALL)
    assert "γ_0 is not 1 in GEO_STR" in ruleset.evaluate("N_Ed").warnings[0]
    assert ruleset.batch("N_Ed", {"G [kN]": [1, 2]}).warnings == ruleset.evaluate("N_Ed").warnings
    assert not calc(LOADS).evaluate("M_Ed").warnings


def test_a_set_that_the_loads_call_for_is_not_passed_over_in_silence(calc):
    warnings = calc(LOADS.replace("permanent", "soil_water")).evaluate("M_Ed").warnings
    assert any("GEO_STR is not among the sets" in warning for warning in warnings)


@pytest.mark.parametrize(("wind", "passes"), [(50, True), (70, False)])
def test_equilibrium_is_a_verdict_with_its_worst_combination(calc, wind, passes):
    ruleset = calc(
        f"""
        given consequence_class = CC2
        load G permanent = 100 [kN]
        load W wind = {wind} [kN]
        check stays = all(W <= G for each combination in EQU)
        """
    )
    result = ruleset.evaluate("stays")
    assert (result.value, result.utilisation) == (passes, pytest.approx(1.5 * wind / 90))
    assert result.governing[0].factors == {"G": 0.9, "W": 1.5}
    assert ruleset.batch("stays", {"G [kN]": [100]}).utilisation[0] == pytest.approx(
        1.5 * wind / 90
    )
    assert ruleset.solve("stays", "yes", "G").intervals[0]["low"] == pytest.approx(1.5 * wind / 0.9)


def test_a_given_formula_may_be_overruled_and_solved_for(calc):
    ruleset = calc("let n = 3\ngiven f_ck = n * 10 [MPa]\nlet f = f_cd\ngiven gamma_0 = 1")
    assert ruleset.evaluate("f").value == pytest.approx(30 / 1.45)
    assert ruleset.evaluate("f", {"f_ck": "40 MPa"}).value == pytest.approx(40 / 1.45)
    assert ruleset.solve("f", "20 MPa", "f_ck").values == pytest.approx([29])
    assert ruleset.formula("f", left_open=["n"]).text == "200 · n/29"


def test_given_values_that_contradict_each_other_give_no_number(calc, written):
    text = "given f_ck = 25 [MPa]\ngiven strength_class = C35_45\nlet f = f_cd"
    result = calc(text).evaluate("f")
    assert (
        result.status == "out_of_range" and "25 MPa" in result.reason and "C35_45" in result.reason
    )
    assert [found.code for found in authoring.check(written(text)).errors] == ["bad-value"]


def test_a_loop_name_binds_an_input_only_if_a_rule_in_the_loop_reads_it(calc):
    ruleset = calc(
        """
        let squares = sum(x^2 for x in (1, 2, 3))
        let f = f_cd
        let best = max(f for f_ck in (29 [MPa], 58 [MPa]))
        """
    )
    assert [ruleset.evaluate(name).value for name in ("squares", "best")] == [14, 40]


def test_a_given_rule_is_shown_as_given(calc):
    result = calc("given f_ck = 30 [MPa]\ngiven gamma_c = 1.25\nlet f = f_cd").evaluate("f")
    assert (result.value, list(result.given.values())) == (24, ["1.25"])


def test_one_given_value_does_not_stand_for_a_rule_under_several_bindings(calc):
    text = (
        LOADS
        + "    load S snow = 3 [kN/m]\n    given psi_0 = 0.1\n    let E = max(Q + S for each combination in STR)"
    )
    with pytest.raises(AnnexaError, match="different bindings"):
        calc(text).evaluate("E")


def test_a_let_that_hides_an_input_says_so(calc, written):
    with pytest.raises(AnnexaError, match="`let f_ck` hides"):
        calc("let f_ck = 30 [MPa]\nlet f = f_cd").evaluate("f")
    text = "given f_ck = 30 [MPa]\nlet key_element = yes\nlet f = f_cd"
    assert "Your key_element does not set" in calc(text).evaluate("f").warnings[0]
    assert [found.code for found in authoring.check(written(text)).warnings] == ["hidden-input"]


def test_what_enters_nothing_is_said(calc):
    result = calc(LOADS + "    load S snow = 3 [kN/m]\n    given f_ck = 30 [MPa]").evaluate("M_Ed")
    assert "The load S enters no formula" in result.warnings[0]
    assert result.unused == ("concrete.f_ck",)


def test_a_bare_name_need_be_unique_only_among_those_reached(layer, written):
    folder = layer('module one\nclause "1" "T"\ninput b\nrule r = 2 * b')
    (folder / "two.rules").write_text(
        'module two\nclause "2" "T"\ninput b\nrule q = 3 * b', "utf-8"
    )
    ruleset = annexa.load(folder)
    assert (
        ruleset.with_case(written("given b = 5\nlet x = q + b")).evaluate("x", {"b": 1}).value == 4
    )
    with pytest.raises(AnnexaError, match=r"Write one\.b or two\.b"):
        ruleset.with_case(written("given b = 5\nlet x = q + r"))


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("let x = 6 m", "syntax", "Write [m]."),
        ("\nx = 6", "syntax", "Start it with `let`"),
        ("\nlod G permanent = 6", "syntax", "Did you mean `load`?"),
        ("let x = 1,5", "decimal-comma", "Write 1.5"),
        ("let x = 1 [m] + 2 [kN]\nlet y = x + 1 [s]", "wrong-dimension", "a force"),
        ("let span = 1\nlet x = spam\nlet y = x + 1 [m]", "unknown-name", "Did you mean span?"),
        # The nearest name wins over the author's own: M_Ed <= M_Ed would always pass.
        ("let M_Ed = 1 [kNm]\ncheck ok = M_Ed <= M_Rdd", "unknown-name", "Did you mean M_Rd?"),
        ("let x = M_Rdd\n where M_Ed = 1", "unknown-name", "Did you mean M_Rd?"),
        ("let x = M_Edd\n where M_Ed = 1", "unknown-name", "Did you mean M_Ed?"),
        ("let x = y\nlet y = x", "cycle", "calc.x"),
        ("let x = 1\nlet x = 2", "already-defined", "defines x twice"),
        ("given f_ck = 35", "wrong-dimension", "A unit is missing"),
        (
            "given f_ck = 35 [MPa]\ngiven concrete.f_ck = 35 [MPa]",
            "given-twice",
            "gives f_ck twice",
        ),
        ("given V_model = 5", "missing-unit", "Write 5 [%]"),
        ("given consequence_class = CC7", "unknown-option", "CC1"),
        ("given my_own_span = 6 [m]", "unknown-name", "write `let`"),
        ("let x = K_FI(f_ck = 30 [MPa])", "misplaced", "does not depend on"),
        ("load G permanant = 1", "unknown-option", "Did you mean permanent?"),
        ("load G permanent exclusive a = 1", "bad-loads", "always present"),
        ("let x = max(1 for each combination in STR)", "bad-loads", "no loads"),
        (
            "load G permanent = 1\nlet x = max(G for each combination in ULS)",
            "unknown-option",
            "STR",
        ),
        (
            "load G permanent = 1\nlet x = max(G for each combination in seismic)",
            "bad-loads",
            "seismic",
        ),
        ("let x = 1 if f_ck < 20 [MPa]\n = 2 if f_ck > 30 [MPa]", "gap", "f_ck"),
    ],
)
def test_each_mistake_is_one_error_on_its_line(written, text, code, words):
    (found,) = authoring.check(written(text)).errors
    assert found.code == code and words in str(found)
    assert found.span.line > 1


def many_loads(count):
    loads = "".join(f"load Q{i} imposed_A = {i + 1}\n" for i in range(count))
    total = " + ".join(f"Q{i}" for i in range(count))
    return f"given consequence_class = CC2\n{loads}let E = max({total} for each combination in STR)"


def test_too_many_combinations_are_refused_before_they_are_listed(calc):
    with pytest.raises(AnnexaError, match="more than 20,000 combinations"):
        calc(many_loads(40))


def test_a_rule_file_has_no_loads_to_combine(rules):
    with pytest.raises(AnnexaError, match="Only a calculation"):
        rules("rule r = max(1 for each combination in STR)")


def test_the_words_of_a_calculation_are_not_reserved(rules, calc):
    words = ["load", "given", "let", "text", "section", "field", "picture", "on", "source"]
    text = "".join(f"rule {word} = 1\n" for word in words)
    assert rules(f"{text}rule r = {' + '.join(words)}").evaluate("r").value == len(words)
    assert calc(f"{text}let r = {' + '.join(words)}".replace("rule", "let")).evaluate(
        "r"
    ).value == len(words)


def test_the_ruleset_in_the_file_serves_unless_one_is_named(cli, written):
    def value(*more):
        return json.loads(cli("eval", "M_Ed", "--case", path, "--format=json", *more).out)["value"]

    path = written(LOADS)
    assert (value(), value("-r", "en-gen1")) == pytest.approx((moment(24, 15), moment(32.4, 15)))
    run = cli("eval", "M_Ed", "--case", written(LOADS, on=""))
    assert run.status == 2 and "No ruleset is named" in run.err


def test_side_by_side_a_name_that_one_ruleset_lacks_is_not_held(cli, written):
    path = written(LOADS + "    given f_ck = 30 [MPa]\n    let f = f_cd")
    both = ("--case", path, "-r", "gl-2025", "-r", "dk-202x", "--format=json")
    assert [x["status"] for x in json.loads(cli("eval", "f", *both).out)] == ["value", "not_held"]
    old, new = json.loads(cli("eval", "M_Ed", *both).out)
    assert old["value"] == moment(24, 15) and "CC2 is CC2a or CC2b" in new["reason"]
    found = json.loads(cli("eval", "M_Ed", "consequence_class=CC3", *both).out)
    assert [x["value"] for x in found] == pytest.approx([1.1 * moment(24, 15)] * 2)


def test_fmt_keeps_comments_and_meaning(cli, written):
    path = written(
        'field "A" "b"\nsection "S" # why\nlet a=(2 [m])^2 "Area"\n\n'
        'load W [kN] vind = 3 "Wind" exclusive w, "x y"\nlet k = 1 if a>1 [m2]\n= 2 otherwise "K"\n'
    )
    assert cli("fmt", path).status == 0
    assert path.read_text(encoding="utf-8") == textwrap.dedent(
        """\
        calculation "Own" on gl-2025
          field "A" "b"

        section "S"  # why
          let a = (2 [m])^2 "Area"

          load W [kN] vind exclusive w, "x y" = 3 "Wind"
          let k
            = 1 if a > 1 [m2]
            = 2 otherwise "K"
        """
    )
