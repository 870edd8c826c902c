"""A printed formula, read as a mathematician reads it, has the value of the AST that it came from.

The reader sees only what is on the page: a row of glyphs, in which an exponent belongs to the glyph
before it. All arithmetic is exact. A root, or a power that is not a small whole number, stands for
some fixed function of its operands, which tells a misplaced bracket just as well.
"""

import math
import operator
import random
import re
from contextlib import suppress
from fractions import Fraction

import pytest

from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import broken, width
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, text_of

NAMES = {"a": Fraction(3), "b": Fraction(-7, 2), "f_ck": Fraction(11, 5), "θ": Fraction(13, 3)}
UNITS = {"": 1, "%": Fraction(1, 100), "mm": Fraction(1, 1000), "kN/m": Fraction(1000)}
RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    "=": operator.eq,
    "!=": operator.ne,
}
PRINTED = {"·": "*", "−": "-", "≤": "<=", "≠": "!=", ";": ","}


def power(base, exponent):
    if exponent.denominator == 1 and abs(exponent) <= 3:
        return base ** int(exponent)
    return base * base * exponent + 3 * base + exponent * exponent + 1


def cot(angle):
    return angle * angle + angle + 7


ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": power,
}
FUNCTIONS = {
    "sqrt": lambda x: power(x, Fraction(1, 2)),
    "abs": abs,
    "floor": lambda x: Fraction(math.floor(x)),
    "max": lambda *items: max(items),
}


def value(expr, j=Fraction(5)):
    match expr:
        case e.Number():
            return Fraction(expr.text) * UNITS[expr.unit]
        case e.Name():
            return (NAMES | {"j": j, "cot θ": cot(NAMES["θ"])})[expr.text]
        case e.Unary():
            return -value(expr.operand, j) if expr.operator == "-" else not value(expr.operand, j)
        case e.Binary():
            return ARITHMETIC[expr.operator](value(expr.left, j), value(expr.right, j))
        case e.InUnit():
            return value(expr.operand, j) / UNITS[expr.unit]
        case e.Call():
            return FUNCTIONS[expr.function](*(value(x, j) for x in expr.arguments))
        case e.Aggregate():
            terms = [value(expr.body, Fraction(n)) for n in (1, 2)]
            return sum(terms) if expr.function == "sum" else max(terms)
        case e.Compare():
            return RELATIONS[expr.relations[0]](*(value(x, j) for x in expr.operands))
        case e.Logic():
            return (all if expr.operator == "and" else any)([value(x, j) for x in expr.operands])


def glyphs(box):
    """A fraction bar, a root sign and a raised position group their parts; nothing else does."""
    match box:
        case t.Token():
            text = box.text.replace(",", ".") if box.kind == "number" else box.text
            return [PRINTED.get(text, text)] if text else []
        case t.Row():
            return [glyph for item in box.items for glyph in glyphs(item)]
        case t.Fraction():
            return ["(", "(", *glyphs(box.above), ")", "/", "(", *glyphs(box.below), ")", "bar"]
        case t.Root():
            return ["sqrt", "(", *glyphs(box.inner), ")"]
        case t.Subscript():
            return [f"{box.base.text}_{box.script.text}"]
        case t.Superscript():
            base = glyphs(box.base)
            assert base[-1] != "bar", "the exponent might belong to the numerator"
            return [*base, "^", "(", *glyphs(box.script), ")"]
        case t.Fenced():
            return [box.left, *glyphs(box.inner), box.right]
        case t.Limits():
            assert (glyphs(box.under), glyphs(box.over)) == (["j", "=", "1"], ["2"])
            return [f"{box.operator.text} over j", *glyphs(box.body)]


def text_glyphs(text):
    text = re.sub(
        r"(?<=\S)/(?=\S)(?!m\b)", " ⁄ ", text
    )  # a slash with no space binds tighter to cot
    found = re.findall(r"for j from 1 to 2|in \[.*?\]|kN/m|[\d.]+(?:e−?\d+)?|\w+|\S", text)
    return [PRINTED.get(glyph, glyph.replace("−", "-")) for glyph in found]


