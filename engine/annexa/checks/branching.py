"""Gaps, overlaps, holes and unreachable rows in tables and cases."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from annexa.arithmetic import ops
from annexa.checks.added_lines import with_line
from annexa.checks.conditions import Conditions
from annexa.checks.holes import between, falling_through, neighbours_of
from annexa.diagnostics import Code, Diagnostic, Span, listing
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.reason.questions import Example, Questions
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Resolved, RuleDef
from annexa.rulesets.needs import in_force, inherits
from annexa.syntax import statements as s

MOST_PER_TABLE = 10
_MOST_BINDINGS = 100


@dataclass(frozen=True)
class _Fault:
    """What is wrong with one column. The columns of a table share their faults."""

    code: Code
    span: Span
    inputs: str = ""
    other: Span | None = None
    doubt: str = ""
    lacks_inherited: bool = False  # of a gap: the definition beneath would fill it


def branching_faults(
    ruleset: Resolved, names: Iterable[str], as_written: Callable[[str], Resolved | None]
) -> Iterator[Diagnostic]:
    """Finds the faults of these rules. `as_written` gives the ruleset up to a layer, if sound."""
    graph = Graph(ruleset)
    questions = Questions(graph)
    faults: dict[_Fault, list[RuleDef]] = {}
    answered: dict[tuple[object, ...], list[_Fault]] = {}
    statements: dict[Span, list[RuleDef]] = {}
    for top in (ruleset.rules[name] for name in names):
        live = list(in_force(top))
        if not any(map(_branches_out, live)):
            continue
        for rule in filter(_branches_out, live):
            statements.setdefault(rule.statement.span, []).append(rule)
        pending = [Conditions(graph, n.Scope(top))]
        for conditions in islice(pending, _MOST_BINDINGS):
            rule = conditions.rule
            if _branches_out(rule):
                key = (rule.statement.span, conditions.valid, *conditions.guards)
                if key not in answered:
                    answered[key] = list(_faults(conditions, questions, top))
                for fault in answered[key]:
                    faults.setdefault(fault, []).append(rule)
            if rule.origin.layer != live[-1].origin.layer:
                pending += conditions.inherited()
    yield from (_finding(fault, rules) for fault, rules in faults.items())
    for columns in statements.values():
        yield from _unreachable_rows(questions, columns, as_written)


def _branches_out(rule: RuleDef) -> bool:
    return len(rule.branches) > 1 or rule.branches[0].condition is not None


def _faults(conditions: Conditions, questions: Questions, top: RuleDef) -> Iterator[_Fault]:
    rule, ruleset = conditions.rule, conditions.graph.ruleset
    if all(branch.condition for branch in rule.branches):
        yield from _gaps(conditions, questions, top)
    if inherits(rule):
        yield from _holes(conditions, questions, top)
    for tier, places in conditions.tiers.items():

        def holding(witness: Example, places: list[int] = places) -> list[int]:
            return [p for p in places if witness.evaluation.outcome(conditions.guards[p]).value]

        def these(witness: Example) -> n.Node:
            # Exactly these, so that an overlap inside this one is still found.
            held = holding(witness)
            rest = (conditions.guards[p] for p in places if p not in held)  # noqa: B023
            return conditions.every([*(conditions.guards[p] for p in held), conditions.none(rest)])

        if len(places) < 2:
            continue
        told = set()
        for found in _distinct(conditions, questions, conditions.overlap(tier), these):
            if found is None:
                yield _Fault(Code.UNDECIDED, rule.statement.span, doubt="two {}s overlap")
                continue
            first, *others = (rule.branches[place].span for place in holding(found))
            for second in (span for span in others if span != first and (first, span) not in told):
                told.add((first, second))
                yield _Fault(Code.OVERLAP, second, _typed(ruleset, top, found), first)
            if not told:  # a row, and the line that leads to it
                told.add((first, first))
                yield _Fault(Code.OVERLAP, first, _typed(ruleset, top, found))


def _gaps(conditions: Conditions, questions: Questions, top: RuleDef) -> Iterator[_Fault]:
    """Finds the gaps. All those that one `inherited` row would fill are one fault."""
    ruleset, span = conditions.graph.ruleset, conditions.rule.statement.span
    gap, region = conditions.gap(), partial(_region, conditions, questions)
    witnesses = list(_distinct(conditions, questions, gap, region))
    if any(witnesses) and (fillable := _left_to_inherit(conditions)):
        unfilled = _distinct(conditions, questions, conditions.every([gap, fillable]), region)
        if some := [each for each in islice(unfilled, 2) if each]:
            inputs = _typed(ruleset, top, some[0]) + (", among others" if some[1:] else "")
            yield _Fault(Code.GAP, span, inputs, lacks_inherited=True)
            rest = conditions.every([gap, conditions.none([fillable])])
            witnesses = list(_distinct(conditions, questions, rest, region))
    for found in witnesses:
        if found is None:
            yield _Fault(Code.UNDECIDED, span, doubt="some input has no {}")
        else:
            yield _Fault(Code.GAP, span, _typed(ruleset, top, found))


def _left_to_inherit(conditions: Conditions) -> n.Node | None:
    """Whether the definition beneath an author's override covers the inputs, outside the holes."""
    rule, ruleset = conditions.rule, conditions.graph.ruleset
    is_foreign = (
        ruleset.placed(rule.origin.layer).layer.is_shipped
        and not ruleset.stack.layers[-1].is_shipped
    )
    if rule.beneath is None or is_foreign or isinstance(rule.statement, s.Input):
        return None
    pending = [Conditions(conditions.graph, n.Scope(rule.beneath))]
    for each in islice(pending, _MOST_BINDINGS):
        pending += each.inherited()
    holes = (between(conditions, entry) for entry in neighbours_of(conditions))
    return conditions.none([*(each.gap() for each in pending), *holes])


