"""Random formulas of a given kind, from the names that are known so far."""

import random
from dataclasses import dataclass
from fractions import Fraction

from generated import expressions as e
from generated.arithmetic import EQUATIONS, FUNCTIONS, RELATIONS, UNITS
from generated.trees import places

STATUSES = [
    "out_of_range",
    "not_applicable",
    "external",
    "project_specific",
    "awaiting",
    "not_held",
]
_ROUND = [
    Fraction(x)
    for x in [
        "-2",
        "-1",
        "-0.5",
        "0",
        "0.1",
        "0.3",
        "0.5",
        "1",
        "1.5",
        "2",
        "2.5",
        "3",
        "4",
        "5",
        "10",
    ]
]
_ANGLES = [Fraction(x) for x in (-90, -30, 0, 10, 30, 45, 60, 90, 135, 180, 360)]
_PRODUCTS = [("length", "length", "area"), ("stress", "area", "force")]
_PRODUCTS += [("force", "length", "energy"), ("root of length", "root of length", "length")]
DIMENSIONS = ["bare"] * 8 + ["length"] * 3 + ["angle", "angle", "force", "stress", "area"]
DIMENSIONS += ["energy", "root of length", "difference", "temperature", "temperature"]


def round_numbers(kind):
    return _ANGLES if kind == "angle" else _ROUND


@dataclass(frozen=True)
class Known:
    """A name that a formula may use. `role` is input, rule, where or item."""

    name: str
    kind: str
    role: str
    is_list: bool = False


