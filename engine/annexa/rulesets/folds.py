"""The types of min, max, sum and their like, of loops with `for`, and of roots."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from annexa.arithmetic.ops import EXTREMES, FOLDS
from annexa.diagnostics import AnnexaError, Code, listing
from annexa.rulesets.typing_rules import ANYTHING, NUMBER, TRUTH, Checked, Type, described
from annexa.syntax import expressions as e
from annexa.units import usual_unit

if TYPE_CHECKING:
    from annexa.rulesets.typecheck import Checker


def of_values(checker: Checker, call: e.Call, hint: Type) -> Checked:
    """Checks min(a, b), or min of one list."""
    hint = hint.item if call.function in EXTREMES else ANYTHING
    if len(call.arguments) > 1:
        arguments, found = checker.singles(call.arguments, hint)
    else:
        only, found = checker.check(call.arguments[0], hint)
        arguments = (only,)
        if not found.is_list and found != ANYTHING:
            message = f"{call.function} takes several values or a list, and this is one value."
            mend = "Part the values with commas."
            return call, checker.fail(Code.WRONG_TYPE, message, mend, call.span)
        if call.function == "count":
            return replace(call, arguments=arguments), NUMBER
    result = _folded(checker, call, arguments[0], found.item)
    return replace(call, arguments=arguments, order=result.order), result


def _folded(checker: Checker, fold: e.Call | e.Aggregate, term: e.Expr, found: Type) -> Type:
    function = fold.function
    if function in ("count", "all", "any"):
        checker.compare(term, found, TRUTH, f"{function} takes")
        return NUMBER if function == "count" else TRUTH
    is_envelope = isinstance(fold, e.Aggregate) and fold.set
    if found.kind == "choice" and function in EXTREMES and not is_envelope:
        return found if checker.order_of(fold, found) else ANYTHING
    if found.kind in ("truth", "choice"):
        checker.compare(term, found, NUMBER, f"{function} takes")
        return ANYTHING
    return found if function in EXTREMES else checker.scalable(term, found)


def of_loop(checker: Checker, expr: e.Aggregate, hint: Type) -> Checked:
    is_root = expr.function == "root"
    if expr.function not in FOLDS and not is_root:
        message, mend = (
            f"{expr.function} takes no `for`.",
            f"`for` goes with {listing(FOLDS, 'or')}.",
        )
        return expr, checker.fail(Code.WRONG_TYPE, message, mend, expr.span)
    if len(expr.binders) > 1 and any(binder.kind != "list" for binder in expr.binders):
        message = "Only lists can be gone through side by side."
        checker.fail(
            Code.WRONG_TYPE, message, "Put one sum, min or max inside the other.", expr.span
        )
    hint = hint.item if expr.function in EXTREMES else ANYTHING
    checked = [_binder(checker, binder, expr, hint) for binder in expr.binders]
    items = {b.name.text: found for b, found in checked if b.name.role == "item"}
    inside = replace(checker, items={**checker.items, **items})
    parts = (x for part in (expr.body, expr.condition) if part for x in e.walk(part))
    used = {part.text for part in parts if isinstance(part, e.Name)}
    for binder, _ in checked:
        if binder.name.text in items.keys() - used and binder.kind != "choice":
            message = f"{binder.name.text} is no input, and is not used inside the brackets."
            mend = "Name the input to bind, or use the new name in the formula."
            checker.fail(Code.UNKNOWN_NAME, message, mend, binder.name.span)
    expr = replace(expr, binders=tuple(binder for binder, _ in checked))
    if is_root:
        assert isinstance(expr.body, e.Compare)
        sides, _ = inside.alike(expr.body.operands, inside.number)
        return replace(expr, body=replace(expr.body, operands=sides)), checked[0][1]
    body, found = inside.single(expr.body, hint)
    condition = expr.condition and inside.expect(expr.condition, TRUTH, "`if` takes")
    result = _folded(checker, expr, body, found)
    if expr.set:
        expr = replace(expr, binders=(replace(expr.binders[0], unit=usual_unit(found.dimension)),))
    return replace(expr, body=body, condition=condition, order=result.order), result


def _binder(
    checker: Checker, binder: e.Binder, loop: e.Aggregate, hint: Type
) -> tuple[e.Binder, Type]:
    """The binder, and the type of its name. `hint` is the type that the loop is to have."""
    if binder.kind == "set":
        try:
            return checker.names.over_set(binder), ANYTHING
        except AnnexaError as error:
            first = error.diagnostics[0]
            span = first.span or binder.span
            return binder, checker.fail(first.code, first.message, first.hint, span)
    name, wanted = replace(binder.name, role="item", target=binder.name.text), ANYTHING
    local = name.text in checker.wheres or name.text in checker.items
    known = not local and checker.names.binds(name.text, checker.layer, loop)
    if known or binder.kind == "choice":
        bound, found = checker.resolved(binder.name)
        if bound.role == "input" or binder.kind == "choice":
            name, wanted = bound, found
    if binder.kind == "choice":
        if wanted.kind not in ("choice", "anything") or wanted.is_list:
            message = f"{name.text} is {described(wanted)}, so it has no options to go through."
            checker.fail(
                Code.WRONG_TYPE, message, "Write `from … to …` or `in` a list.", binder.span
            )
        return replace(binder, name=name), wanted
    if loop.function == "root":
        over, item = checker.alike(binder.over, checker.number)
    elif binder.kind == "range":
        over = tuple(checker.expect(end, NUMBER, "the end of a range is") for end in binder.over)
        item = NUMBER
    else:
        is_the_result = wanted == ANYTHING and loop.body == binder.name
        items, found = checker.check(binder.over[0], hint if is_the_result else wanted)
        over, item = (items,), found.item
    checker.compare(binder.over[0], item, wanted, f"the input {name.target} is")
    listed = checker.types.get(over[0].target) if isinstance(over[0], e.Name) else None
    unit = listed.unit if listed and binder.kind == "list" else usual_unit(item.dimension)
    return replace(
        binder, name=name, over=over, unit=item.unit if loop.function == "root" else unit
    ), item