def _holes(conditions: Conditions, questions: Questions, top: RuleDef) -> Iterator[_Fault]:
    """Finds the places between an override's own branches that it leaves to the one beneath."""
    span, told = conditions.rule.statement.span, list[n.Node]()
    for entry in neighbours_of(conditions):
        if (hole := falling_through(conditions, entry)) is None:
            continue
        untold = conditions.every([hole, conditions.none(told)])
        told.append(hole)
        region = partial(_region, conditions, questions)
        for found in _distinct(conditions, questions, untold, region):
            if found is None:
                doubt = "some input between two {}s falls through to `inherited`"
                yield _Fault(Code.UNDECIDED, span, doubt=doubt)
            else:
                inputs = _typed(conditions.graph.ruleset, top, found)
                yield _Fault(Code.FALLS_THROUGH, span, inputs)


def _distinct(
    conditions: Conditions, questions: Questions, fault: n.Node, alike: Callable[[Example], n.Node]
) -> Iterator[Example | None]:
    """A witness for each place where the fault occurs; None if not even one is decided."""
    known: list[n.Node] = []
    while len(known) < MOST_PER_TABLE:
        found = questions.example(
            conditions.every([fault, conditions.none(known)]) if known else fault
        )
        if not isinstance(found, Example):
            if found == "unknown" and not known:
                yield None
            return
        yield questions.confirmed(fault, found.inputs, questions.graph.ruleset.optional) or found
        known.append(alike(found))


def _region(conditions: Conditions, questions: Questions, witness: Example) -> n.Node:
    """The inputs that fall in the same gap: the keys that matter compare as the witness's do."""
    graph, by_key = conditions.graph, dict[n.Node, list[n.Node]]()
    for test in dict.fromkeys(test for guard in conditions.guards for test in _simple_tests(guard)):
        key = test
        if isinstance(test, n.Apply):
            left, right = test.operands
            key = right if isinstance(left, n.Const) else left
        elif isinstance(test, n.Member):
            key = test.subject
            test = graph.make(n.Member, key, (witness.evaluation.outcome(key).value,))
        holds = witness.evaluation.outcome(test).value
        if holds is not None:
            by_key.setdefault(key, []).append(test if holds else conditions.none([test]))
    covered = conditions.none([conditions.none(conditions.guards)])
    for key in list(by_key):
        rest = [test for other, tests in by_key.items() if other is not key for test in tests]
        if questions.loosely(conditions.every([*conditions.valid, *rest, covered])) == "impossible":
            del by_key[key]
    return conditions.every(test for tests in by_key.values() for test in tests)


def _simple_tests(node: n.Node) -> Iterator[n.Node]:
    if isinstance(node, n.Apply) and node.op is ops.NOT:
        yield from _simple_tests(node.operands[0])
    elif isinstance(node, n.Fold) and not any(test for test, _ in node.terms):
        for _, term in node.terms:
            yield from _simple_tests(term)
    else:
        yield node


def _typed(ruleset: Resolved, rule: RuleDef, witness: Example) -> str:
    reach = ruleset.reach(rule.name)
    return listing(
        f"{short_name(name, reach)} = "
        f"{value_text(value, ruleset.definition(name).type.unit, TYPED_DIGITS)}"
        for name, value in witness.inputs.items()
    )


def _words(rules: Sequence[RuleDef]) -> tuple[str, str]:
    """What a branch of these rules is called, and what they are called together."""
    names = listing(dict.fromkeys(rule.bare_name for rule in rules))
    if not rules[0].keys:
        return "case", names
    is_grid = isinstance(rules[0].statement, s.Rule)
    return "cell" if is_grid else "row", f"the table for {names}"