class Formulas:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.known = []
        self.options = ("o1", "o2", self.pick(["o3", "C30/37", "0"]))[: self.pick([2, 3, 3])]
        self.is_ordered = self.sometimes(0.5)
        self.items = self.roots = 0

    def pick(self, choices):
        return self.random.choice(list(choices))

    def sometimes(self, share):
        return self.random.random() < share

    def some(self, choices, count):
        """A few of the choices, in their order."""
        chosen = self.random.sample(range(len(choices)), min(count, len(choices)))
        return tuple(choices[index] for index in sorted(chosen))

    def names(self, kind, is_list=False):
        return [each for each in self.known if (each.kind, each.is_list) == (kind, is_list)]

    def dimension(self):
        """One that may be multiplied."""
        kinds = [x.kind for x in self.known if x.kind in UNITS]
        return self.pick([kind.replace("temperature", "difference") for kind in kinds] + ["bare"])

    def unit(self, kind, excluded=("rad",)):
        units = [unit for unit in UNITS.get(kind, [""]) if unit not in excluded]
        return units[0] if self.sometimes(0.85 if kind == "bare" else 0.5) else self.pick(units)

    # Expressions. A production returns None where it does not fit the kind.

    def expr(self, kind, depth):
        if depth <= 0:
            return self.leaf(kind)
        productions = {"truth": TRUTHS, "choice": CHOICES, "temperature": TEMPERATURES}.get(
            kind, NUMBERS
        )
        while True:
            (production,) = self.random.choices(list(productions), productions.values())
            if found := production(self, kind, depth - 1):
                return found

    def literal(self, kind):
        if kind in UNITS:
            return e.Number(self.pick(round_numbers(kind)), self.unit(kind), self.sometimes(0.05))
        return e.Word(self.pick(self.options if kind == "choice" else ["yes", "no"]))

    def leaf(self, kind, depth=0):
        names = self.names(kind)
        if kind == "truth" and not (names and self.sometimes(0.5)):
            return self.comparison(kind, 0)
        if names and self.sometimes(0.75):
            return e.Name(self.pick(names + names[-1:]).name)
        return e.Word("pi") if kind == "bare" and self.sometimes(0.05) else self.literal(kind)

    def varying(self, kind, depth):
        """An expression that is seldom a constant."""
        for _ in range(4):
            found = self.expr(kind, depth)
            if any(isinstance(part, e.Name) for _, part in places(found)):
                break
        return found

    def sum(self, kind, depth):
        return e.Binary(self.pick("+-"), self.varying(kind, depth), self.expr(kind, depth - 1))

    def negative(self, kind, depth):
        return e.Negative(self.varying(kind, depth))

    def product(self, kind, depth):
        triples = [*_PRODUCTS, ("bare", kind, kind), (kind, "bare", kind)]
        triples.append(("bare", *[self.dimension()] * 2))
        forms = [("*", a, b) for a, b, c in triples if c == kind]
        forms += [("/", c, b) for a, b, c in triples if a == kind]
        operator, left, right = self.pick(forms)
        return e.Binary(operator, self.expr(left, depth), self.varying(right, depth))

    def power(self, kind, depth):
        if kind == "area":
            return e.Binary("^", self.varying("length", depth), e.Number(Fraction(2)))
        if kind == "length":
            return e.Call("sqrt", self.product("area", depth))
        if kind != "bare":
            return None
        exponent = e.Number(
            Fraction(self.pick(["2", "2", "2", "3", "-1", "-2", "0.5", "1.5", "0"]))
        )
        if self.sometimes(0.15):
            exponent = e.Binary("/", e.Number(Fraction(self.pick([1, 2]))), e.Number(Fraction(3)))
        elif self.sometimes(0.15):
            exponent = self.leaf(kind)
        return e.Binary("^", self.varying(kind, depth), exponent)

    def call(self, kind, depth):
        name = self.pick(name for name, f in FUNCTIONS.items() if f.gives in (kind, "any"))
        takes = FUNCTIONS[name].takes
        if takes == "any":
            takes = kind if FUNCTIONS[name].gives == "any" else self.dimension()
        operand = self.varying(takes, depth)
        if takes == "angle" and not self.names("angle"):
            operand = e.Binary("*", self.varying("bare", depth), self.literal("angle"))
        return e.Call(name, operand)

    def curve(self, kind, depth):
        """A shape that trips solvers: a root that only touches, or an asymptote."""
        measured = self.dimension()
        x, one, two = self.varying(measured, 0), e.Number(Fraction(1)), e.Number(Fraction(2))
        if measured != "bare":
            x = e.Binary("/", x, e.Number(Fraction(self.pick([1, 2])), self.unit(measured)))
        decay = e.Call("exp", e.Negative(x))
        root = e.Call("sqrt", e.Number(Fraction(self.pick([2, 3]))))
        shape = self.pick(
            [
                e.Binary("^", e.Binary("-", x, root), two),
                e.Binary("-", one, decay),
                e.Binary("/", e.Binary("-", one, decay), e.Binary("+", one, decay)),
                e.Binary("/", x, e.Call("sqrt", e.Binary("+", one, e.Binary("^", x, two)))),
                e.Call("sqrt", e.Binary("-", x, self.literal("bare"))),
            ]
        )
        return shape if kind == "bare" else e.Binary("*", shape, self.literal(kind))

    def shift(self, kind, depth):
        if kind == "difference":
            return e.Shift("-", self.varying("temperature", depth), self.expr("temperature", depth))
        if kind == "bare" and self.names("temperature"):
            return e.InUnit(self.varying("temperature", depth), "degC")
        if kind == "temperature":
            return e.Shift(
                self.pick("+-"), self.varying(kind, depth), self.expr("difference", depth)
            )
        return None

    def ranked(self, kind, depth):
        if not (self.is_ordered and (names := self.names("choice"))):
            return None
        operator = self.pick(["min", "max"] if kind == "choice" else ["<", "<=", ">", ">="])
        sides = [e.Name(self.pick(names).name), self.expr("choice", depth)]
        return e.Ranked(operator, *sides[:: self.pick([1, 1, -1])])

    def root(self, kind, depth):
        if kind != "bare" or self.roots:
            return None
        self.roots += 1  # a root of a root is seldom certain, and slow
        ends = map(e.Number, self.some(round_numbers(kind), 2))
        low, high = self.leaf(kind) if self.sometimes(0.2) else next(ends), next(ends)
        return e.Root("i0", self.pick(EQUATIONS), low, high, self.varying(kind, min(depth, 1)))

    def in_unit(self, kind, depth):
        measured = self.dimension()
        if kind == "bare" and measured != "bare":
            return e.InUnit(self.varying(measured, depth), self.unit(measured, ()))
        return None

    def fold(self, kind, depth):
        lists = [each for each in self.known if each.is_list]
        if kind == "bare" and lists and self.sometimes(0.15):
            return e.Fold("count", (e.Name(self.pick(lists).name),))
        function = self.pick(
            ["min", "max", "min", "max", "min" if kind == "temperature" else "sum"]
        )
        if (lists := self.names(kind, True)) and self.sometimes(0.7):
            return e.Fold(function, (e.Name(self.pick(lists).name),))
        others = [self.expr(kind, depth - 1) for _ in range(self.pick([1, 1, 1, 2]))]
        operands = (self.varying(kind, depth), *others)
        return e.Fold(function, (e.ListOf(operands),) if function == "sum" else operands)

    def binding(self, kind, depth):
        subjects = [each for each in self.names(kind) if each.role in ("rule", "where")]
        if not subjects:
            return None
        subject = self.pick(subjects)
        earlier = self.known[: self.known.index(subject)]
        bindable = [x for x in earlier if x.role in ("input", "rule") and not x.is_list]
        bound = self.some([x for x in bindable if x.name != "inherited"], self.pick([1, 1, 2]))
        return e.Name(subject.name, tuple((x.name, self.expr(x.kind, depth - 1)) for x in bound))

    def binder(self, form):
        """A binder, and what it adds to the known names."""
        self.items += 1
        name, kind = f"i{self.items}", "bare"
        if form == "choice":
            return e.Binder("c"), Known("c", "choice", "input")
        if form == "range":
            last = e.Number(Fraction(self.pick([0, 2, 3])))
            if any(each.name == "n" for each in self.known) and self.sometimes(0.4):
                last = e.Fold("min", (e.Name("n"), e.Number(Fraction(4))))
            over = (e.Number(Fraction(self.pick([0, 1, 1]))), last)
        elif (lists := [each for each in self.known if each.is_list]) and self.sometimes(0.8):
            listed = self.pick(lists)
            kind, over = listed.kind, (e.Name(listed.name),)
        else:
            kind = self.dimension()
            over = (e.ListOf((self.leaf(kind), self.literal(kind))),)
        inputs = [each for each in self.names(kind) if each.role == "input"]
        if inputs and form != "beside" and self.sometimes(0.4):
            return e.Binder((bound := self.pick(inputs)).name, over), bound
        return e.Binder(name, over), Known(name, kind, "item")

    def for_each(self, kind, depth):
        forms = [["range"], ["list"], ["list"], ["list", "beside"]]
        forms += [["choice"], ["choice"]] if self.names("choice") else []
        binders, bound = zip(*map(self.binder, self.pick(forms)), strict=True)
        function = self.pick(["all", "any"] if kind == "truth" else ["sum", "min", "max"])
        if kind == "bare" and self.sometimes(0.2):
            function, kind = "count", "truth"
        outer = self.known
        self.known = [*outer, *bound]
        body, condition = self.varying(kind, depth), None
        for each in bound:
            unused = e.Name(each.name) not in (part for _, part in places(body))
            if unused or self.sometimes(0.2):
                test = self.test_of(e.Name(each.name), each.kind)
                condition = e.Logic("or", condition, test) if condition else test
        self.known = outer
        return e.ForEach(function, body, binders, condition)

    def test_of(self, subject, kind, other=None):
        relations = [*RELATIONS, "<", "<=", ">", ">="] if kind in UNITS else ["=", "!="]
        return e.Compare(subject, ((self.pick(relations), other or self.literal(kind)),))

    def comparison(self, _, depth):
        kind = (
            "temperature" if self.names("temperature") and self.sometimes(0.3) else self.dimension()
        )
        subject = self.varying(kind, depth)
        if self.sometimes(0.15):
            low, high = (e.Number(x, self.unit(kind)) for x in self.some(round_numbers(kind), 2))
            rest = ((self.pick(["<", "<="]), subject), (self.pick(["<", "<="]), high))
            return e.Compare(low, rest)
        return self.test_of(subject, kind, self.expr(kind, depth - 1) if depth else None)

    def choice_test(self, _, depth):
        if not (names := self.names("choice") + self.names("truth")):
            return None
        subject = self.pick(names)
        if subject.kind == "choice" and self.sometimes(0.4):
            options = self.some(self.options, self.pick([1, 2]))
            return e.Member(e.Name(subject.name), options, self.sometimes(0.3))
        return self.test_of(e.Name(subject.name), subject.kind, self.leaf(subject.kind))

    def logic(self, kind, depth):
        sides = [self.expr(kind, depth), self.expr(kind, depth)]
        if self.sometimes(0.3):  # a side that often has no value
            operand = e.Call(self.pick(["sqrt", "ln"]), self.sum("bare", 0))
            sides[self.pick([0, 1])] = self.test_of(operand, "bare")
        return e.Logic(self.pick(["and", "or"]), *sides)

    def negation(self, kind, depth):
        return e.Not(self.expr(kind, depth))


# The productions of each kind of expression, with their weights.
NUMBERS = {
    Formulas.leaf: 2,
    Formulas.sum: 5,
    Formulas.product: 5,
    Formulas.negative: 0.7,
    Formulas.power: 2,
    Formulas.call: 5,
    Formulas.curve: 2.5,
    Formulas.in_unit: 1.5,
    Formulas.fold: 3,
    Formulas.binding: 3,
    Formulas.for_each: 1.5,
    Formulas.shift: 3,
    Formulas.root: 0.6,
}
TEMPERATURES = {Formulas.leaf: 2, Formulas.shift: 3, Formulas.fold: 1, Formulas.binding: 1}
CHOICES = {Formulas.leaf: 1, Formulas.ranked: 1}
TRUTHS = {
    Formulas.leaf: 1,
    Formulas.comparison: 6,
    Formulas.choice_test: 3,
    Formulas.ranked: 3,
    Formulas.logic: 5,
    Formulas.negation: 1,
    Formulas.binding: 2,
    Formulas.for_each: 1,
}
