"""The mend for an empirical formula, which is printed with bare numbers in stated units."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from annexa.arithmetic.ops import EXTREMES, FUNCTIONS
from annexa.diagnostics import Code, Diagnostic, Proposal, listing
from annexa.rulesets.typing_rules import ANYTHING, NUMBER, Checked, Type, fits
from annexa.syntax import expressions as e
from annexa.syntax.printer import text_of
from annexa.units import BARE, Unit

if TYPE_CHECKING:
    from annexa.rulesets.typecheck import Checker

_LONGEST = 400  # characters of a formula; the search checks each part anew


def checked_formula(checker: Checker, expr: e.Expr, wanted: Type, why: str) -> Checked:
    """Checks a whole formula. Mistakes that bare numbers would mend are one finding, with that mend."""
    found: list[Diagnostic] = []
    collecting = replace(checker, report=found.append)
    checked, kind = collecting.check(expr, wanted)
    is_sound_within = not found
    collecting.compare(expr, kind, wanted, why)
    only_units = found and all(each.code == Code.WRONG_DIMENSION for each in found)
    if only_units and (hint := _hint(checker, expr, wanted)):
        stating_a_unit = found[0].other_fixes if is_sound_within else ()
        if stating_a_unit:
            name = checker.owner.bare_name
            hint += f" If {name} has a unit, write it in brackets after its name."
        found, kind = (
            [replace(found[0], hint=hint, span=expr.span, other_fixes=stating_a_unit)],
            ANYTHING,
        )
    for each in found:
        checker.report(each)
    return checked, kind


def quantities_in(checker: Checker, expr: e.Expr) -> dict[e.Name, Unit]:
    """The names in a formula that have a unit and still bear it."""
    if isinstance(expr, e.InUnit | e.Bind | e.Aggregate):
        return {}
    if not isinstance(expr, e.Name):
        return {k: v for part in e.parts(expr) for k, v in quantities_in(checker, part).items()}
    found = _type(checker, expr)
    if found is None or found.dimension == BARE or found.is_list or found.is_stray_root:
        return {}
    return {expr: found.unit}


def _hint(checker: Checker, expr: e.Expr, wanted: Type) -> str:
    if len(expr.span.text) > _LONGEST or "#" in expr.span.text:
        return ""
    search = _Search(checker)
    mended = search.mended(expr, wanted if wanted.kind == "number" else None)
    found = _type(checker, mended)
    if not (search.bared and found and fits(found, wanted)):
        return ""
    units = listing(f"{name.text} in {unit.text}" for name, unit in search.bared.items())
    text = text_of(_bracketed(mended))
    return Proposal(f"If the formula is empirical, and takes {units}, write `{text}`.", text)


def _bracketed(expr: e.Expr) -> e.Expr:
    """With brackets round each `x in [unit]` beside an operator, for the reader."""

    def operand(part: e.Expr) -> e.Expr:
        if isinstance(expr, e.Binary) and isinstance(part, e.InUnit):
            return e.Name(part.span, f"({text_of(part)})")
        return _bracketed(part)

    return e.mapped(expr, operand)


def _type(checker: Checker, expr: e.Expr) -> Type | None:
    """The type of a formula that has no mistake."""
    mistakes: list[Diagnostic] = []
    _, found = replace(checker, report=mistakes.append).check(expr)
    return None if mistakes or found == ANYTHING else found


@dataclass
class _Search:
    """Takes the unit off as few names as it can. It leaves a product of several quantities alone,
    since a wrong dimension there is more likely a lost factor.
    """

    checker: Checker
    bared: dict[e.Name, Unit] = field(default_factory=dict)
    under_roots: list[Unit] = field(default_factory=list)

    def mended(self, expr: e.Expr, wanted: Type | None) -> e.Expr:
        found = self._sound(expr)
        if found and (wanted is None or fits(found, wanted)):
            return expr
        match expr:
            case e.Binary(operator="+" | "-") | e.Compare():
                return self._side_by_side(expr, wanted)
            case e.Call() if expr.function in EXTREMES:
                return self._side_by_side(expr, wanted)
        if wanted == NUMBER and len(names := quantities_in(self.checker, expr)) == 1:
            self.bared |= names
            return _bared(expr, names)
        start = len(self.under_roots)
        if found is None and _takes_a_bare_number(expr):
            self.under_roots += quantities_in(self.checker, expr).values()
            return self._with_unit(e.mapped(expr, lambda x: self.mended(x, NUMBER)), wanted, start)
        return self._with_unit(e.mapped(expr, lambda x: self.mended(x, None)), wanted, start)

    def _sound(self, expr: e.Expr) -> Type | None:
        found = _type(self.checker, expr)
        return None if found is None or found.is_stray_root else found

    def _side_by_side(self, expr: e.Expr, wanted: Type | None) -> e.Expr:
        """Mends terms that must be alike. In `f_ck > 50` it is the number that lacks something."""
        sides = e.parts(expr)
        if isinstance(expr, e.Compare):
            sides = [side for side in sides if quantities_in(self.checker, side)]
        types = [x for x in map(self._sound, sides) if x and x.kind == "number"]
        common = wanted or (NUMBER if NUMBER in types else next(iter(types), None))
        return e.mapped(expr, lambda x: self.mended(x, common))

    def _with_unit(self, expr: e.Expr, wanted: Type | None, start: int) -> e.Expr:
        """The formula times the unit that it lost under a root, as in 0.30 f_ck^(2/3) MPa."""
        found, lost = _type(self.checker, expr), self.under_roots[start:]
        if not (found and wanted and lost) or fits(found, wanted):
            return expr
        for unit in (wanted.unit, *lost):
            if found.dimension * unit.dimension == wanted.dimension:
                return e.Binary(expr.span, "*", expr, e.Number(expr.span, "1", unit.text))
        return expr


def _takes_a_bare_number(expr: e.Expr) -> bool:
    if isinstance(expr, e.Call) and (op := FUNCTIONS.get(expr.function)):
        return op.takes == "number" or op.gives == "root"
    return isinstance(expr, e.Binary) and expr.operator == "^"


def _bared(expr: e.Expr, names: dict[e.Name, Unit]) -> e.Expr:
    if isinstance(expr, e.Name) and expr in names:
        return e.InUnit(expr.span, expr, names[expr].text)
    if isinstance(expr, e.InUnit | e.Bind | e.Aggregate):
        return expr
    return e.mapped(expr, lambda part: _bared(part, names))
