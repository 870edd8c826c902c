"""Small random rulesets: a base and an overlay. Each loads, and may have gaps and overlaps.

Limits and inputs come from the same few round numbers, so that ties are common.
"""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, product

from generated import expressions as e
from generated.arithmetic import EQUATIONS, FUNCTIONS, RELATIONS, UNITS
from generated.rules import Case, Cases, Input, Limits, Range, Row, Rule, Ruleset, Table, withdrawal
from generated.trees import places, replaced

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
_DIMENSIONS = ["bare"] * 8 + ["length"] * 3 + ["angle", "angle", "force", "stress", "area"]
_DIMENSIONS += ["energy", "root of length", "difference", "temperature", "temperature"]


def round_numbers(kind):
    return _ANGLES if kind == "angle" else _ROUND


@dataclass(frozen=True)
class Known:
    """A name that a formula may use. `role` is input, rule, where or item."""

    name: str
    kind: str
    role: str
    is_list: bool = False


class Generator:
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

    # Definitions

    def range(self, kind, whole=False):
        sizes = [x for x in round_numbers(kind) if not whole or x.denominator == 1]
        low, high = e.Number(self.pick(sizes[:4])), e.Number(self.pick(sizes[-4:]))
        high = e.Number(Fraction(3600)) if self.sometimes(0.1) else high
        ends = (self.pick([">=", ">=", ">"]), low), (self.pick(["<=", "<=", "<"]), high)
        return Range(self.pick([ends, ends, ends, ends[:1], ends[:1], ends[1:]]))

    def default(self, definition):
        candidates = (self.literal(definition.kind) for _ in range(30))
        fitting = (
            x
            for x in candidates
            if not isinstance(definition.checked(x.value(None), self.options), e.Gap)
        )
        found = next(fitting, None)
        return replace(found, unit=definition.unit) if isinstance(found, e.Number) else found

    def input(self, name, kind, **more):
        found = Input(name=name, kind=kind, **more)
        if kind in UNITS:
            found = replace(found, unit="" if found.whole else self.unit(kind))
            if self.sometimes(0.75):
                found = replace(found, range=self.range(kind, found.whole))
        if not found.is_list and self.sometimes(0.2):
            found = replace(found, default=self.default(found))
        self.known.append(Known(name, kind, "input", found.is_list))
        return found

    def outcome(self, kind, depth):
        if self.sometimes(0.12):
            return e.NoValue(self.pick(STATUSES))
        return self.expr(kind, self.random.randint(0, depth))

    def cases(self, kind):
        if self.sometimes(0.4):
            conditions = [
                self.expr("truth", self.pick([0, 1, 2])) for _ in range(self.pick([1, 2]))
            ]
            otherwise = [False, self.sometimes(0.6)]
        else:
            key_kind = self.dimension()
            key, unit = self.varying(key_kind, self.pick([0, 0, 1])), self.unit(key_kind)
            conditions = []
            for cell in self.stretches(key_kind):
                ends = [e.Compare(key, ((r, replace(x, unit=unit)),)) for r, x in cell.ends]
                conditions.append(e.Logic("and", *ends) if ends[1:] else ends[0])
            otherwise = [False] * len(conditions)
            if self.sometimes(0.6):
                conditions.pop()
        cases = [
            Case(self.outcome(kind, 2), *rest) for rest in zip(conditions, otherwise, strict=False)
        ]
        if len(cases) < len(otherwise) or self.sometimes(0.4):
            cases.append(Case(self.outcome(kind, 1), None, True))
        return Cases(tuple(cases))

    def stretches(self, kind):
        """Ranges that cover all numbers once, but for a slip now and then."""
        cuts = self.some(round_numbers(kind)[2:-1], self.pick([1, 1, 2]))
        ends = [None]
        for cut in map(e.Number, cuts):
            signs = self.pick([("<=", ">"), ("<", ">=")] * 5 + [("<", ">"), ("<=", ">=")])
            ends += [(sign, cut) for sign in signs]
        return [Range(tuple(filter(None, pair))) for pair in list(pairwise([*ends, None]))[::2]]

    def key_cells(self, kind):
        if kind not in UNITS:
            words = tuple(map(e.Word, self.options if kind == "choice" else ["yes", "no"]))
            cells = [words[:1], words[1:]] if self.sometimes(0.5) else [(x,) for x in words]
        elif self.sometimes(0.15):
            points = tuple(map(e.Number, self.some(round_numbers(kind), 3)))
            cells = [points[:2], points[2:], "otherwise"]
        else:
            cells = self.stretches(kind)
            cells = self.as_printed(cells, kind) if self.sometimes(0.4) else cells
        if self.sometimes(0.25):
            cells[-1] = "otherwise"
        return cells

    def as_printed(self, stretches, kind):
        """The stretches with the key named, with the two outer ones in one cell, or with moving ends."""
        ranges = [cell.ends for cell in stretches]
        if kind != "temperature" and self.sometimes(0.4):
            factor, unit = self.varying("bare", 0), self.unit(kind)
            ranges = [
                tuple((r, e.Binary("*", replace(x, unit=unit), factor)) for r, x in ends)
                for ends in ranges
            ]
        cells = [(ends,) for ends in ranges]
        if len(cells) == 3 and self.sometimes(0.5):
            cells = [cells[2] + cells[0], cells[1]]
        return [Limits(cell, self.sometimes(0.5)) for cell in cells]

    def points(self, kind, positive=False):
        numbers = [x for x in round_numbers(kind) if x > 0 or not positive]
        sizes = list(map(e.Number, self.some(numbers, self.pick([2, 3]))))
        cells = [(size,) for size in sizes]
        if self.sometimes(0.5):
            cells[0] = Range((("<=", sizes[0]),))
        if self.sometimes(0.5):
            cells[-1] = Range(((">=", sizes[-1]),))
        return cells

    def table(self, kind, form):
        keys = list(
            self.some([x for x in self.known if not x.is_list and x.name != "inherited"], 2)
        )
        keys.sort(key=lambda key: key.kind in UNITS)
        if form != "grid" and self.sometimes(0.5):
            keys = keys[-1:]
        numbers = sum(key.kind in UNITS for key in keys) if kind in UNITS else 0
        axes = numbers if form == "interpolated" or (form == "grid" and self.sometimes(0.4)) else 0
        axes = min(axes, self.pick([1, 2, 2]))
        log_key = bool(axes) and keys[-1].kind != "temperature" and self.sometimes(0.25)
        log_values = bool(axes) and kind != "temperature" and self.sometimes(0.15)
        cells = [self.key_cells(key.kind) for key in keys[: len(keys) - axes]]
        cells += [self.points(x.kind, log_key and x is keys[-1]) for x in keys[len(keys) - axes :]]
        rows = [Row(row, self.cell(kind, log_values)) for row in product(*cells)]
        if form == "table" and len(keys) == 2 and self.sometimes(0.5):
            first = rows[0].cells[0]
            rows = [Row((first, "any"), rows[0].outcome), *(r for r in rows if r.cells[0] != first)]
        if form == "table" and self.sometimes(0.15):
            rows.pop(self.random.randrange(len(rows)))
        headings = tuple((self.heading(key), self.unit(key.kind, ("rad", "%"))) for key in keys)
        form = "grid" if form == "grid" else "table"
        return Table(headings, tuple(rows), form, axes, log_key, log_values)

    def heading(self, key):
        name = e.Name(key.name)
        if key.kind in UNITS and key.kind != "temperature" and self.sometimes(0.15):
            return e.Binary(
                self.pick("*/"),
                name,
                self.pick([*(e.Name(x.name) for x in self.names("bare")), e.Word("pi")]),
            )
        return name

    def cell(self, kind, positive):
        if self.sometimes(0.04):
            return e.NoValue("not_applicable", is_dash=True)
        if positive:
            return e.Number(self.pick(x for x in round_numbers(kind) if x > 0))
        return self.outcome(kind, self.pick([0, 0, 1]))

    def rule(self, name, kind, beneath=None):
        outer, wheres = self.known, ()
        if beneath:
            self.known = [*self.known, Known("inherited", kind, "rule")]
        if self.sometimes(0.25):
            where_kind = self.dimension()
            wheres = (("w", self.varying(where_kind, 1)),)
            self.known = [*self.known, Known("w", where_kind, "where")]
        form = self.pick(
            ["formula"] * 5 + ["cases"] * 4 + ["table", "table", "interpolated", "grid"]
        )
        if form == "formula":
            body = Cases((Case(self.varying(kind, self.pick([1, 2, 2, 3]))),))
            body = Cases((Case(e.NoValue(self.pick(STATUSES))),)) if self.sometimes(0.08) else body
        else:
            body = self.cases(kind) if form == "cases" else self.table(kind, form)
        requires = tuple(
            (self.expr("truth", self.pick([0, 1])), self.pick(STATUSES[:3]))
            for _ in range(self.pick([0] * 8 + [1, 1, 2]))
        )
        self.known = outer
        rule = Rule(name=name, kind=kind, body=body, wheres=wheres, requires=requires)
        if beneath:
            return replace(beneath, body=body, wheres=wheres, requires=requires)
        if kind not in UNITS:
            return replace(rule, is_check=kind == "truth" and self.sometimes(0.5))
        rule = replace(rule, unit=self.unit(kind, () if rule.form == "cases" else ("rad", "%")))
        if rule.unit != "rad" and self.sometimes(0.15):
            rule = replace(rule, range=self.range(kind))
        return replace(rule, whole=True) if not rule.unit and self.sometimes(0.04) else rule

    # Overlays

    def nearly(self, rule):
        """The rule with one small change, which may or may not change what it gives."""
        edits = []
        for path, part in places(rule):
            if path[:1] == ("range",) or {"cells", "over", "keys"} & set(path):
                continue
            edits += [(path, new) for new in _variants(part)]
        return replaced(rule, *self.pick(edits)) if edits else rule

    def overridden(self, definition):
        if isinstance(definition, Rule):
            if self.sometimes(0.1):
                return withdrawal(definition)
            if self.sometimes(0.55):
                return self.nearly(definition)
            return self.rule(definition.name, definition.kind, definition)
        if definition.options:
            options = (*definition.options, "o4")
            if definition.order:
                definition = replace(definition, order=(options[0], "o4", *definition.options[1:]))
            removed = self.sometimes(0.3) and definition.default != e.Word(options[0])
            return replace(definition, options=options[1:] if removed else options)
        if definition.kind in UNITS and self.sometimes(0.6):
            definition = replace(definition, range=self.range(definition.kind, definition.whole))
        if definition.is_list or not (definition.default or self.sometimes(0.3)):
            return definition
        return replace(definition, default=self.default(definition))

    def ruleset(self):
        base = [self.input(name, self.pick(_DIMENSIONS)) for name in "xy"]
        if self.sometimes(0.35):
            base.append(self.input("n", "bare", whole=True))
        if self.sometimes(0.5):
            order = self.options if self.is_ordered else ()
            base.append(self.input("c", "choice", options=self.options, order=order))
        if self.sometimes(0.25):
            base.append(self.input("b", "truth"))
        if self.sometimes(0.25):
            base.append(self.input("L", self.dimension(), is_list=True))
        overlay = [self.overridden(self.pick(base))] if self.sometimes(0.3) else []
        count = self.pick([2, 3, 3])
        changed = self.random.randrange(count)
        for place in range(count):
            kinds = [self.dimension(), self.dimension(), self.pick(_DIMENSIONS), "truth"]
            kind = "choice" if self.names("choice") and self.sometimes(0.1) else self.pick(kinds)
            base.append(self.rule(f"r{place + 1}", kind))
            if place == changed or self.sometimes(0.1):
                overlay.append(self.overridden(base[-1]))
            self.known.append(Known(base[-1].name, kind, "rule"))
        return Ruleset((tuple(base), tuple(map(replace, overlay))))


