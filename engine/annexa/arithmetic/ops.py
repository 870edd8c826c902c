"""The table of operations: all that any stage knows about an operator or a function.

Adding a function to the language is adding one entry to `FUNCTIONS`. A column that needs NumPy,
sympy or z3 is handed that module as its first argument, so this file imports none of them.
tests/arithmetic/test_operations.py holds every column of every entry to the exact meaning.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key, partial, reduce
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypeAlias

from annexa.arithmetic import exact
from annexa.arithmetic.exact import HALF, Number
from annexa.units.numbers import LARGEST_POWER

LARGEST_EXPONENT = 1000
LARGEST_LOGARITHM = LARGEST_POWER * math.log(10)
FOLDS = ("min", "max", "sum", "count", "all", "any")
_DEGREE = math.pi / 180

# A formula in the arguments "x" and "y": one of those, a number, or (operation, *formulas).
Form: TypeAlias = "str | int | Fraction | tuple[Form, ...]"
# `quantity` has any dimension. `same` is the argument's dimension, and `root` its square root.
Kind = Literal["number", "angle", "quantity", "same", "root", "truth"]
# Takes a library's module and that library's own values, which have no types that we could name.
InLibrary = Callable[..., Any]


class Guard(NamedTuple):
    """Where `test` fails there is no value. `fault` follows the text of the first argument."""

    test: Form
    fault: str


class Sensitivity(NamedTuple):
    """How much a function magnifies the relative error of its argument. See docs/rounding.md.

    `gain(np, m)` is at least |x f'(x)| wherever |x| <= m; or, if `relative`, |x f'(x) / f(x)|.
    """

    relative: bool
    gain: InLibrary


@dataclass(frozen=True, eq=False)
class Op:
    """One operation on numbers in base units, so that angles are in degrees.

    A function is of one of three kinds. A defined one has only a `definition`, which lowering puts
    in its place. A smooth one has an `error` and `slopes`. A stepped one never decreases, and has `steps`.
    """

    name: str
    takes: Kind = "number"
    gives: Kind = "number"
    domain: tuple[Guard, ...] = ()
    definition: Form | None = None
    rational: Callable[..., Number | bool] | None = None  # the exact meaning, without sympy
    sympy: InLibrary | None = None
    numpy: InLibrary | None = None
    z3: InLibrary | None = None  # the whole meaning, where z3 can say it
    facts: InLibrary | None = None  # or else what is true of the argument x and the value y
    excel: str = ""  # a function in a workbook's formula, with {x} as a whole argument
    python: str = ""  # in an exported module, of x: a Fraction if it is stepped, and else a float
    error: Sensitivity | None = None
    slopes: tuple[Form, ...] = ()  # the derivative in each argument
    turns: tuple[float, float] | None = None  # a place where it turns, and the way to the next
    overflows: bool = False  # it passes 10^±300 where the argument passes `LARGEST_LOGARITHM`
    inverse: InLibrary | None = None  # in sympy: every argument that could give this value
    steps: Callable[[Fraction], Iterable[Fraction | int]] | None = None  # the jumps round x
    fences: tuple[str, str] | None = None  # typeset between these, and not as name(x)

    def column(self, library: Literal["sympy", "numpy", "z3", "facts"]) -> InLibrary:
        """The meaning in one back end. To lack it is a fault in the table."""
        found: InLibrary | None = getattr(self, library)
        if found is None:
            raise NotImplementedError(f"The operation {self.name} has no {library} column")
        return found

    def exact(self, *arguments: Number | bool | str) -> Number | bool:
        """The value, for arguments in the domain. Raises OverflowError beyond 10^±300."""
        if self.rational:
            return self.rational(*arguments)
        import sympy

        numbers = [exact.snapped(x) for x in arguments if not isinstance(x, bool | str)]
        if self.overflows:
            if abs(exact.fraction(numbers[0])) > LARGEST_LOGARITHM + 1:
                raise OverflowError
            # sympy makes exp(1.000001 ln 3) a millionth root, and then tries to take it.
            written = exact.to_sympy(numbers[0])
            if written.has(sympy.log) and any(
                x.q > 20 or abs(x.p) > 10**6
                for x in written.atoms(sympy.Rational)
                - {y for log in written.atoms(sympy.log) for y in log.args}
            ):
                numbers = [exact.approximately(numbers[0])]
        value = self.column("sympy")(sympy, *map(exact.to_sympy, numbers))
        return exact.settled(exact.from_sympy(value))

    def admits(self, *arguments: Number | bool) -> bool:
        return all(value_of(guard.test, arguments) for guard in self.domain)

    def total(self, *arguments: Number | bool) -> Number | bool:
        """The exact value; and outside the domain, where it is of no account, 1."""
        return self.exact(*arguments) if self.admits(*arguments) else exact.ONE

    @property
    def has_zeros(self) -> bool:
        """Whether floats leave a remainder where it should be zero, as for cos 90° or ln 1."""
        return (
            not self.error.relative if self.error else self.takes != "quantity" and not self.steps
        )


def value_of(form: Form, arguments: Sequence[Number | bool]) -> Number | bool:
    """The exact value of a formula of the table."""
    if isinstance(form, tuple):
        return OPS[str(form[0])].exact(*(value_of(part, arguments) for part in form[1:]))
    return arguments["xy".index(form)] if isinstance(form, str) else Fraction(form)


def _alike(name: str, function: Callable[..., Any], **columns: Any) -> Op:
    """An operator that Python writes in the same way for every library."""

    def apply(_library: ModuleType, *arguments: Any) -> Any:
        return reduce(function, arguments)

    return Op(name, **{"sympy": apply, "numpy": apply, "z3": apply, **columns})


def _related(relation: str, left: Number | bool | str, right: Number | bool | str) -> bool:
    if isinstance(left, bool | str) or isinstance(right, bool | str):
        return (left == right) == (relation == "=")
    return exact.holds(relation, left, right)


def _extreme(name: str, pick: Callable[..., Number], beats: Callable[[Any, Any], Any]) -> Op:
    return Op(
        name,
        rational=lambda *numbers: pick(numbers, key=cmp_to_key(exact.compare)),
        sympy=lambda sp, *xs: getattr(sp, name.title())(*xs, evaluate=False),
        numpy=lambda np, *xs: reduce(getattr(np, f"{name}imum"), xs),
        z3=lambda z3, *xs: reduce(lambda a, b: z3.If(beats(a, b), a, b), xs),
    )


def _stepped(name: str, function: Callable[[Fraction], int], **columns: Any) -> Op:
    return Op(
        name, rational=lambda x: Fraction(function(exact.fraction(exact.snapped(x)))), **columns
    )


def _sign(x: Fraction) -> int:
    return int(x > 0) - int(x < 0)


def _z3_floor(z3: ModuleType, x: Any) -> Any:
    return z3.ToReal(z3.ToInt(x))


def _wholes_round(x: Fraction) -> tuple[int, int]:
    return math.floor(x), math.floor(x) + 1


def _odd(x: Any, y: Any) -> list[Any]:
    return [(y > 0) == (x > 0), (y < 0) == (x < 0)]


def _within_one(name: str) -> tuple[Guard, ...]:
    fault = f"is beyond ±1, and has no {name}"
    return Guard((">=", "x", -1), fault), Guard(("<=", "x", 1), fault)


_POSITIVE = (Guard((">", "x", 0), "is not positive, and has no logarithm"),)
_PER_DEGREE = ("*", ("pi",), Fraction(1, 180))
_ASIN_SLOPE = ("*", ("^", ("+", 1, ("*", -1, ("^", "x", 2))), -HALF), ("^", _PER_DEGREE, -1))
_NO_ROOT = "is negative, and has no real root"
_LONG_EXPONENT = f"has an exponent beyond ±{LARGEST_EXPONENT}"

ADD = _alike("+", operator.add, rational=lambda *terms: exact.total(terms))
MULTIPLY = _alike("*", operator.mul, rational=lambda *factors: exact.product(factors))
POWER = _alike(
    "^",
    operator.pow,
    domain=(
        Guard(("any", (">=", "x", 0), ("=", "y", ("floor", "y"))), _NO_ROOT),
        Guard(("any", ("!=", "x", 0), (">", "y", 0)), "is zero, and has no such power"),
        Guard(("<=", "y", LARGEST_EXPONENT), _LONG_EXPONENT),
        Guard((">=", "y", -LARGEST_EXPONENT), _LONG_EXPONENT),
    ),
    rational=exact.power,
    slopes=(("*", "y", ("^", "x", ("+", "y", -1))), ("*", ("^", "x", "y"), ("ln", "x"))),
    z3=None,  # low rational powers are written out by the encoder
    facts=lambda z3, x, y: [z3.Implies(x > 0, y > 0), z3.Implies(x == 0, y == 0)],
)
RECIPROCAL = Op(
    "1/",
    domain=(Guard(("!=", "x", 0), "is zero, and the formula divides by it"),),
    definition=("^", "x", -1),
)
PI = Op("pi", sympy=lambda sp: sp.pi, numpy=lambda np: np.float64(np.pi))
NOT = Op(
    "not",
    gives="truth",
    rational=operator.not_,
    sympy=lambda sp, x: sp.Not(x),
    numpy=lambda np, x: np.logical_not(x),
    z3=lambda z3, x: z3.Not(x),
)
# The graph's own `and`, `or` and cases are lazy. These three are what flat terms make of them.
ALL = Op(
    "all",
    gives="truth",
    rational=lambda *tests: all(tests),
    numpy=lambda np, *tests: reduce(np.logical_and, tests),
    z3=lambda z3, *tests: z3.And(tests),
)
ANY = Op("any", gives="truth", rational=lambda *tests: any(tests))
IF = Op(
    "if",
    rational=lambda test, then, otherwise: then if test else otherwise,
    numpy=lambda np, *parts: np.where(*parts),
    z3=lambda z3, *parts: z3.If(*parts),
)
EXTREMES = {"max": _extreme("max", max, operator.gt), "min": _extreme("min", min, operator.lt)}
RELATIONS = {
    sign: _alike(sign, test, gives="truth", rational=partial(_related, sign), sympy=None)
    for sign, test in exact.RELATIONS.items()
}

_FUNCTIONS = (
    Op(
        "sqrt",
        "quantity",
        "root",
        domain=(Guard((">=", "x", 0), _NO_ROOT),),
        definition=("^", "x", HALF),
        excel="SQRT({x})",
    ),
    Op(
        "abs",
        "quantity",
        "same",
        definition=("max", "x", ("*", -1, "x")),
        excel="ABS({x})",
        fences=("|", "|"),
    ),
    Op(
        "exp",
        sympy=lambda sp, x: sp.exp(x),
        numpy=lambda np, x: np.exp(x),
        excel="EXP({x})",
        python="math.exp(x)",
        slopes=(("exp", "x"),),
        facts=lambda z3, x, y: [y > 0, *_odd(x, y - 1)],
        error=Sensitivity(True, lambda np, m: m),
        overflows=True,
        inverse=lambda sp, y: [sp.log(y)],
    ),
    Op(
        "ln",
        domain=_POSITIVE,
        sympy=lambda sp, x: sp.log(x),
        numpy=lambda np, x: np.log(x),
        excel="LN({x})",
        python="math.log(x)",
        slopes=(("^", "x", -1),),
        facts=lambda z3, x, y: _odd(x - 1, y),
        error=Sensitivity(False, lambda np, m: 1.0),
        inverse=lambda sp, y: [sp.exp(y)],
    ),
    Op(
        "log10",
        domain=_POSITIVE,
        definition=("*", ("ln", "x"), ("^", ("ln", 10), -1)),
        excel="LOG10({x})",
    ),
    Op(
        "sin",
        "angle",
        sympy=lambda sp, x: sp.sin(x * sp.pi / 180),
        numpy=lambda np, x: np.sin(x * _DEGREE),
        excel="SIN(RADIANS({x}))",
        python="math.sin(math.radians(x))",
        slopes=(("*", ("cos", "x"), _PER_DEGREE),),
        facts=lambda z3, x, y: [y >= -1, y <= 1],
        error=Sensitivity(False, lambda np, m: m * _DEGREE),
        turns=(90, 180),
    ),
    Op(
        "cos",
        "angle",
        sympy=lambda sp, x: sp.cos(x * sp.pi / 180),
        numpy=lambda np, x: np.cos(x * _DEGREE),
        excel="COS(RADIANS({x}))",
        python="math.cos(math.radians(x))",
        slopes=(("*", -1, ("sin", "x"), _PER_DEGREE),),
        facts=lambda z3, x, y: [y >= -1, y <= 1],
        error=Sensitivity(False, lambda np, m: m * _DEGREE),
        turns=(0, 180),
    ),
    Op(
        "tan",
        "angle",
        domain=(Guard(("!=", ("cos", "x"), 0), "is an angle that has no tan"),),
        definition=("*", ("sin", "x"), ("^", ("cos", "x"), -1)),
        excel="TAN(RADIANS({x}))",
    ),
    Op(
        "cot",
        "angle",
        domain=(Guard(("!=", ("sin", "x"), 0), "is an angle that has no cot"),),
        definition=("*", ("cos", "x"), ("^", ("sin", "x"), -1)),
        excel="_xlfn.COT(RADIANS({x}))",
    ),
    Op(
        "asin",
        gives="angle",
        domain=_within_one("asin"),
        sympy=lambda sp, x: sp.asin(x) * 180 / sp.pi,
        numpy=lambda np, x: np.arcsin(x) / _DEGREE,
        excel="DEGREES(ASIN({x}))",
        python="math.degrees(math.asin(x))",
        slopes=(_ASIN_SLOPE,),
        facts=lambda z3, x, y: [y >= -90, y <= 90, *_odd(x, y)],
        error=Sensitivity(True, lambda np, m: 1 / np.sqrt(np.maximum(1 - m * m, 0))),
        inverse=lambda sp, y: [sp.sin(y * sp.pi / 180)],
    ),
    Op(
        "acos",
        gives="angle",
        domain=_within_one("acos"),
        sympy=lambda sp, x: sp.acos(x) * 180 / sp.pi,
        numpy=lambda np, x: np.arccos(x) / _DEGREE,
        excel="DEGREES(ACOS({x}))",
        python="math.degrees(math.acos(x))",
        slopes=(("*", -1, _ASIN_SLOPE),),
        facts=lambda z3, x, y: [y >= 0, y <= 180, *_odd(x, 90 - y)],
        error=Sensitivity(False, lambda np, m: m / np.sqrt(np.maximum(1 - m * m, 0)) / _DEGREE),
        inverse=lambda sp, y: [sp.cos(y * sp.pi / 180)],
    ),
    Op(
        "atan",
        gives="angle",
        sympy=lambda sp, x: sp.atan(x) * 180 / sp.pi,
        numpy=lambda np, x: np.arctan(x) / _DEGREE,
        excel="DEGREES(ATAN({x}))",
        python="math.degrees(math.atan(x))",
        slopes=(("^", ("*", ("+", 1, ("^", "x", 2)), _PER_DEGREE), -1),),
        facts=lambda z3, x, y: [y >= -90, y <= 90, *_odd(x, y)],
        error=Sensitivity(True, lambda np, m: 1.0),
        inverse=lambda sp, y: [sp.tan(y * sp.pi / 180)],
    ),
    Op(
        "sinh",
        sympy=lambda sp, x: sp.sinh(x),
        numpy=lambda np, x: np.sinh(x),
        excel="SINH({x})",
        python="math.sinh(x)",
        slopes=(("cosh", "x"),),
        facts=lambda z3, x, y: _odd(x, y),
        error=Sensitivity(True, lambda np, m: 1 + m),
        overflows=True,
        inverse=lambda sp, y: [sp.asinh(y)],
    ),
    Op(
        "cosh",
        sympy=lambda sp, x: sp.cosh(x),
        numpy=lambda np, x: np.cosh(x),
        excel="COSH({x})",
        python="math.cosh(x)",
        slopes=(("sinh", "x"),),
        facts=lambda z3, x, y: [y >= 1],
        error=Sensitivity(True, lambda np, m: m),
        turns=(0, 0),
        overflows=True,
        inverse=lambda sp, y: [sp.acosh(y), -sp.acosh(y)],
    ),
    Op(
        "tanh",
        sympy=lambda sp, x: sp.tanh(x),
        numpy=lambda np, x: np.tanh(x),
        excel="TANH({x})",
        python="math.tanh(x)",
        slopes=(("^", ("cosh", "x"), -2),),
        facts=lambda z3, x, y: [y >= -1, y <= 1, *_odd(x, y)],
        error=Sensitivity(True, lambda np, m: 1.0),
        inverse=lambda sp, y: [sp.atanh(y)],
    ),
    _stepped(
        "floor",
        math.floor,
        sympy=lambda sp, x: sp.floor(x),
        numpy=lambda np, x: np.floor(x),
        excel="INT({x})",
        python="math.floor(x)",
        z3=_z3_floor,
        steps=_wholes_round,
        fences=("⌊", "⌋"),
    ),
    _stepped(
        "ceil",
        math.ceil,
        sympy=lambda sp, x: sp.ceiling(x),
        numpy=lambda np, x: np.ceil(x),
        excel="_xlfn.CEILING.MATH({x})",
        python="math.ceil(x)",
        z3=lambda z3, x: -_z3_floor(z3, -x),
        steps=_wholes_round,
        fences=("⌈", "⌉"),
    ),
    _stepped(  # half away from zero
        "round",
        lambda x: _sign(x) * math.floor(abs(x) + HALF),
        sympy=lambda sp, x: sp.sign(x) * sp.floor(sp.Abs(x, evaluate=False) + sp.S.Half),
        numpy=lambda np, x: np.trunc(x) + np.trunc(2 * np.modf(x)[0]),
        excel="ROUND({x},0)",
        python="math.trunc(2 * x) - math.trunc(x)",
        z3=lambda z3, x: z3.If(x >= 0, _z3_floor(z3, x + 0.5), -_z3_floor(z3, 0.5 - x)),
        steps=lambda x: [whole - HALF for whole in _wholes_round(x + HALF)],
    ),
    _stepped(
        "sign",
        _sign,
        takes="quantity",
        sympy=lambda sp, x: sp.sign(x),
        numpy=lambda np, x: np.sign(x),
        excel="SIGN({x})",
        python="(x > 0) - (x < 0)",
        z3=lambda z3, x: z3.ToReal(z3.If(x > 0, 1, 0) - z3.If(x < 0, 1, 0)),
        steps=lambda x: [0],
    ),
)
FUNCTIONS = {op.name: op for op in _FUNCTIONS}
_OPERATORS = (ADD, MULTIPLY, POWER, RECIPROCAL, PI, NOT, ALL, ANY, IF)
OPS = {op.name: op for op in _OPERATORS} | EXTREMES | RELATIONS | FUNCTIONS
