"""The lists, counts and envelopes against a plain enumeration with its own copy of the tables."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import annexa

RULESETS = ["en-gen1", "dk-2013", "gl-2025", "en-gen2", "dk-202x"]
VARIABLE = ["imposed_A", "imposed_E", "imposed_H", "snow", "wind", "temperature", "rhythmic"]
LACKING = {"en-gen1": ["rhythmic"], "en-gen2": ["rhythmic", "imposed_H"], "dk-202x": ["rhythmic"]}
INPUTS = {"snow_region": "nordic", "accidental_main": "frequent"}
K = 1.1  # CC3


def psi(ruleset, action, leading):
    if ruleset.startswith("en-"):
        table = {"imposed_A": (0.7, 0.5, 0.3), "imposed_E": (1, 0.9, 0.8), "snow": (0.7, 0.5, 0.2)}
        table["wind"] = (0.6, 0.2, 0)
    else:
        table = {"imposed_A": (0.5, 0.3, 0.2), "imposed_E": (0.8, 0.8, 0.7)}
        raised = ["imposed_E", "temperature"] if ruleset == "dk-2013" else ["imposed_E"]
        table["snow"] = (
            (0, 0, 0) if leading == "wind" else (0.6 if leading in raised else 0.3, 0.2, 0)
        )
        table["wind"] = (0.6 if leading == "imposed_E" else 0.3, 0.2, 0)
        if ruleset == "gl-2025":
            table |= {"snow": (0.7, 0.5, 0.2), "wind": (0.6, 0.2, 0)}
    return (table | {"temperature": (0.6, 0.5, 0)}).get(action, (0, 0, 0))


def own_psi(ruleset, case, leading):
    table = psi(ruleset, case["action"], leading)
    return [case.get(f"psi_{which}", table[which]) for which in range(3)]


def alpha_n(ruleset, case):
    n, psi_0 = case.get("storeys", 1), own_psi(ruleset, case, None)[0]
    if case["action"] != "imposed_A" or ruleset in ("en-gen2", "dk-202x"):
        return 1
    if ruleset == "en-gen1":
        return (2 + (n - 2) * psi_0) / n if n > 2 else 1
    return (1 + (n - 1) * psi_0) / n


def formulas(ruleset):
    """By set: γ_G,sup, γ_G,inf, then the leading and the other variable factor as (γ, which ψ)."""
    usual = ((1.5 * K, None), (1.5 * K, 0))
    main = {"dk-2013": (2, 1), "gl-2025": (1, 1), "dk-202x": (2, 2)}.get(ruleset, (1, 2))
    danish = [(1.2 * K, 1, (0, None), (0, None)), (K, 0.9, *usual)]
    return {
        "STR": [(1.35 * K, 1, *usual)] if ruleset.startswith("en-") else danish,
        "EQU": [(1.35 * K, 1.15, *usual), (1, 1, *usual)]
        if ruleset == "en-gen2"
        else [(1.1 * K, 0.9, *usual)],
        "accidental": [(1, 1, (1, main[0]), (1, 2))],
        "fire": [(1, 1, (1, main[1]), (1, 2))],
        "seismic": [(1, 1, None, (1, 2))],
        "characteristic": [(1, 1, (1, None), (1, 0))],
        "frequent": [(1, 1, (1, 1), (1, 2))],
        "quasi_permanent": [(1, 1, None, (1, 2))],
    }


def may_meet(ruleset, first, second):
    if set(first["exclusive"]) & set(second["exclusive"]):
        return False
    pair = {first["action"], second["action"]}
    if ruleset in ("en-gen2", "dk-202x"):
        return True
    rhythmic = "rhythmic" in pair and any(action.startswith("imposed") for action in pair)
    no_wind = pair == {"seismic", "wind"} and ruleset != "en-gen1"
    return not (rhythmic or no_wind or pair in ({"imposed_H", "snow"}, {"imposed_H", "wind"}))


def brute_force(ruleset, name, cases, together):
    permanent = [case for case in cases if case["action"] == "permanent"]
    variable = [case for case in cases if case["action"] in VARIABLE]
    events = [[case] for case in cases if case["action"] == name] + [[]] * (
        name not in ("accidental", "seismic")
    )
    source = {c["name"]: (name != "EQU" and c.get("source")) or c["name"] for c in permanent}
    sources = sorted(set(source.values()))
    subsets = [list(c) for size in range(len(variable) + 1) for c in combinations(variable, size)]
    found = set()
    for (sup, inf, first, other), event, present in product(
        formulas(ruleset)[name], events, subsets
    ):
        if not all(may_meet(ruleset, *pair) for pair in combinations(present + event, 2)):
            continue
        for leading in {case["action"] for case in present} if present and first else [None]:
            factors = {case["name"]: 1 for case in event}
            for case in present:
                pair = case["action"], leading or ""
                leads = pair[0] == leading or (together and all("imposed" in x for x in pair))
                gamma, which = first if leads else other
                if which is not None:
                    factors[case["name"]] = gamma * own_psi(ruleset, case, leading)[which]
                else:
                    factors[case["name"]] = gamma * alpha_n(ruleset, case)
            for gammas in product((sup, inf), repeat=len(sources)):
                fixed = {case: gammas[sources.index(own)] for case, own in source.items()}
                found.add(key(factors | fixed))
    return found


def key(factors):
    return frozenset((name, round(factor, 9)) for name, factor in factors.items() if factor)


def case(action, value=1, exclusive="", source=None, own=()):
    """Each letter of `exclusive` is a group."""
    return {
        "action": action,
        "value": value,
        "exclusive": list(exclusive),
        "source": source,
        **dict(own),
    }


values = st.integers(-9, 9)
groups = st.sampled_from(["", "", "", "a", "b", "c", "ab", "bc"])
own = st.fixed_dictionaries(
    {},
    optional={
        "storeys": st.integers(1, 4),
        "psi_0": st.sampled_from([0, 0.25, 1]),
        "psi_2": st.just(0.125),
    },
)
drawn = st.tuples(
    st.lists(
        st.builds(case, st.just("permanent"), values, source=st.sampled_from([None, "s"])),
        max_size=3,
    ),
    st.lists(
        st.builds(case, st.sampled_from(VARIABLE), values, groups, own=own), min_size=1, max_size=5
    ),
    st.lists(
        st.builds(case, st.sampled_from(["accidental", "seismic", "fire"]), values, groups),
        max_size=3,
    ),
).map(lambda parts: [one for part in parts for one in part])

EVERYTHING = [
    case("permanent", 5, source="s"),
    case("permanent", -2, source="s"),
    *(case(action, 4 - place * 3 % 7) for place, action in enumerate(VARIABLE)),
    case("seismic", 2),
    case("accidental", -3),
]
ONE_GROUP = [
    case("imposed_E", -1, "a"),
    case("snow", 9, "a"),
    case("snow", 8),
    case("wind", 7, "b"),
    case("imposed_E", -2, "b"),
    case("accidental", 1, "a"),
    case("accidental", -1),
]
OVERLAPPING = [
    case("imposed_A", 7, "a", own={"storeys": 4}),
    case("imposed_A", 2, own={"storeys": 3, "psi_0": 0.25}),
    case("imposed_E", 3, "b", own={"storeys": 2}),
    case("wind", 5, "c", own={"psi_1": 0.75}),
    case("snow", 6, "abc"),
    case("accidental", 4, "ac"),
]


@pytest.mark.parametrize("ruleset", RULESETS)
@settings(max_examples=25)
@given(drawn, st.booleans())
@example(EVERYTHING, False)
@example(EVERYTHING, True)
@example(ONE_GROUP, False)
@example(OVERLAPPING, False)
@example(OVERLAPPING, True)
def test_lists_and_envelopes_are_those_of_plain_enumeration(shipped, ruleset, cases, together):
    cases = [{"name": "G", **case("permanent", 3)}] * (len(cases) % 2) + [
        {"name": f"C{place}", **one}
        for place, one in enumerate(cases)
        if one["action"] not in LACKING.get(ruleset, ())
    ] or [{"name": "W", **case("wind")}]
    names = [one["name"] for one in cases]
    rows = np.random.default_rng(1).integers(-5, 6, (len(cases), 2, 40)).astype(float)
    effects = {name: {"N": n, "M": m} for name, (n, m) in zip(names, rows, strict=True)}
    loads = {"consequence_class": "CC3", **INPUTS, "imposed_together": together, "cases": cases}
    result = shipped(ruleset).combine(loads, effects=effects)
    for name in formulas(ruleset):
        expected = brute_force(ruleset, name, cases, together)
        if not expected:
            assert name in [entry.set for entry in result.left_out]
            continue
        listed = [one for one in result.combinations if one.set == name]
        assert {key(one.factors) for one in listed} == expected
        assert len(listed) == len(expected) == result.sets[name].count

        matrix = np.array([[one.factors.get(case, 0) for case in names] for one in listed])
        totals = matrix @ [one["value"] for one in cases]
        envelope = result.envelopes[name]
        assert (envelope.max, envelope.min) == pytest.approx((totals.max(), totals.min()))
        assert totals[listed.index(envelope.max_combination)] == pytest.approx(envelope.max)
        assert totals[listed.index(envelope.min_combination)] == pytest.approx(envelope.min)

        n, m = matrix @ rows[:, 0], matrix @ rows[:, 1]
        found = result.effects[name]["N"]
        for extreme, wanted in ((found.max, n.max(axis=0)), (found.min, n.min(axis=0))):
            governing = np.array([listed.index(one) for one in extreme.combinations])
            at = (governing[extreme.governing], np.arange(40))
            assert np.allclose([extreme.values, n[at], extreme.concurrent["N"]], wanted)
            assert np.allclose(extreme.concurrent["M"], m[at])


MIXED = """
module combinations
clause "X" "One set with and without a factor on the effects"
  override table
    | set       || in_set                       |
    | STR       || combination in (VC1b, VC4)   |
    | otherwise || inherited                    |
  override gamma_E_fav
    = 0.8 if combination = VC4
    = inherited otherwise
