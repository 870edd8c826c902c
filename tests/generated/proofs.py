"""Holds `diff` and `check` to the reference: witnesses are real, and proofs survive sampling."""

import re
from fractions import Fraction

import annexa
from annexa.api import authoring
from generated.arithmetic import FACTORS, Unsure, compare
from generated.expressions import FAULTS, MISSING, Gap
from generated.trial import Disagreement, shown

_WITNESS_END = re.compile(r"(, among others)?\.$")
_SPELLINGS = {"m²": "m2", "cm²": "cm2", "kN/m²": "kN/m2", "°": "deg", "°C": "degC"}


def _read(definition, text):
    """A value as the engine prints it."""
    if isinstance(text, list | tuple):
        text = "; ".join(text)
    if definition.kind in ("truth", "choice"):
        return {"yes": True, "no": False}.get(text, text)
    found = re.findall(r"(-?[\d.]+(?:e[-+]?\d+|/\d+)?) ?([^\s;,)]*)", text.replace("−", "-"))
    items = [Fraction(size) * FACTORS[_SPELLINGS.get(unit, unit)] for size, unit in found]
    return tuple(items) if definition.is_list else items[0]


def _point(reference, inputs):
    names = {name.removeprefix("t."): text for name, text in inputs.items()}
    return {name: _read(reference.definition(name), text) for name, text in names.items()}


def _differ(old, new):
    """Yes, no, or None where the manual does not settle it."""
    if old is None or new is None:
        return None
    if isinstance(old, Gap) and isinstance(new, Gap):
        if (old | new) & (FAULTS | MISSING) or (old & new and len(old | new) > 1):
            return None
    elif isinstance(old, Fraction) and isinstance(new, Fraction):
        try:
            return compare(old, new) != 0
        except Unsure:
            return None
    elif any(isinstance(x, Gap) and x & FAULTS for x in (old, new)):
        return None
    return old != new


def _is_comparable(trial, name, value):
    """An option must be known to both sides, and a number be in the range of one."""
    sides = [side for side in (trial.base, trial.reference) if name in side.inputs]
    fits = [not isinstance(side.checked(side.inputs[name], value), Gap) for side in sides]
    return all(fits) if isinstance(value, str) else any(fits)


def _only_an_idle_default(trial, rule, point):
    """Whether one side just asks for an input that the other has a default for, and that has no effect."""
    sides = trial.base, trial.reference
    names = [
        name
        for name in sides[0].inputs.keys() - point.keys()
        if bool(sides[0].inputs[name].default) != bool(sides[1].inputs[name].default)
    ]
    outcomes = [trial.expected(rule, point, side) for side in sides]
    answers = [x for x in outcomes if not (isinstance(x, Gap) and x & MISSING)]
    if not names or len(answers) != 1:
        return False
    for attempt in range(8):
        chance = trial.random("idle", attempt)
        given = {x: trial.sample(sides[0].inputs[x], chance, in_range=True) for x in sorted(names)}
        if _differ(answers[0], trial.expected(rule, point | given, sides[0])):
            return False
    return True


def diff(trial):
    old, new = trial.base, trial.reference
    changes = annexa.diff(trial.folders[0], trial.engine).changes
    changes = {change.rule.removeprefix("t."): change for change in changes}
    for rule, definition in new.rules.items():
        change = changes.get(rule)
        if change and change.witness:
            inputs = change.witness.old_inputs, change.witness.new_inputs
            sides = [
                trial.expected(rule, _point(side, given), side)
                for side, given in zip((old, new), inputs, strict=True)
            ]
            # The reference has no utilisation, in which alone two checks may differ.
            utilisations = {change.witness.old.utilisation, change.witness.new.utilisation}
            if _differ(*sides) is False and len(utilisations - {None}) < 2:
                detail = f"{rule} is {shown(definition, sides[0])} on both sides"
                raise Disagreement("false witness", detail, dict(inputs[1]))
        if change and change.kind != "equivalent":
            continue
        for attempt in range(40):
            point = trial.point("diff", rule, attempt)
            if not all(_is_comparable(trial, name, x) for name, x in point.items()):
                continue
            sides = [trial.expected(rule, point, side) for side in (old, new)]
            if _differ(*sides) and not _only_an_idle_default(trial, rule, point):
                detail = f"{rule} goes from {' to '.join(shown(definition, x) for x in sides)}"
                raise Disagreement("false proof", detail, trial.typed(point))


def _faults(trial, rule, point):
    try:
        return trial.reference.faults(rule, point)
    except Unsure:
        return None


def check(trial):
    reported = set()
    for finding in authoring.check(trial.folders[-1]).to_dict()["findings"]:
        code = finding["code"]
        if code not in ("gap", "overlap", "undecided"):
            if finding["severity"] == "error" and code != "unreachable":
                raise Disagreement("false error", f"{code}: {finding['message']}")
            continue
        # A witness is given only in the words of the message.
        subject, _, when = _WITNESS_END.sub("", finding["message"]).partition(" when ")
        rule = re.search(r"\br\d\b", subject)[0]
        reported.add((code, rule))
        if code != "undecided":
            inputs = dict(re.findall(r"(\w+) = (.*?)(?=(?:,| and) \w+ = |$)", when))
            faults = _faults(trial, rule, _point(trial.reference, inputs))
            # An interpolated table has a gap, too, where no row fits its other keys.
            real = {(code, rule), ("beyond" if code == "gap" else code, rule)}
            if faults is not None and not real & faults:
                raise Disagreement(f"false {code}", finding["message"], inputs)
    for rule in trial.reference.rules:
        for attempt in range(30):
            point = trial.point("check", rule, attempt, in_range=True)
            for code in ("gap", "overlap"):
                known = reported & {(code, rule), ("undecided", rule)}
                if not known and (code, rule) in (_faults(trial, rule, point) or ()):
                    raise Disagreement(f"{code} missed", f"in {rule}", trial.typed(point))