class Reader:
    """Powers before signs, before products from left to right, before sums. Σ takes one product."""

    def __init__(self, glyphs):
        self.glyphs, self.at, self.j = [*glyphs, "end"], 0, Fraction(5)

    def take(self, *wanted):
        if self.glyphs[self.at] not in wanted:
            return None
        self.at += 1
        return self.glyphs[self.at - 1]

    def until(self, *closing):
        found = self.either()
        assert self.take(*closing), self.glyphs
        return found

    def either(self):
        found = self.both()
        while self.take("or"):
            found |= self.both()
        return found

    def both(self):
        found = self.negation()
        while self.take("and"):
            found &= self.negation()
        return found

    def negation(self):
        if self.take("not"):
            return not self.negation()
        found = self.sum()
        relation = self.take(*RELATIONS)
        return RELATIONS[relation](found, self.sum()) if relation else found

    def sum(self):
        found = self.product()
        while sign := self.take("+", "-"):
            found = ARITHMETIC[sign](found, self.product())
        return found

    def product(self):
        found = self.signed()
        while sign := self.take("*", "/", "⁄"):
            found = found * self.signed() if sign == "*" else found / self.signed()
        return found

    def signed(self):
        return -self.signed() if self.take("-") else self.measured()

    def measured(self):
        """A unit multiplies what stands before it, and an exponent after a unit is the unit's."""
        found = self.raised()
        if self.glyphs[self.at] in UNITS:
            found *= self.raised()
        if unit := self.take(*(f"in [{unit}]" for unit in UNITS)):
            found /= UNITS[unit[4:-1]]
        return found

    def raised(self):
        found = self.atom()
        return power(found, self.raised()) if self.take("^") else found

    def each_j(self, read):
        start, outer, terms = self.at, self.j, []
        for self.j in (Fraction(1), Fraction(2)):
            self.at = start
            terms.append(read())
        self.j = outer
        return terms

    def binds_j(self):
        depth = 0
        for glyph in self.glyphs[self.at :]:
            depth += (glyph == "(") - (glyph == ")")
            if depth <= 0 or (depth == 1 and glyph.startswith("for j")):
                return depth == 1
        return False

    def atom(self):
        glyph = self.take(self.glyphs[self.at])
        if glyph == "(":
            return self.until(")", "bar")
        if glyph in ("|", "⌊"):
            return FUNCTIONS["abs" if glyph == "|" else "floor"](self.until("|", "⌋"))
        if glyph.endswith("over j"):
            return sum(self.each_j(self.product)) if "∑" in glyph else max(self.each_j(self.raised))
        if glyph in ("sum", "max") and self.binds_j():
            terms = self.each_j(lambda: self.take("(") and self.until("for j from 1 to 2"))
            assert self.take(")")
            return sum(terms) if glyph == "sum" else max(terms)
        if glyph in FUNCTIONS:
            assert self.take("(")
            arguments = [self.either()]
            while self.take(","):
                arguments.append(self.either())
            assert self.take(")")
            return FUNCTIONS[glyph](*arguments)
        if glyph == "cot":
            angle = self.raised()
            return cot(angle / self.raised() if self.take("⁄") else angle)
        known = NAMES | UNITS | {"j": self.j}
        return Fraction(known.get(glyph, glyph))


def read(glyphs):
    return Reader(glyphs).until("end")


def number(text, unit=""):
    return e.Number(None, text, unit)


def name(text):
    return e.Name(None, text, "input", text)


def binary(sign, left, right):
    return e.Binary(None, sign, left, right)


def over_j(function, body):
    binder = e.Binder(None, name("j"), "range", (number("1"), number("2")))
    return e.Aggregate(None, function, body, (binder,), None)