def _finding(fault: _Fault, rules: Sequence[RuleDef]) -> Diagnostic:
    (branch, whole), rule = _words(rules), rules[0]
    when = f" when {fault.inputs}" if fault.inputs else ""
    found = Diagnostic(fault.code, "", span=fault.span, clause=rule.origin.clause or None)
    if fault.code == Code.UNDECIDED:
        return replace(
            found,
            message=f"Cannot decide whether, in {whole}, {fault.doubt.format(branch)}.",
            hint="Compare one named value with plain numbers, or use `otherwise` and `otherwise if`.",
            severity="warning",
        )
    if fault.code == Code.FALLS_THROUGH:
        return replace(
            found,
            message=f"Between two {branch}s of {whole}, the value falls through to `inherited`{when}.",
            hint=f"Widen a {branch} to cover it. If the value beneath is meant, say so in a {branch} of its own.",
            severity="warning",
        )
    if fault.lacks_inherited:
        return _lacking_inherited(
            replace(found, message=f"No {branch} of {whole} applies{when}."), rule
        )
    if fault.code == Code.GAP:
        hint = (
            f"Add a {branch} for it, here or in an override. Where the document gives no value, "
            'write a status such as `out_of_range "why"`, or a `require` line.'
        )
        return replace(found, message=f"No {branch} of {whole} applies{when}.", hint=hint)
    return replace(
        found,
        message=f"Two {branch}s of {whole} apply{when}.",
        hint="Narrow one of them, or use `otherwise`.",
        related=(("the other", fault.other),) if fault.other else (),
    )


def _lacking_inherited(found: Diagnostic, rule: RuleDef) -> Diagnostic:
    """Adds the hint and the fix that hand all other inputs to the definition beneath."""
    statement = rule.statement
    assert isinstance(statement, s.Table | s.Rule)
    start = "An override replaces the whole definition. To keep the one beneath for the other inputs, add"
    if isinstance(statement, s.Table):
        keys, values = ["otherwise"] * len(statement.keys), ["inherited"] * len(statement.outputs)
        line, last = f"| {' | '.join(keys)} || {' | '.join(values)} |", statement.rows[-1].span
    elif isinstance(statement.body, s.Grid):
        return replace(found, hint=f"{start} an `otherwise` row or column of `inherited` cells.")
    else:
        line, last = "= inherited otherwise", statement.body[-1].span
    return with_line(replace(found, hint=f"{start} `{line}` at the end."), line, last)


def _never_applying(questions: Questions, columns: Sequence[RuleDef]) -> dict[int, str]:
    """The places of the branches that apply in no column, each with the solver's answer."""
    branches = columns[0].branches
    doubted = {place: "impossible" for place, row in enumerate(branches) if not row.between_rows}
    for rule in columns:
        if not doubted:
            break
        conditions = Conditions(questions.graph, n.Scope(rule))
        for place in list(doubted):
            answer = questions.loosely(conditions.applies(place))
            if answer == "possible":
                del doubted[place]
            elif answer == "unknown":
                doubted[place] = answer
    return doubted


def _unreachable_rows(
    questions: Questions,
    columns: Sequence[RuleDef],
    as_written: Callable[[str], Resolved | None],
) -> Iterator[Diagnostic]:
    rule = columns[0]
    doubted = _never_applying(questions, columns)
    # A row that a layer above has made needless is no one's mistake.
    own = as_written(rule.origin.layer) if doubted else None
    if own is None:
        return
    if own is not questions.graph.ruleset:
        same = [r for r in own.rules.values() if r.statement.span == rule.statement.span]
        same = [r for r in same if len(r.branches) == len(rule.branches)]
        there = _never_applying(Questions(Graph(own)), same) if same else {}
        doubted = {place: there[place] for place in doubted if place in there}
    branch, whole = _words(columns)
    for place, answer in islice(doubted.items(), MOST_PER_TABLE):
        row = rule.branches[place]
        found = Diagnostic(Code.UNREACHABLE, "", span=row.span, clause=rule.origin.clause or None)
        message = f"This {branch} of {whole} never applies."
        if answer == "unknown":
            message = f"Cannot decide whether this {branch} of {whole} ever applies."
            hint = "Compare one named value with plain numbers."
            yield replace(
                found, code=Code.UNDECIDED, message=message, hint=hint, severity="warning"
            )
        elif row.condition is None:
            hint = f"The other {branch}s cover every input. Remove it, or check their limits."
            yield replace(found, message=message, hint=hint, severity="warning")
        else:
            hint = (
                "No input in range meets it"
                + (" and the `require` lines" if rule.requires else "")
                + (f" without meeting an earlier {branch}" if row.tier else "")
                + ". Check its limits and units, or remove it."
            )
            yield replace(found, message=message, hint=hint)
