"""The reference's expressions, after docs/language.md. Each has its `text` and its `value`.

A value is a Fraction, a bool, an option's name, a tuple of those, or a Gap.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import reduce

from generated.arithmetic import EQUATIONS, FACTORS, FUNCTIONS, OPERATORS, PI, Undefined, add, holds

OR, AND, NOT, COMPARISON, SUM, PRODUCT, MINUS, POWER, MEASURED, ATOM = range(10)


class Gap(frozenset):
    """No value. It holds each status that the manual allows, as it puts none before another.

    Beside the language's statuses there are `missing` and the codes of errors.
    """


MISSING, OUT_OF_RANGE = Gap({"missing"}), Gap({"out_of_range"})
FAULTS = Gap({"overlap", "bad-value"})  # two cases hold; lists differ in length


def gaps_in(values):
    return [value for value in values if isinstance(value, Gap)]


def either(gaps):
    return Gap(frozenset().union(*gaps))


def blocked(values):
    """The gap of something that needs all these values. It asks for no input that cannot help."""
    gaps = gaps_in(values)
    if all("missing" in gap for gap in gaps):
        return either(gaps)
    return Gap(either(gaps) - MISSING)


def applied(function, *values):
    try:
        return blocked(values) or function(*values)
    except Undefined:
        return OUT_OF_RANGE


def decided(decisive, values):
    """`or` if yes is decisive, and `and` if no is. It asks for an input that could still decide."""
    if any(value is decisive for value in values):
        return decisive
    gaps = gaps_in(values)
    if MISSING in gaps:
        return Gap(MISSING | (either(gaps) & FAULTS))
    return either(gaps) or not decisive


def decimal(number):
    return format(Decimal(number.numerator) / number.denominator, "f")


class Expr:
    level = ATOM

    def inside(self, level):
        """The text, with only the brackets that the order of operations demands."""
        return self.text() if self.level >= level else f"({self.text()})"


def _listed(exprs):
    return ", ".join(expr.text() for expr in exprs)


@dataclass(frozen=True)
class Number(Expr):
    size: Fraction  # in the reference's own units
    unit: str = ""
    plus: bool = False  # a positive one is written with its sign

    @property
    def level(self):
        return MINUS if self.size < 0 else ATOM

    def digits(self, unit):
        return ("+" if self.plus and self.size > 0 else "") + decimal(self.size / FACTORS[unit])

    def text(self):
        return self.digits(self.unit) + {"": "", "%": " %"}.get(self.unit, f" [{self.unit}]")

    def value(self, scope):
        return self.size


@dataclass(frozen=True)
class Word(Expr):
    """`yes`, `no`, `pi` or an option."""

    word: str

    def text(self):
        return self.word

    def value(self, scope):
        return {"yes": True, "no": False, "pi": PI}.get(self.word, self.word)


@dataclass(frozen=True)
class NoValue(Expr):
    status: str
    is_dash: bool = False

    def text(self):
        return "-" if self.is_dash else f'{self.status} "why"'

    def value(self, scope):
        return Gap({self.status})


@dataclass(frozen=True)
class Name(Expr):
    """An input, a rule, a `where` line, an item or `inherited`, perhaps with bindings."""

    name: str
    bindings: tuple[tuple[str, Expr], ...] = ()

    def text(self):
        bound = ", ".join(f"{name} = {expr.text()}" for name, expr in self.bindings)
        return f"{self.name}({bound})" if bound else self.name

    def value(self, scope):
        bound = {name: expr.value(scope) for name, expr in self.bindings}
        return scope.binding(bound).look_up(self.name)


@dataclass(frozen=True)
class Negative(Expr):
    operand: Expr
    level = MINUS

    def text(self):
        return f"-{self.operand.inside(MINUS)}"

    def value(self, scope):
        return applied(lambda x: -x, self.operand.value(scope))


@dataclass(frozen=True)
class Binary(Expr):
    operator: str
    left: Expr
    right: Expr

    @property
    def level(self):
        return {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER}[self.operator]

    def text(self):
        if self.operator == "^":
            return f"{self.left.inside(MEASURED)}^{self.right.inside(MINUS)}"
        return f"{self.left.inside(self.level)} {self.operator} {self.right.inside(self.level + 1)}"

    def value(self, scope):
        left, right = self.left.value(scope), self.right.value(scope)
        if self.operator == "/" and right == 0:
            return blocked([left, OUT_OF_RANGE])
        if self.operator == "^" and len(gaps := gaps_in([left, right])) == 2:
            return either(gaps)
        return applied(OPERATORS[self.operator], left, right)


class Shift(Binary):
    """A sum or difference with a temperature in it, which may not be rearranged."""


@dataclass(frozen=True)
class Ranked(Expr):
    """A comparison of two ordered options, or their min or max."""

    operator: str
    left: Expr
    right: Expr

    @property
    def level(self):
        return ATOM if self.operator in ("min", "max") else COMPARISON

    def text(self):
        if self.level == ATOM:
            return f"{self.operator}({_listed((self.left, self.right))})"
        return f"{self.left.text()} {self.operator} {self.right.text()}"

    def value(self, scope):
        place = scope.ruleset.inputs["c"].order.index

        def meaning(left, right):
            if self.level == ATOM:
                return {"min": min, "max": max}[self.operator](left, right, key=place)
            return holds(self.operator, Fraction(place(left)), Fraction(place(right)))

        return applied(meaning, self.left.value(scope), self.right.value(scope))


@dataclass(frozen=True)
class Root(Expr):
    """`shape` is one of EQUATIONS, whose roots are known in closed form."""

    name: str
    shape: str
    low: Expr
    high: Expr
    wanted: Expr

    def text(self):
        ends = f"from {self.low.inside(SUM)} to {self.high.inside(SUM)}"
        left = self.shape.format(x=self.name)
        return f"root({self.name} {ends} where {left} = {self.wanted.inside(SUM)})"

    def value(self, scope):
        low, high, wanted = (x.value(scope) for x in (self.low, self.high, self.wanted))
        if gap := blocked([low, high]):
            return gap
        if holds(">", low, high):
            return OUT_OF_RANGE
        if isinstance(wanted, Gap):
            return either([wanted, OUT_OF_RANGE]) if "1 /" in self.shape else wanted
        scope.solutions.update(every := EQUATIONS[self.shape](wanted))
        inside = [x for x in every if holds("<=", low, x) and holds("<=", x, high)]
        return inside[0] if len(inside) == 1 else OUT_OF_RANGE


@dataclass(frozen=True)
class InUnit(Expr):
    operand: Expr
    unit: str
    level = MEASURED

    def text(self):
        return f"{self.operand.inside(ATOM)} in [{self.unit}]"

    def value(self, scope):
        return applied(OPERATORS["/"], self.operand.value(scope), FACTORS[self.unit])


@dataclass(frozen=True)
class Call(Expr):
    function: str
    operand: Expr

    def text(self):
        return f"{self.function}({self.operand.text()})"

    def value(self, scope):
        return applied(FUNCTIONS[self.function].meaning, self.operand.value(scope))


@dataclass(frozen=True)
class Compare(Expr):
    first: Expr
    rest: tuple[tuple[str, Expr], ...]
    level = COMPARISON

    def text(self):
        return self.first.inside(SUM) + "".join(f" {r} {x.inside(SUM)}" for r, x in self.rest)

    def value(self, scope):
        left, tests = self.first.value(scope), []
        for relation, expr in self.rest:
            right = expr.value(scope)
            tests.append(applied(holds, relation, left, right))
            left = right
        return decided(False, tests)


@dataclass(frozen=True)
class Member(Expr):
    subject: Expr
    options: tuple[str, ...]
    negated: bool
    level = COMPARISON

    def text(self):
        word = "not in" if self.negated else "in"
        return f"{self.subject.text()} {word} ({', '.join(self.options)})"

    def value(self, scope):
        return applied(lambda x: (x in self.options) != self.negated, self.subject.value(scope))


@dataclass(frozen=True)
class Not(Expr):
    operand: Expr
    level = NOT

    def text(self):
        return f"not {self.operand.inside(NOT)}"

    def value(self, scope):
        return applied(lambda x: not x, self.operand.value(scope))


@dataclass(frozen=True)
class Logic(Expr):
    word: str
    left: Expr
    right: Expr

    @property
    def level(self):
        return OR if self.word == "or" else AND

    def text(self):
        return f"{self.left.inside(self.level)} {self.word} {self.right.inside(self.level)}"

    def value(self, scope):
        return decided(self.word == "or", [self.left.value(scope), self.right.value(scope)])


@dataclass(frozen=True)
class ListOf(Expr):
    items: tuple[Expr, ...]

    def text(self):
        return f"({_listed(self.items)})"

    def value(self, scope):
        return applied(lambda *items: items, *(item.value(scope) for item in self.items))


def _folded(function, values):
    if function in ("all", "any"):
        return decided(function == "any", values)
    if gap := blocked(values):
        return gap
    if function in ("sum", "count"):
        return reduce(add, map(Fraction, values), Fraction(0))
    return {"min": min, "max": max}[function](values, default=OUT_OF_RANGE)


@dataclass(frozen=True)
class Fold(Expr):
    """`max(a, b)`, or `max` of one list."""

    function: str
    operands: tuple[Expr, ...]

    def text(self):
        return f"{self.function}({_listed(self.operands)})"

    def value(self, scope):
        values = [operand.value(scope) for operand in self.operands]
        if len(values) > 1:
            return _folded(self.function, values)
        if self.function == "count":
            return applied(lambda items: Fraction(len(items)), *values)
        return applied(lambda items: _folded(self.function, items), *values)


@dataclass(frozen=True)
class Binder:
    """`each NAME` over nothing, `NAME in` one list, or `NAME from … to` two ends."""

    name: str
    over: tuple[Expr, ...] = ()

    def text(self):
        form = ["each {}", "{} in {}", "{} from {} to {}"][len(self.over)]
        return form.format(self.name, *(expr.inside(SUM) for expr in self.over))

    def items(self, scope):
        if not self.over:
            return scope.ruleset.definition(self.name).options
        if len(self.over) == 2:
            return applied(_counted, *(end.value(scope) for end in self.over))
        if isinstance(self.over[0], ListOf):  # an item without a value matters only if it is used
            return tuple(item.value(scope) for item in self.over[0].items)
        return self.over[0].value(scope)


def _counted(first, last):
    if first.denominator != 1 or last.denominator != 1:
        raise Undefined
    return tuple(map(Fraction, range(int(first), int(last) + 1)))


@dataclass(frozen=True)
class ForEach(Expr):
    function: str
    body: Expr
    binders: tuple[Binder, ...]
    condition: Expr | None = None

    def text(self):
        condition = f" if {self.condition.text()}" if self.condition else ""
        return f"{self.function}({self.body.text()} for {_listed(self.binders)}{condition})"

    def value(self, scope):
        lists = [binder.items(scope) for binder in self.binders]
        # Beside a list whose length is open, one that is written out needs all of its items.
        is_open = not all(x.over and isinstance(x.over[0], ListOf) for x in self.binders)
        needed = [x for each in lists if is_open and isinstance(each, tuple) for x in each]
        if gap := blocked([*lists, *needed]):
            return gap
        if len(set(map(len, lists))) > 1:
            return either([Gap({"bad-value"}), *gaps_in(item for row in lists for item in row)])
        terms = []
        for row in zip(*lists, strict=True):
            inner = scope
            for binder, item in zip(self.binders, row, strict=True):
                if binder.name in scope.ruleset.inputs:
                    inner = inner.binding({binder.name: item})
                else:
                    inner = replace(inner, items=inner.items | {binder.name: item})
            wanted = self.condition.value(inner) if self.condition else True
            if wanted is not False:
                terms.append(blocked([wanted]) or self.body.value(inner))
        return _folded(self.function, terms)
