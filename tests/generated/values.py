"""Holds `evaluate`, `batch` and `fmt` to the reference."""

import re
from fractions import Fraction

import annexa
from annexa.api import authoring
from generated.arithmetic import FACTORS
from generated.expressions import FAULTS, Gap
from generated.trial import Disagreement, Trial, agrees, shown, status_of


def _compare(trial, rule, point):
    definition, inputs = trial.reference.rules[rule], trial.typed(point)
    if (expected := trial.expected(rule, point)) is None:
        return
    try:
        result = trial.ask("evaluate", rule, inputs)
        status, value = result.status, result.value
    except annexa.AnnexaError as error:
        status, value = status_of(error), None
    if status == "cannot-give" and _may_be_refused(trial, point):
        return
    if not agrees(definition, expected, status, value):
        detail = f"{rule} is {shown(definition, expected)}, not {status} {value}"
        raise Disagreement(f"wrong {status}", detail, inputs)


def _may_be_refused(trial, point):
    """A withdrawn rule cannot be given, nor one that is needed under several bindings."""
    given = [rule for name, rule in trial.reference.rules.items() if name in point]
    binds = re.search(r" for |\w\(\w+ = ", "".join(trial.reference.texts()))
    return given and (binds or given[0].withdrawn)


def evaluate(trial):
    for rule in trial.reference.rules:
        givable = [x for x in trial.reach(rule).values() if x.name in trial.reference.rules]
        for attempt in range(14):
            point = trial.point(rule, attempt, missing=0.4 if attempt % 3 == 2 else 0)
            if givable and attempt >= 12 and givable[0].unit != "rad":
                point[givable[0].name] = trial.sample(givable[0], trial.random(rule, attempt))
            _compare(trial, rule, point)


def batch(trial):
    inputs = trial.reference.inputs
    for rule, definition in trial.reference.rules.items():
        points = [trial.point("batch", rule, row, missing=0.08) for row in range(30)]
        for_all = {}
        for name in trial.reach(rule).keys() & inputs.keys():
            if trial.random("for all", rule, name).random() < 0.2 and name in points[0]:
                for_all[name] = points[0][name]
        points = [point | for_all for point in points]
        columns = {
            f"{name} [{each.unit}]" if each.unit else name: [
                _cell(each, point.get(name)) for point in points
            ]
            for name, each in inputs.items()
            if name not in for_all
        }
        if not columns:
            continue
        try:
            result = trial.ask("batch", rule, columns, inputs=trial.typed(for_all))
        except annexa.AnnexaError as error:
            if all(status_of(error) in _gap(trial.expected(rule, p)) for p in points):
                continue
            raise
        for point, status, value in zip(points, result.status, result.values, strict=True):
            expected = trial.expected(rule, point)
            if status == "invalid" and _gap(expected) & FAULTS:
                continue
            if expected is not None and not agrees(definition, expected, status, value, 11):
                detail = f"{rule} is {shown(definition, expected)}, not {status} {value}"
                detail += f" (for all rows: {list(for_all)})"
                raise Disagreement(f"wrong {status}", detail, trial.typed(point))


def _gap(outcome):
    return outcome if isinstance(outcome, Gap) else Gap()


def _cell(definition, value):
    if isinstance(value, tuple):
        return [_cell(definition, item) for item in value]
    return float(value / FACTORS[definition.unit]) if isinstance(value, Fraction) else value


_AS_PASTED = {
    " * ": ["*", " × ", "·"],
    " - ": ["-", " − ", " – "],
    " + ": ["+", "  +\t"],
    " <= ": ["<=", " ≤ "],
    " >= ": [">=", " ≥ "],
    " != ": [" <> ", " ≠ "],
    '"why"': ["“why”"],
    "\n  ": ["\n", "\n\t", " # remark\n  ", "\n# remark\n     "],
}


def fmt(trial):
    chance = trial.random("fmt")

    def untidy(found):
        return chance.choice(_AS_PASTED[found[0]]) if chance.random() < 0.4 else found[0]

    texts = []
    for text in trial.reference.texts():
        text = re.sub("|".join(map(re.escape, _AS_PASTED)), untidy, text)
        texts.append(authoring.format_text(text))
        if authoring.format_text(texts[-1]) != texts[-1]:
            raise Disagreement("unstable", f"a second run changes\n{texts[-1]}")
        if texts[-1].count("# remark") != text.count("# remark"):
            raise Disagreement("comment lost", f"{text}\nbecame\n{texts[-1]}")
    formatted = Trial(trial.seed, trial.reference, trial.folder / "formatted", texts)
    for rule in trial.reference.rules:
        for attempt in range(4):
            point = trial.point("fmt", rule, attempt)
            _compare(formatted, rule, point)
