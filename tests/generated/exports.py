"""Holds the exported module and the exported workbook to the reference."""

from fractions import Fraction

import annexa
from export.exported import Book, called, exported, module_of, recalculated, result_in
from generated.arithmetic import FACTORS
from generated.expressions import FAULTS, Gap
from generated.trial import Disagreement, agrees, shown


def _plain(definition, value):
    if isinstance(value, tuple):
        return [_plain(definition, item) for item in value]
    return float(value / FACTORS[definition.unit]) if isinstance(value, Fraction) else value


def _points(trial, purpose, count):
    inputs = trial.reference.inputs
    for attempt in range(count):
        point = trial.point(purpose, attempt, missing=0.4 if attempt % 3 == 2 else 0)
        yield point, {name: _plain(inputs[name], value) for name, value in point.items()}


def _holding(trial, make):
    """What `make` gives for the rules that can be exported. Only a root may be refused."""

    def is_held(rule):
        try:
            make([rule])
        except annexa.AnnexaError as error:
            if error.code != "cannot-export" or "The root for" not in str(error):
                raise
            return False
        return True

    rules = list(trial.reference.rules)
    if "root(" in "".join(trial.reference.texts()):
        rules = list(filter(is_held, rules))
    return rules, make(rules) if rules else None


def _compare(trial, rule, point, found, digits):
    definition, expected = trial.reference.rules[rule], trial.expected(rule, point)
    is_fault = found.status == "invalid" and isinstance(expected, Gap) and expected & FAULTS
    is_tie = found.value == 0 and isinstance(expected, Fraction) and abs(expected) < 1e-15
    if expected is None or is_fault or is_tie or agrees(definition, expected, *found[:2], digits):
        return
    detail = f"{rule} is {shown(definition, expected)}, not {found.status} {found.value}"
    raise Disagreement(f"wrong {found.status}", f"seed {trial.seed}: {detail}", trial.typed(point))


def python(trial):
    rules, module = _holding(trial, lambda names: module_of(trial.engine, names))
    for point, arguments in _points(trial, "python", 18):
        for rule in rules:
            taken = getattr(module, rule).__kwdefaults__ or {}
            found = called(module, rule, {x: arguments[x] for x in arguments.keys() & taken})
            _compare(trial, rule, point, found, digits=6)


def workbooks(trials, folder):
    cases, files = [], []
    for trial in trials:
        rules, data = _holding(trial, lambda names, t=trial: exported(t.engine, names, ".xlsx"))
        book = rules and Book(data)
        for point, arguments in _points(trial, "workbook", 3 if rules else 0):
            cases.append((trial, rules, point))
            files.append(book.having({x: y for x, y in arguments.items() if book.takes(x)}))
    found = []
    for (trial, rules, point), sheets in zip(cases, recalculated(files, folder), strict=True):
        for rule in rules:
            try:
                _compare(trial, rule, point, result_in(sheets, rule), digits=6)
            except Disagreement as one:
                found.append(one)
    if found:
        raise Disagreement(found[0].kind, "\n".join(x.detail for x in found), found[0].inputs)


def workbook(trial):
    workbooks([trial], trial.folder / "workbooks")