def arithmetic(dice, depth):
    def part():
        return arithmetic(dice, depth - 1)

    kind = dice.choice(
        ["leaf", *"+--**//^^", "square", "sign", "in", "call", "max", "over"] if depth else ["leaf"]
    )
    match kind:
        case "leaf" if dice.random() < 0.5:
            return name(dice.choice(["a", "b", "f_ck", "j", "cot θ"]))
        case "leaf":
            return number(
                dice.choice(["2", "0.7", "-3", "1.5e2", "-2e-1"]), dice.choice(["", "", *UNITS])
            )
        case "square":
            return binary("^", part(), number("2"))
        case "sign":
            return e.Unary(None, "-", part())
        case "in":
            return e.InUnit(None, part(), "mm")
        case "call":
            return e.Call(None, dice.choice(["sqrt", "abs", "floor"]), (part(),))
        case "max":
            return e.Call(None, "max", (part(), part()))
        case "over":
            return over_j(dice.choice(["sum", "sum", "max"]), part())
        case sign:
            return binary(sign, part(), part())


def condition(dice, depth):
    kind = dice.choice(["compare", "not", "and", "or"] if depth else ["compare"])
    if kind == "compare":
        return e.Compare(
            None, (dice.choice(list(RELATIONS)),), (arithmetic(dice, 1), arithmetic(dice, 1))
        )
    if kind == "not":
        return e.Unary(None, "not", condition(dice, depth - 1))
    return e.Logic(None, kind, (condition(dice, depth - 1), condition(dice, depth - 1)))


@pytest.fixture(scope="module")
def formulas():
    """With their values, and the shallowest first, so that a failure is a small one."""
    dice, found = random.Random(1990), []
    for depth in (1, 2, 3, 4):
        for make in [arithmetic] * 500 + [condition] * 60:
            expr = make(dice, depth)
            with suppress(ZeroDivisionError):
                found.append((expr, value(expr)))
    assert len(found) > 2000
    return found


def test_typeset_formulas_keep_their_value(formulas):
    for place, (expr, expected) in enumerate(formulas):
        assert read(glyphs(t.typeset(expr, decimal_comma=place % 2))) == expected, text_of(expr)


def test_formulas_broken_into_lines_keep_their_value(formulas):
    for place, (expr, expected) in enumerate(formulas):
        lines = broken(t.typeset(expr), room=(6, 12, 20)[place % 3])
        assert read([glyph for line in lines for glyph in glyphs(line)]) == expected, text_of(expr)


def test_one_line_formulas_keep_their_value(formulas):
    for expr, expected in formulas:
        assert read(text_glyphs(text := text_of(expr, READING))) == expected, (text, text_of(expr))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("−2^2", -4), ("8/2 · 2", 8), ("2 − 3 − 4", -5), ("2^3^0", 2), ("5 mm^2", Fraction(5, 10**6))],
)
def test_the_reader_follows_convention(text, expected):
    assert read(text_glyphs(text)) == expected


@pytest.mark.parametrize(
    "expr",
    [
        binary("^", number("2"), number("50", "%")),
        binary("^", name("cot θ"), number("2")),
        binary("/", name("cot θ"), number("2")),
        binary("^", number("-3"), number("2")),
        binary("^", number("2", "mm"), number("2")),
        binary("*", over_j("sum", name("j")), name("j")),
    ],
    ids=lambda expr: text_of(expr),
)
def test_known_traps(expr):
    assert read(glyphs(t.typeset(expr))) == value(expr)
    assert read(text_glyphs(text_of(expr, READING))) == value(expr)


def test_a_long_formula_breaks_into_lines_that_fit():
    terms = name("a")
    for _ in range(30):
        terms = binary("+", terms, binary("*", number("1234.5", "mm"), name("f_ck")))
    nested = e.Call(None, "max", (e.Call(None, "sqrt", (binary("/", terms, terms),)), terms))
    lines = broken(t.typeset(binary("^", nested, number("2"))), 40)
    assert len(lines) > 10
    assert max(map(width, lines)) <= 40


def test_no_digit_of_a_unit_runs_into_its_number():
    assert glyphs(t.typeset(number("0.1", "1/m2"))) == ["0.1", "/m²"]


def test_each_of_several_ranges_shows_both_its_ends():
    ranges = [("i", "1", "3"), ("j", "4", "6")]
    binders = tuple(e.Binder(None, name(n), "range", (number(a), number(z))) for n, a, z in ranges)
    box = t.typeset(e.Aggregate(None, "sum", name("i"), binders, None))
    assert " ".join(glyphs(box.under)) == "i = 1 to 3 , j = 4 to 6 , item by item"
