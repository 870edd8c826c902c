"""Tables, options and interpolation as the documents print them."""

import math

import pytest

import annexa
from annexa import AnnexaError
from annexa.api.authoring import check, format_text

TABLES = """module t

clause "1" "Test"

  input a from 0

  input f_y [MPa] from 235 to 460
  input angle [deg] from 0 to 360
  input h [m] above 0
  input d [m] above 0

  input terrain default 0
    option 0
    option I

  input class
    option C30/37
    option C35/45

  table
    | a                        || section |
    | a <= 72 * eps            || 1       |
    | 72 * eps < a <= 83 * eps || 2       |
    | > 83 * eps               || 3       |
    where eps = sqrt(235 [MPa] / f_y)

  table
    | angle [deg]        || sector |
    | >= 345 or < 15     || +0.8   |
    | 15 <= angle < 90   || -0.5   |
    | 345 > angle >= 90  || -      |

  table interpolated in h / d
    | h / d   || c_pe |
    | <= 0.25 || +0.7 |
    | 1       || +0.8 |

  rule z [MPa]
    across terrain
    | class  || 0  | I  |
    | C30/37 || 30 | 31 |
    | C35/45 || 35 | 36 |

  rule strong yes/no
    = class = C35/45 and terrain in (0) and z(class = C30/37, terrain = I) > 30 [MPa]

  example z(class = C35/45, terrain = 0) = 35.0 [MPa]
  example sector(angle = 0 [deg]) = +0.80
"""
GRID = """
    input u from 0
    input v [mm] from 0
    input N above 0
    rule k
      across v [mm] interpolated in u, v
      | u    || 10 | 20 | 40 |
      | <= 1 || 1  | 2  | 4  |
      | 3    || 5  | 10 | -  |
    table interpolated in N on a log scale
      | N    || semi |
      | 10   || 1    |
      | 1000 || 3    |
    table interpolated in N on a log scale with values on a log scale
      | N   || stress [MPa] |
      | 1e3 || 800          |
      | 1e6 || 80           |
    table interpolated in u with values on a log scale
      | u || growth |
      | 0 || 1      |
      | 2 || 100    |
"""


@pytest.mark.parametrize(
    ("text", "rule", "inputs", "expected"),
    [
        (TABLES, "section", {"a": 72, "f_y": "235 MPa"}, 1),
        (TABLES, "section", {"a": 60, "f_y": "355 MPa"}, 2),  # ε = 0.8136: from 58.6 to 67.5
        (TABLES, "section", {"a": 68, "f_y": "355 MPa"}, 3),
        (TABLES, "sector", {"angle": "345 deg"}, 0.8),
        (TABLES, "sector", {"angle": "14 deg"}, 0.8),
        (TABLES, "sector", {"angle": "15 deg"}, -0.5),
        (TABLES, "sector", {"angle": "90 deg"}, "not_applicable"),
        (TABLES, "c_pe", {"h": "5 m", "d": "8 m"}, 0.75),
        (TABLES, "c_pe", {"h": "9 m", "d": "8 m"}, "out_of_range"),
        (TABLES, "z", {"class": "C30/37"}, 30),
        (TABLES, "z", {"class": "C35/45", "terrain": "I"}, 36),
        (TABLES, "strong", {"class": "C35/45", "terrain": 0}, 1),
        (GRID, "k", {"u": 2, "v": "15 mm"}, (1 + 2 + 5 + 10) / 4),
        (GRID, "k", {"u": 1.5, "v": "12 mm"}, 0.75 * 1.2 + 0.25 * 6),
        (GRID, "k", {"u": 0, "v": "30 mm"}, 3),
        (GRID, "k", {"u": 2, "v": "20 mm"}, 6),
        (GRID, "k", {"u": 2, "v": "21 mm"}, "not_applicable"),
        (GRID, "k", {"u": 3.1, "v": "15 mm"}, "out_of_range"),
        (GRID, "k", {"u": 2, "v": "9 mm"}, "out_of_range"),
        (GRID, "semi", {"N": 100}, 2),
        (GRID, "semi", {"N": 50}, math.log10(50)),
        (GRID, "stress", {"N": 8000}, 400),
        (GRID, "growth", {"u": 1}, 10),
    ],
)
def test_value_in_evaluate_and_batch(rules, text, rule, inputs, expected):
    own = rules(text)
    found = own.evaluate(rule, inputs)
    many = own.batch(rule, {name: [value] for name, value in inputs.items()})
    if isinstance(expected, str):
        assert found.status == many.status[0] == expected
    else:
        assert [found.value, many.values[0]] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("text", [TABLES, GRID])