"""


def test_design_envelopes_are_those_of_factoring_each_listed_combination(layer, tmp_path):
    layer(MIXED, against="[dk-202x]")
    manifest = tmp_path / "mixed.yaml"
    manifest.write_text("format: 1\nextends: dk-202x\nlayers: [./own]\n", encoding="utf-8")
    actions = {"G": "permanent", "J": "soil_water", "Q": "imposed_A", "W": "wind"}
    rows = np.random.default_rng(2).normal(size=(4, 2, 200))
    cases = [
        {"name": x, "action": actions[x], "value": v}
        for x, v in zip(actions, (1, 9, 2, 3), strict=True)
    ]
    effects = {name: {"N": n, "M": m} for name, (n, m) in zip(actions, rows, strict=True)}
    loads = {"consequence_class": "CC3", "sets": "STR", "cases": cases}
    result = annexa.load(manifest).combine(loads, effects=effects)

    listed = result.combinations
    matrix = np.array([[one.factors.get(name, 0) for name in actions] for one in listed])
    is_vc4 = np.array([["VC4" in one.formula] for one in listed])
    n, m = matrix @ rows[:, 0], matrix @ rows[:, 1]
    found = result.effects["STR"]["N"]
    for sign, plain, design in (
        (1, found.max, found.design_max),
        (-1, found.min, found.design_min),
    ):
        gamma = np.where(is_vc4, np.where(sign * n > 0, 1.2 * K, 0.8), 1)
        at = (np.array([listed.index(design.at(row)) for row in range(200)]), np.arange(200))
        assert np.allclose([design.values, (gamma * n)[at]], sign * (sign * gamma * n).max(axis=0))
        assert np.allclose(design.concurrent["M"], (gamma * m)[at])
        assert np.allclose(plain.values, sign * (sign * n).max(axis=0))
        assert any(plain.at(row) != design.at(row) for row in range(200))

    envelope = result.envelopes["STR"].to_dict()
    assert envelope["max"] == pytest.approx(1.1 + 9 + 1.65 * 3 + 0.825 * 2)
    assert envelope["design_max"] == pytest.approx(1.32 * (1 + 9 + 1.25 * 3 + 0.625 * 2))
    assert (envelope["min"], envelope["design_min"]) == pytest.approx((9.9, 0.8 * 10))
