"""One table of each kind, saved in many forms. Each form must give the same numbers."""

import json

import pytest

TABLES = {
    "batch": [["Bjælke", "x [mm]", "y [mm]"], ["1.1", 1500, 2.5], ["1.2", 1.125, 12000.75]],
    "loads": [
        ["Navn", "Lasttype", "Værdi [kN]"],
        ["1.1", "egenlast", 1500],
        ["2.1", "kontor", 1.125],
        ["2.2", "kontor", 12000.75],
    ],
    "effects": [["Snit", "G [kN]", "Q [kN]"], ["1.1", 1500, 2.5], ["1.2", 1.125, 12000.75]],
}
EXPECTED = {
    "batch": [1500 + 2.5, 1.125 + 12000.75],
    "loads": [1500 + 1.5 * (1.125 + 12000.75)],
    "effects": [1.2 * 1500, 1.125 + 1.5 * 12000.75],
}


def with_units_beneath(rows):
    names, units = zip(*(heading.partition(" ")[::2] for heading in rows[0]), strict=True)
    return [names, units, *rows[1:]]


def with_total(rows):
    sums = [sum(c) if isinstance(c[0], int | float) else "" for c in zip(*rows[1:], strict=True)]
    return [*rows, ["I alt", *sums[1:]], [], ["Note: kontrolleret 1.2.2026"]]


LAYOUTS = {
    "plain": lambda rows: rows,
    "title": lambda rows: [["Sag 2026-114"], ["Udført af:", "JH"], [], *rows],
    "units beneath": with_units_beneath,
    "total and note": with_total,
    "moved and reversed": lambda rows: [[], *(["", *row[::-1]] for row in rows)],
    "header repeated": lambda rows: [*rows[:2], [], rows[0], *rows[2:]],
}
# The separator, the decimal mark and the encoding.
STYLES = [(",", ".", "utf-8"), (";", ",", "cp1252"), ("\t", ",", "utf-16"), "xlsx"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", TABLES)
def test_every_form_gives_the_same(cli, layer, combined, text_file, xlsx, kind, layout):
    rows = LAYOUTS[layout](TABLES[kind])
    ruleset = layer("input x [mm]\ninput y [mm]\nrule r [mm] = x + y")
    for style in STYLES:
        if style == "xlsx":
            path = xlsx(rows)
        else:
            separator, mark, encoding = style
            cells = [
                [c if isinstance(c, str) else str(c).replace(".", mark) for c in r] for r in rows
            ]
            path = text_file("\r\n".join(map(separator.join, cells)), encoding=encoding)
        if kind == "batch":
            run = cli("batch", path, "r", "-r", ruleset, "--format", "json")
            found = json.loads(run.out)[0]["values"]
        elif kind == "loads":
            found = [combined(path).envelopes["STR"].max]
        else:
            found = combined(effects=path).effects["STR"]["effect"].max.values
        assert list(found) == pytest.approx(EXPECTED[kind]), style
