"""`check`, `test` and `new`, as an author meets them."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annexa
from annexa.api import authoring

BASE = """
input x [mm] from 0 to 100
rule k = 1.5
rule a [mm] = k * x
rule b [mm] = 2 * a
table
  | x [mm] || u | v |
  | <= 10  || 1 | 2 |
  | > 10   || 3 | 4 |
  answer
examples
  | x [mm] || k | a [mm] | b [mm] | u | v |
  | 2      || 1.5 | 3.0  | 6.0    | 1 | 2 |
"""


def codes(target, **options):
    return [found.code for found in authoring.check(target, **options).findings]


@pytest.fixture
def overlay(layer):
    layer(BASE, name="base")
    return lambda text: layer(text, name="top", against="../base")


def test_sound_layer_has_no_findings(layer, cli):
    run = cli("check", layer(BASE))
    assert (run.status, run.out) == (0, "own: no errors, no warnings\n")


def test_one_run_reports_mistakes_of_every_kind(layer, cli):
    folder = layer("""
        input x [mm] from 0
        input idle
        rule a = 0,5
        rule b = 2 * a
        rule c [mm] = x + 1
        rule d = unknown
        rule e = f
        rule f = e
        rule g = 1 if x < 5 [mm]
        rule h = 3
        example g(x = 1 [kN]) = 1
        example b = 1
    """)
    run = cli("check", folder, "--format", "json")
    report = json.loads(run.out)
    assert (run.status, report["errors"], report["warnings"]) == (1, 6, 2)
    assert [(found["code"], found["line"]) for found in report["findings"]] == [
        ("decimal-comma", 5),
        ("wrong-dimension", 7),
        ("unknown-name", 8),
        ("cycle", 9),
        ("gap", 11),
        ("wrong-dimension", 13),
        ("unused-input", 4),
        ("no-example", 12),
    ]
    for found in report["findings"]:
        assert all(found[key] for key in ("file", "column", "clause", "source_line", "hint"))


def test_mistyped_clause_does_not_orphan_its_rules(layer):
    assert codes(layer("module t\nclause 1 Title\nrule a = 1\nexample a = 1")) == ["syntax"]


def test_table_is_not_blamed_for_a_gap_that_a_broken_override_fills(layer):
    layer("input k\noption a\nrule v = 1 if k = a\nexample v(k = a) = 1", name="base")
    text = "override input k\nadd option b\noverride v = 0,5"
    assert codes(layer(text, name="top", against="../base")) == ["decimal-comma"]


@pytest.mark.parametrize(
    ("example", "code"),
    [
        ("aa(x = 1 [mm]) = 1 [mm]", "unknown-name"),
        ("a(z = 1 [mm]) = 1 [mm]", "unknown-name"),
        ("a(x = 1) = 1 [mm]", "missing-unit"),
        ("a(x = 1 [mm]) = 1 [kN]", "wrong-dimension"),
        ("a(x = 1 [mm], t.x = 1 [mm]) = 1 [mm]", "given-twice"),
        ("a(x = 1 [mm]) = 1 [mm] within 1 [kN]", "wrong-dimension"),
        ("a(x = 1 [mm]) = 1 [mm] within -1", "bad-value"),
        ("a(x = 1 [mm]) = out_of_range within 1", "misplaced"),
        ('k = 1.5 without "words that nothing says"', "bad-value"),
    ],
)
def test_malformed_example_is_found_by_check_and_fails_test(layer, example, code):
    folder = layer(f"{BASE}example {example}")
    assert codes(folder) == [code]
    (failure,) = authoring.test(folder).failures
    assert failure.errors[0].code == code


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("override k = 1.50", True),
        ("override k = inherited", True),
        ("override a = t.k * x", True),
        ("override input x from 0 to 100", True),
        ("override table\n| x [cm] || u | v |\n| > 1 || 3 | 4 |\n| <= 1 || 1 | 2 |", True),
        ("override table\n| x [mm] || u | v |\n| > 10 || 3 | 5 |\n| <= 10 || 1 | 2 |", False),
        ("override k = 1.5\nrestates", False),
        ("override input x from 0 to 100\nrestates", False),
        ('override k = 1.5\nnote "Only indoors"', False),
        ('override a = inherited\nrequire x > 1 [mm] "Too thin"', False),
        ("override k = 1.6", False),
    ],
)
def test_override_that_changes_nothing(overlay, text, warned):
    assert ("identical-override" in codes(overlay(text))) == warned


def test_rules_that_always_need_a_withdrawn_one(overlay):
    text = """
        withdraw k "Not used"
        rule sometimes = k if x > 1 [mm]
          = 1 otherwise
        rule either yes/no = x > 1 [mm] or k > 1
        rule bound [mm] = a(k = 2)
    """
    found = [f for f in authoring.check(overlay(text)).findings if f.code == "needs-withdrawn"]
    assert {f.message.split()[0] for f in found} == {"a", "b"}


def test_override_needs_an_example_of_its_own(overlay):
    assert codes(overlay("override k = 2")) == ["no-example"]
    assert codes(overlay("override k = 2\nexample k = 2")) == []


def test_every_way_of_naming_a_layer(layer, cli, tmp_path, monkeypatch):
    layer(BASE, name="base")
    folder = layer("override k = 2", name="top", against="base")
    (folder / "more.rules").write_text("module t\ninput idle\n", encoding="utf-8")
    (tmp_path / "both.yaml").write_text("format: 1\nlayers: [base, top]\n", encoding="utf-8")
    for target in (tmp_path / "both.yaml", folder, folder / "layer.yaml"):
        assert codes(target) == ["no-example", "unused-input"]
    assert codes(folder / "more.rules") == ["unused-input"]
    assert len(authoring.test(tmp_path / "base" / "main.rules").verdicts) == 5
    monkeypatch.chdir(folder)
    assert "2 warnings" in cli("check").out


@pytest.mark.parametrize("command", ["check", "test"])
def test_missing_path_is_bad_input(cli, tmp_path, command):
    assert cli(command, tmp_path / "nowhere").status == 2
    assert cli(command, tmp_path).status == 2
    assert "Did you mean gl-2025?" in cli(command, "gl-2052").err


@pytest.mark.parametrize("command", ["check", "test"])
def test_broken_manifests_are_findings_and_syntax_is_still_read(layer, cli, tmp_path, command):
    layer("rule a = 0,5", name="one", agianst="x")
    layer("", name="two", status="final")
    (tmp_path / "r.yaml").write_text("format: 1\nlayers: [one, two, three]\n", encoding="utf-8")
    run = cli(command, tmp_path / "r.yaml", "--format", "json")
    found = {finding["code"] for finding in json.loads(run.out)["findings"]}
    assert run.status == 1
    assert found == {"unknown-key", "bad-manifest", "unknown-layer", "decimal-comma"}


def test_unsaved_text_stands_in_for_files_and_changes_none(layer):
    folder = layer(BASE)
    main, before = folder / "main.rules", (folder / "main.rules").read_text(encoding="utf-8")
    assert codes(folder, unsaved={main: before.replace("<= 10", "< 10")}) == ["gap"]
    assert codes(folder, unsaved={folder / "new.rules": "module t\r\ninput idle"}) == [
        "unused-input"
    ]
    assert codes(folder, unsaved={folder / "layer.yaml": "format: 1"}) == ["bad-manifest"]
    report = authoring.test(folder, {str(main): before.replace("k = 1.5", "k = 2")})
    assert [failure.placed.example.rule.text for failure in report.failures] == ["k", "a", "b"]
    assert main.read_text(encoding="utf-8") == before
    assert authoring.test(folder).ok


@pytest.mark.parametrize(
    ("expected", "passes"),
    [
        ("0.33 [mm]", True),
        ("0.330 [mm]", False),
        ("0.000333 [m]", True),
        ("3.3e-1 [mm]", True),
        ("0 [mm]", True),
        ("0.34 [mm] within 0.01", True),
        ("0.34 [mm] within 0.001", False),
        ("0.34 [mm] within 2 %", True),
        ("0.34 [mm] within 1 %", False),
        ("out_of_range", False),
    ],
)
def test_tolerance_is_the_written_precision_unless_stated(layer, expected, passes):
    assert authoring.test(layer(f"rule a [mm] = 1 [mm] / 3\nexample a = {expected}")).ok == passes


@pytest.mark.parametrize(
    ("example", "passes"),
    [
        ('(x = 2) = 2 with "THIN walls"', True),
        ('(x = 2) = 2 without "thin walls"', False),
        ('(x = 1) = 1 without "thin walls"', True),
        ('(x = 1) = 1 without "thin walls" with "thin"', False),
        ('(x = 2) = 3 with "thin walls"', False),
        ('(x = 9) = out_of_range with "too thick"', True),
        ('(x = -1) = out_of_range with "too thick"', False),
    ],
)
def test_example_may_demand_or_forbid_words(layer, example, passes):
    rule = (
        'input x from 0\nrule a = x\nnote "Not for thin walls" if x > 1\nrequire x < 9 "Too thick"'
    )
    folder = layer(f"{rule}\nexample a{example}")
    assert codes(folder) == []
    assert authoring.test(folder).ok == passes


def test_failure_shows_enough_digits_and_the_working(layer, cli):
    folder = layer(
        "rule k = 1e-12\nrule a = 1 + k\nexample a = 1 within 1e-13\nexample k = not_held"
    )
    run = cli("test", folder)
    assert run.status == 1
    assert "found    1.000000000001" in run.out
    assert "a = 1 + k" in run.out
    assert "0 examples passed, 2 failed" in run.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("space", ["\t", "\u00a0"])
def test_files_load_the_same_however_they_were_saved(layer, encoding, space):
    folder = layer(BASE + 'rule h "Højde" = 2\nanswer\nexample h = 2', designation="Årbog")
    for file in folder.iterdir():
        text = file.read_text(encoding="utf-8").replace("\n", "\r\n").replace(" ", space)
        file.write_bytes(text.encode(encoding))
    assert codes(folder) == []
    result = annexa.load(folder).evaluate("h")
    assert (result.value, result.description, result.document) == (2, "Højde", "Årbog")


def test_new_overlay_works_as_it_is_and_with_its_example(cli, tmp_path):
    folder = tmp_path / "my draft #1"
    assert cli("new", folder, "--on", "en-gen2").status == 0
    assert codes(folder) == []
    assert authoring.fmt(folder, write=False).ok
    file = folder / "amendment.rules"
    head, mark, example = file.read_text(encoding="utf-8").partition("# clause")
    file.write_text(head + re.sub(r"(?m)^# ?", "", mark + example), encoding="utf-8")
    assert codes(folder) == []
    assert [verdict.passed for verdict in authoring.test(folder).verdicts] == [True]


def test_new_on_a_ruleset_of_ones_own(layer, tmp_path):
    folder = tmp_path / "deep" / "er"
    authoring.new(folder, layer(BASE))
    assert codes(folder) == []
    assert annexa.load(folder).evaluate("k").value == 1.5


def test_new_edition_replaces_its_layer_and_keeps_those_above(layer, cli, tmp_path):
    layer(BASE, name="base")
    layer("override k = 2\nrule m = 3", name="annex", against="base")
    layer("override m = k * inherited\nexample m = 6", name="island", against="annex")
    ruleset, folder = tmp_path / "r.yaml", tmp_path / "next"
    ruleset.write_text("format: 1\nlayers: [base, annex, island]\n", encoding="utf-8")
    assert cli("new", folder, "--on", ruleset, "--edition-of", "annex").status == 0
    file = folder / "main.rules"
    text = file.read_text(encoding="utf-8")
    file.write_text(text.replace("k = 2", "k = 4"), encoding="utf-8")
    result = annexa.load(folder).evaluate("m")
    assert result.value == 12
    assert any(caveat.startswith("Draft") for caveat in result.caveats)
    assert [failure.found for failure in authoring.test(folder).failures] == ["12"]
    assert "nothing-to-override" in codes(folder, unsaved={file: text.replace("rule m", "rule n")})
    assert annexa.load(ruleset).evaluate("m").value == 6


def test_new_edition_of_a_shipped_layer_is_as_sound_as_the_old(tmp_path):
    authoring.new(tmp_path / "next", "gl-2025", "en1990-dk-2013")
    assert codes(tmp_path / "next") == []


def test_new_never_overwrites_and_leaves_nothing_when_refused(cli, tmp_path):
    kept = tmp_path / "used" / "amendment.rules"
    kept.parent.mkdir()
    kept.write_text("mine", encoding="utf-8")
    for arguments in (
        [kept.parent, "--on", "en-gen2"],
        [kept, "--on", "en-gen2"],
        [kept / "below", "--on", "en-gen2"],
        [tmp_path / "a", "--on", "nowhere"],
        [tmp_path / "a", "--on", "en-gen2", "--edition-of", "nothing"],
        [tmp_path / "en1990-2023", "--on", "en-gen2"],
    ):
        assert cli("new", *arguments).status == 2
    assert sorted(tmp_path.rglob("*")) == [kept.parent, kept]
    assert kept.read_text(encoding="utf-8") == "mine"


def language_page():
    page = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
    return "\n".join(re.findall(r"^```rules\n(.*?)^```", page, re.MULTILINE | re.DOTALL))


WORDS = re.findall(r'"[^"\n]*"|\[[^\]]*\]|[\w.]+|\s+|.', language_page())
PLACES = st.sampled_from([place for place, word in enumerate(WORDS) if word.strip()])
DAMAGE = st.sampled_from(["", "inherited", "0", "()", "1e300", *sorted(set(WORDS))]) | st.text(
    max_size=3
)


def assert_only_findings(folder, text):
    unsaved = {folder / "main.rules": text}
    checked, tested = authoring.check(folder, unsaved), authoring.test(folder, unsaved)
    assert all(found.message and found.hint and str(found) for found in checked.findings)
    assert set(tested.findings) <= set(checked.findings) or not checked.ok
    json.dumps([checked.to_dict(), tested.to_dict()], allow_nan=False)
    try:
        authoring.format_text(text)
    except annexa.AnnexaError as error:
        assert not checked.ok, error


@settings(max_examples=25)
@given(st.dictionaries(PLACES, DAMAGE, min_size=1, max_size=3))
def test_damaged_file_gives_findings_never_a_traceback(layer, changes):
    assert_only_findings(layer(""), "".join(changes.get(i, word) for i, word in enumerate(WORDS)))


@given(st.text() | st.lists(DAMAGE).map(" ".join), st.booleans())
def test_arbitrary_text_gives_findings_never_a_traceback(layer, text, as_manifest):
    folder = layer("")
    if as_manifest:
        assert not authoring.check(folder, {folder / "layer.yaml": text}).ok
    else:
        assert_only_findings(folder, f"module t\n{text}")
