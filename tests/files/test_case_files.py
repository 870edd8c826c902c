import pytest

RULES = """
    input F list of [kN]
    input x
    rule total [kN] = sum(F) * factor
    rule factor = 2 * x
    rule count_of = x
      usually given
    rule twice = 2 * count_of
"""


@pytest.fixture
def run(cli, layer, tmp_path):
    def evaluate(rule, text, *more):
        (tmp_path / "case.yaml").write_text(text, encoding="utf-8")
        return cli("eval", rule, "-r", layer(RULES), "--case", tmp_path / "case.yaml", *more)

    return evaluate


@pytest.mark.parametrize(
    "text",
    [
        "F: [1,5 kN, 2 kN]\nx: 0,5",
        "inputs: {F: [1.5 kN, 2 kN], x: 0,5}",
        "title: A\ninputs:\n\tF:\n\t\t- 1500 N\n\t\t- 2,0 kN\n\tx: 50 %",
        "F: 1,5 kN; 2 kN\nx: .5",
    ],
)
def test_forms_of_one_case(run, text):
    assert "total = 3.5 kN" in run("total", text).out


def test_the_command_line_beats_the_file(run):
    assert "total = 4 kN" in run("total", "F: 1 kN\nx: 1", "t.x=2").out


def test_a_file_gives_a_rule_only_on_purpose(run):
    refused = run("total", "F: 1 kN\nfactor: 3")
    assert refused.status == 2
    assert "t.factor" in refused.err
    assert "total = 3 kN" in run("total", "F: 1 kN\nt.factor: 3").out
    assert "twice = 6" in run("twice", "count_of: 3").out


def test_a_point_among_decimal_commas_is_not_guessed(run):
    for text in (
        "F: 1.500 kN\nx: 0,5",
        "F: [1.500 kN, 2,5 kN]\nx: 1",
        "F:\n- 1.500 kN\n- 2,5 kN\nx: 1",
    ):
        assert "ambiguous-number" in run("total", text).err


def test_an_empty_value_is_missing_and_never_zero(run):
    assert "missing-input" in run("total", "F: 1 kN\nx:").err


def test_a_mistyped_key_is_named(run):
    assert "Did you mean rules?" in run("total", "inputs: {x: 1}\nrulse: [total]").err