def test_check_finds_no_fault(layer, text):
    assert {found["code"] for found in check(layer(text)).to_dict()["findings"]} <= {
        "no-example",
        "unread-rule",
    }


def test_check_finds_a_gap_between_limits_that_are_formulas(layer):
    found = check(layer(TABLES.replace("> 83 * eps ", "> 84 * eps "))).to_dict()["findings"]
    assert "gap" in {each["code"] for each in found}


def test_fmt_keeps_the_printed_forms():
    def words(text):
        return text.split()

    assert words(format_text(TABLES)) == words(TABLES)


def test_a_limit_that_moves_is_a_change(layer):
    old, new = layer(TABLES, "old"), layer(TABLES.replace("83 * eps", "84 * eps"), "new")
    (change,) = annexa.diff(old, new).changes
    assert (change.rule, change.witness.old.value, change.witness.new.value) == ("t.section", 3, 2)


def test_solve_through_a_grid_and_a_log_scale(rules):
    grid = rules(GRID)
    assert grid.solve("k", 4.5, "v", {"u": 2}).values == (15,)
    assert grid.solve("stress", "400 MPa", "N").values == pytest.approx([8000])


def test_the_working_names_a_key_that_is_a_formula(rules):
    *_, key, row = rules(TABLES).evaluate("c_pe", {"h": "5 m", "d": "8 m"}).steps
    assert (key.symbol, key.numbers, row.keys) == ("h/d", "5 m / (8 m)", {"h/d": "0.625"})


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("table\n| u || r |\n| 1 < v <= 2 || 1 |", "does not compare it"),
        ("table\n| u || r |\n| from 1 - 5 || 1 |", "not written with a dash"),
        ("table\n| u || r |\n| 2 < u < 1 || 1 |", "No number lies"),
        ("table interpolated in u\n| u || r |\n| < 2 * N || 1 |", "plain ranges"),
        ("table interpolated in u, u\n| u || r |\n| 1 || 1 |", "not a further key"),
        ("table interpolated in u on a log scale\n| u || r |\n| 0 || 1 |\n| 1 || 2 |", "positive"),
        ("table\n| 1 || r |\n| 1 || 1 |", "A heading holds"),
    ],
)
def test_mistakes(rules, table, told):
    with pytest.raises(AnnexaError, match=told):
        rules(f'module t\nclause "1" "T"\ninput u\ninput v\ninput N\n{table}')


@pytest.mark.parametrize(
    ("pasted", "rows"),
    [
        ("table\nx\tc\n1\t0,5\n1.000\t-1,250", "| x || c | | 1 || 0.5 | | 1000 || -1.250 |"),
        ("table\nx\ty\tc\td\n1\t2\t3\t–", "| x | y || c | d | | 1 | 2 || 3 | - |"),
        ("table\nx\tz\tc\n1\t> 2\t3", "| x | z || c | | 1 | > 2 || 3 |"),
        ("table\nx\tz\t\tc\n1\t2\t\t3", "| x | z || c | | 1 | 2 || 3 |"),
        ("rule c\nacross y\nx\t1\t2\n5\t0.1\t0.2", "| x || 1 | 2 | | 5 || 0.1 | 0.2 |"),
    ],
)
def test_fmt_makes_rows_of_a_pasted_table(pasted, rows):
    text = format_text(f'module t\nclause "1" "T"\ninput x\ninput y\n{pasted}\n')
    assert " ".join(text.split()).endswith(rows)


@pytest.mark.parametrize(
    ("pasted", "told"), [("x\tc\n1\t1.500", "may mean 1500"), ("x\tc\n1\t2\n\t3", "empty")]
)
def test_a_pasted_table_is_never_guessed_at(pasted, told):
    with pytest.raises(AnnexaError, match=told):
        format_text(f'module t\nclause "1" "T"\ntable\n{pasted}\n')


def test_check_sends_a_pasted_table_to_fmt(layer):
    (found,) = check(layer('module t\nclause "1" "T"\ntable "T"\nx\tc\n1\t0,5\n')).to_dict()[
        "findings"
    ]
    assert "annexa fmt" in found["hint"]


def test_a_formula_key_with_alternatives_may_stand_in_an_interpolated_table(rules):
    text = """
        input a
        input n
        table interpolated in n
          | 2 * a                    | n || r  |
          | 2 * a < 1 or 2 * a > 5   | 0 || 10 |
          | 2 * a < 1 or 2 * a > 5   | 4 || 30 |
    """
    assert rules(text).evaluate("r", {"a": 3, "n": 1}).value == 15
