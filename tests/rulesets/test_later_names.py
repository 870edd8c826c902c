"""A stored layer means what it meant, whatever names the shipped layers have gained since."""

import pytest
import yaml

import annexa
from annexa.api.ruleset import graph_of
from annexa.rulesets.releases import release_files

BEAM = {"b_w": "300 mm", "d": "500 mm", "A_sl": "900 mm2", "f_ck": "30 MPa"}


def test_a_stored_layer_keeps_a_name_that_a_shipped_layer_now_has(layer, shipped):
    text = 'module shear\nclause "1" "Own"\nrule V_Rd_c [kN] = 7 [kN]\nrule twice [kN] = 2 * V_Rd_c'
    own = annexa.load(layer(text, against="gl-2025"))
    assert [own.evaluate(name).value for name in ("V_Rd_c", "shear.V_Rd_c", "twice")] == [7, 7, 14]
    inputs = BEAM | {"V_Ed": "50 kN"}
    checks = [x.evaluate("shear_without_links_ok", inputs) for x in (own, shipped("gl-2025"))]
    assert checks[0].utilisation == checks[1].utilisation < 1


def test_a_stored_layer_keeps_its_bare_names_and_loop_names(layer):
    folder = layer(
        'module own\nclause "1" "Own"\ninput A_s\nrule M_Rd = 3 * A_s', against="gl-2025"
    )
    (folder / "more.rules").write_text(
        'module more\nclause "2" "More"\nrule r = M_Rd + sum(A_sl for A_sl from 1 to 3)', "utf-8"
    )
    own = annexa.load(folder)
    assert (own.evaluate("r", {"A_s": 2}).value, own.evaluate("M_Rd", {"A_s": 2}).value) == (12, 6)


def test_a_layer_of_todays_format_is_told_of_the_clash(layer):
    text = 'module shear\nclause "1" "Own"\nrule V_Rd_c [kN] = 7 [kN]'
    with pytest.raises(annexa.AnnexaError, match="already exists"):
        annexa.load(layer(text, against="gl-2025", format=2))


@pytest.mark.parametrize("name", annexa.shipped())
def test_every_shipped_name_is_listed_under_a_format(shipped, name):
    """A new name goes into the list of the format that is not yet released."""
    listed = {
        (layer, f"{module}.{bare}")
        for path in release_files()
        for layer, modules in yaml.safe_load(path.read_text(encoding="utf-8"))["names"].items()
        for module, names in modules.items()
        for bare in names.split()
    }
    ruleset, unlisted = graph_of(shipped(name)).ruleset, []
    for first in map(ruleset.definition, ruleset.bits):
        while first.beneath:
            first = first.beneath
        unlisted += {(first.origin.layer, first.name)} - listed
    assert unlisted == []
