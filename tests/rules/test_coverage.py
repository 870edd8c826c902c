import json

import pytest

# The rows of each annex's own overview table.
OVERVIEWS = {
    (
        "gl-2025",
        "en1990-dk-2013",
    ): "A1.1(1) A1.2.1(1) A1.2.2 A1.3.1(1) A1.3.1(5) A1.3.2 A1.4.2(2) A1.4.3 "
    "A1.4.4 Annex_B Annex_C Annex_D Annex_E Annex_F",
    (
        "gl-2025",
        "en1991-1-1-dk-2007",
    ): "2.2(3) 5.2.3(1)_to_5.2.3(5) 6.3.1.1 6.3.1.2(1)P 6.3.1.2(10) "
    "6.3.1.2(11) 6.3.2.2(1)P 6.3.3.2(1) 6.3.4.2 6.4(1)P Annex_A Annex_B Annex_C",
    ("gl-2025", "en1990-gl-2025"): "DK_NA A1.2.2(1) A1.3.1(5) A1.3.2(1) A1.3.1(8) B4(4) B5",
    (
        "gl-2025",
        "en1992-1-1-gl-2009",
    ): "1.2.2 2.4.2.2(2) 2.4.2.4(1) 2.4.2.5(2) 3.1.2(2)P 3.1.2(4) 3.1.3(2) "
    "3.2.1 3.2.2(3)P 3.2.7(2) 4.4.1.2(5) 4.4.1.3(1)P 4.4.1.3(3) 5.1.3(1)P 5.2(5) 5.6.1(3)P 5.8.3.1(1) "
    "5.8.5(1) 5.8.6(3) 5.10.1(6) 5.10.8(2) 5.10.8(3) 5.10.9(1)P 6.2.2(6) 6.2.3(2) 6.2.3(3) 6.2.4(4) "
    "6.4.5(4) 6.5.2(2) 6.5.4(4) 6.5.4(6) 7.3.1(5) 7.3.4(3) 8.6(2) 9.2.1.1(1) 9.2.2(5) 9.8.3(2) "
    "9.10.2.2(2) 9.10.2.3(3) 9.10.2.3(4) 9.10.2.4(2) 11.3.5(1)P 11.3.5(2)P 11.6.2(1) 12.3.1(1) "
    + " ".join(f"Annex_{letter}" for letter in "ABCDEFGHIJ12"),
    (
        "dk-202x",
        "en1990-dk-202x",
    ): "3.1.2.35 3.1.3.31 4.2(3) 4.3(1) 4.4(1) 4.4(2) 4.7(1) 6.1.3.2(4) 6.1.3.2(6) 7.1.5(7) 8.3.1(2) "
    "8.3.1(4) 8.3.2.1(4) 8.3.3.1(5) 8.3.3.6(1) 8.3.4.2(2) A.1.3(1) A1.3 A.1.4(1) A.1.6.1(1) "
    "A.1.6.1(2) A.1.6.2(1) A.1.6.3(1) A.1.6.3(2) A.1.7(1) A.1.7(5) A.1.7(6) A.1.8.1(1) "
    "A.1.8.2.2(2) A.1.8.2.3(2) A.1.8.3(1) A.1.8.3(3) A.1.8.3(4) A.1.8.4(2) A.1.8.4(4) A.1.8.4(5) "
    "A.2.3(1) A.2.4(1) A.2.7.1(1) A.2.7.3.6(1) A.2.7.4.1(1) A.2.7.4.3(1) A.2.7.4.5(1) "
    "A.2.7.4.6(1) A.2.7.5.1(1) A.2.7.5.3(1) A.2.7.5.4(1) A.2.7.6.1(1) A.2.7.6.4(1) A.2.7.10(5) "
    "A.2.7.10(9) A.2.8(1) A.2.9.1(1) A.2.9.3.1(5) A.2.9.3.3(1) A.2.9.3.3(3) A.2.9.3.3(4) "
    "A.2.9.4.1(1) A.2.9.4.2.1(3) A.2.9.4.2.2(4) A.2.9.4.2.2(5) A.2.9.4.2.3(1) A.2.9.4.2.3(2) "
    "A.2.9.4.2.4(2) A.2.9.4.2.4(4) A.2.9.5(1) A.2.10(1) A.2.11.1(9) A.2.11.4.5(3) A.2.11.4.7(1) "
    "A.3-A.6 Annex_B Annex_B_NA B.2(1) B.4(2) B.5(1) B.6(1) B.6(2) B.7(1) B.8(1) Annex_C "
    "Annex_C_NA C.1(1) C.3.1(5) C.3.4.2(3) C.3.4.2(4) Annex_D D.1(1) D.4.1(1) Annex_E Annex_E1_NA "
    "Annex_E2_NA Annex_F F.4 G.2(1) G.3.1(6) G.3.3.2(1) G.3.3.2(2) G.3.4(2) G.3.4(3) G.6(2) "
    "G.7.1.2(2) G.7.1.3(2) G.7.3.2(2) G.7.4.2(1) G.7.5.1(1) G.7.5.2(1) Annex_H Annex_FF_NA ",
}


@pytest.fixture
def documents(cli):
    def of(ruleset):
        found = json.loads(cli("coverage", "-r", ruleset, "--format", "json").out)
        return {document["layer"]: document for document in found["documents"]}

    return of


@pytest.mark.parametrize(("ruleset", "layer"), OVERVIEWS)
def test_every_row_of_the_overview_is_there(documents, ruleset, layer):
    listed = {clause["clause"] for clause in documents(ruleset)[layer]["clauses"]}
    assert {row.replace("_", " ") for row in OVERVIEWS[ruleset, layer].split()} - listed == set()


@pytest.mark.parametrize(
    ("ruleset", "layer", "clause", "standing"),
    [
        ("dk-2013", "en1990-dk-2013", "A1.1(1)", "unchanged"),
        ("dk-2013", "en1991-1-1-dk-2007", "6.3.1.2(10)", "not used"),
        ("dk-2013", "en1991-1-1-dk-2007", "6.3.1.2(11)", "computed"),
        ("gl-2025", "en1992-1-1-gl-2009", "5.2(5)", "external"),
        ("dk-202x", "en1990-dk-202x", "B.5(1)", "awaiting"),
        ("dk-202x", "en1990-dk-202x", "A.2.3(1)", "external"),
        ("dk-202x", "en1990-dk-202x", "3.1.2.35", "guidance"),
    ],
)
def test_standings(documents, ruleset, layer, clause, standing):
    clauses = documents(ruleset)[layer]["clauses"]
    assert [each["standing"] for each in clauses if each["clause"] == clause] == [standing]


def test_readings_and_unconfirmed_values_are_listed(documents):
    found = documents("gl-2025")
    points = [point for document in found.values() for point in document["open_points"]]
    named = {(point["kind"], rule) for point in points for rule in point["rules"]}
    assert {("reading", "columns.lambda_lim"), ("unconfirmed", "imposed.q_k")} <= named
