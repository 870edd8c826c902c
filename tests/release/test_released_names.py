"""The released names in the shipped rulesets still work, and released calls need no new input.

In names.txt, `[RULESET …]` heads the lines that hold for those rulesets:

    rule | NAME | whether its bare name was unique | UNIT
    input | NAME | a rule that reads it | a value, or each option and alias, parted by |
    reach | RULE | the bare names that were unique among its inputs
    call | RULE | inputs that gave a value
"""

from collections import defaultdict

import pytest

import annexa
from release import surface


def _read():
    records = defaultdict(lambda: defaultdict(list))
    for path in surface.HERE.glob("*/names.txt"):
        for line in path.read_text(encoding="utf-8").splitlines():
            if line.startswith("["):
                rulesets = line.strip("[]").split()
                continue
            kind, *fields = (field.strip() for field in line.split("|"))
            for name in rulesets:
                records[name][kind].append(fields)
    return records


RECORDS = _read()
pytestmark = pytest.mark.parametrize("name", RECORDS)


def refusal(ruleset, rule, inputs, allowed=()):
    """The error that the call raises, unless its code is allowed."""
    try:
        ruleset.evaluate(rule, inputs)
    except annexa.AnnexaError as error:
        if error.code not in allowed:
            return f"{rule} {inputs}: {error}"
    return None


def assert_none(refusals):
    found = list(filter(None, refusals))
    assert not found, "\n".join(found)


def test_rules_keep_their_names_and_units(name, shipped):
    units = {rule["name"]: rule["unit"] for rule in surface.run_json(f"list -r {name}")}
    assert [rule for rule, _, unit in RECORDS[name]["rule"] if units.get(rule) != unit] == []
    assert_none(
        refusal(shipped(name), rule.partition(".")[2], {}, ["missing-input"])
        for rule, bare, _ in RECORDS[name]["rule"]
        if bare == "unique"
    )


def test_inputs_keep_their_names_kinds_and_options(name, shipped):
    assert_none(
        refusal(shipped(name), rule, {qualified: value}, ["missing-input"])
        for qualified, rule, *values in RECORDS[name]["input"]
        for value in values
    )


def test_bare_names_of_inputs_stay_unique(name, shipped):
    assert_none(
        refusal(shipped(name), rule, dict.fromkeys(inputs.split()), ["missing-input"])
        for rule, inputs in RECORDS[name]["reach"]
    )


def test_calls_that_gave_a_value_need_no_new_input(name, shipped):
    """The value may be corrected, even to none. The call may not be refused."""
    assert_none(
        refusal(shipped(name), rule, dict(pair.split("=") for pair in call.split(", ") if pair))
        for rule, call in RECORDS[name]["call"]
    )
