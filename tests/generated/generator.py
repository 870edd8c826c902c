"""Small random rulesets: a base and an overlay. Each loads, and may have gaps and overlaps.

Limits and inputs come from the same few round numbers, so that ties are common.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

from generated import expressions as e
from generated.arithmetic import UNITS
from generated.productions import DIMENSIONS, STATUSES, Formulas, Known, round_numbers
from generated.rules import Case, Cases, Input, Limits, Range, Row, Rule, Ruleset, Table, withdrawal
from generated.trees import places, replaced


class Generator(Formulas):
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
        base = [self.input(name, self.pick(DIMENSIONS)) for name in "xy"]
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
            kinds = [self.dimension(), self.dimension(), self.pick(DIMENSIONS), "truth"]
            kind = "choice" if self.names("choice") and self.sometimes(0.1) else self.pick(kinds)
            base.append(self.rule(f"r{place + 1}", kind))
            if place == changed or self.sometimes(0.1):
                overlay.append(self.overridden(base[-1]))
            self.known.append(Known(base[-1].name, kind, "rule"))
        return Ruleset((tuple(base), tuple(map(replace, overlay))))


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