# The productions of each kind of expression, with their weights.
NUMBERS = {
    Generator.leaf: 2,
    Generator.sum: 5,
    Generator.product: 5,
    Generator.negative: 0.7,
    Generator.power: 2,
    Generator.call: 5,
    Generator.curve: 2.5,
    Generator.in_unit: 1.5,
    Generator.fold: 3,
    Generator.binding: 3,
    Generator.for_each: 1.5,
    Generator.shift: 3,
    Generator.root: 0.6,
}
TEMPERATURES = {Generator.leaf: 2, Generator.shift: 3, Generator.fold: 1, Generator.binding: 1}
CHOICES = {Generator.leaf: 1, Generator.ranked: 1}
TRUTHS = {
    Generator.leaf: 1,
    Generator.comparison: 6,
    Generator.choice_test: 3,
    Generator.ranked: 3,
    Generator.logic: 5,
    Generator.negation: 1,
    Generator.binding: 2,
    Generator.for_each: 1,
}

_NEIGHBOURS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "min": "max", "max": "min"}


def _variants(part):
    """Rewritings that keep the meaning, keep it but for a few inputs, or change it a little."""
    match part:
        case e.Shift():
            return
        case e.Ranked():
            yield replace(part, operator=_NEIGHBOURS[part.operator])
        case e.Binary("+" | "*"):
            yield replace(part, left=part.right, right=part.left)
        case e.Binary("-"):
            yield e.Negative(e.Binary("-", part.right, part.left))
        case e.Logic():
            other = "or" if part.word == "and" else "and"
            yield e.Not(e.Logic(other, e.Not(part.right), e.Not(part.left)))
        case e.Compare(_, ((relation, right),)) if relation in _NEIGHBOURS:
            yield replace(part, rest=((_NEIGHBOURS[relation], right),))
        case e.Fold("min" | "max"):
            yield replace(part, function=_NEIGHBOURS[part.function])
        case e.Number() if part.unit:
            yield replace(part, size=part.size + Fraction(1, 10**7))
    if isinstance(part, e.Binary | e.Call):
        yield e.Binary("/", e.Binary("*", part, part), part)
        yield e.Call("sqrt", e.Binary("^", part, e.Number(Fraction(2))))
        yield e.Binary("-", e.Binary("+", part, part), part)


def generate(seed):
    return Generator(seed).ruleset()
