"""The reference's numbers and functions. Every number is a Fraction; an irrational one has 110 digits."""

import math
from collections.abc import Callable
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction

import mpmath

mp = mpmath.MPContext()
mp.dps = 110

# Numbers within one part in _TIE are equal. The engine may think so from one part in _DOUBTFUL.
_TIE = ContextVar("tie", default=10**80)
_DOUBTFUL = 10**36
_LARGEST = 10**200


class Undefined(Exception):
    """Division by zero, the root of a negative number and their like."""


class Unsure(Exception):
    """Too near the language's limits of size or precision for the manual to settle the result."""


@contextmanager
def ties_within(share):
    """Counts numbers this close as equal, to judge a point that is known only as a float."""
    token = _TIE.set(round(1 / share))
    try:
        yield
    finally:
        _TIE.reset(token)


def _real(x):
    return mp.mpf(x.numerator) / x.denominator


def _fraction(real):
    return Fraction(*map(int, mpmath.libmp.to_rational(real._mpf_)))


def _magnitude(x):
    """Roughly the power of two."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def _settled(x):
    """Makes √2 · √2 exactly 2 again."""
    if abs(_magnitude(x)) > _LARGEST.bit_length():
        raise Unsure
    if x.denominator.bit_length() < 300:
        return x
    short = x.limit_denominator(10**20)
    return short if abs(short - x) * 10**90 <= abs(x) else _fraction(_real(x))


PI = _fraction(+mp.pi)


def compare(a, b):
    """-1, 0 or 1."""
    left, right = a.numerator * b.denominator, b.numerator * a.denominator
    difference, size = abs(left - right), max(abs(left), abs(right))
    if difference * _TIE.get() <= size:
        return 0
    if difference * _DOUBTFUL < size:
        raise Unsure
    return 1 if left > right else -1


def add(a, b):
    if a and b and abs(_magnitude(a) - _magnitude(b)) > _DOUBTFUL.bit_length():
        raise Unsure
    return _settled(a + b) if compare(a, -b) else Fraction(0)


def sign(x):
    return Fraction((x > 0) - (x < 0))


def multiply(a, b):
    return _settled(a * b)


def divide(a, b):
    if b == 0:
        raise Undefined
    return _settled(a / b)


def power(base, exponent):
    if (base == 0 and exponent <= 0) or (base < 0 and exponent.denominator != 1):
        raise Undefined
    if abs(exponent) > 200:
        raise Unsure
    if exponent.denominator == 1:
        return _settled(base**exponent)
    return _settled(_fraction(_real(base) ** _real(exponent)))


def _snapped(x, step):
    """The nearest multiple of the step, if x ties with it."""
    if abs(x) > _DOUBTFUL:
        raise Unsure
    nearest = round(x / step) * step
    return Fraction(nearest) if compare(x, nearest) == 0 else x


def floor(x):
    return Fraction(math.floor(_snapped(x, 1)))


def _smooth(function, defined=lambda x: True, largest=_LARGEST):
    def meaning(x):
        if not defined(x):
            raise Undefined
        if abs(x) > largest or 0 < abs(x) < 1e-17:
            raise Unsure
        return _settled(_fraction(function(_real(_snapped(x, 1) if abs(x) < 2 else x))))

    return meaning


def _sin(degrees):
    return _smooth(mp.sinpi)(_snapped(degrees, 90) / 180)


def _cos(degrees):
    return _smooth(mp.cospi)(_snapped(degrees, 90) / 180)


def _angle(function, defined=lambda x: True):
    return _smooth(lambda x: mp.degrees(function(x)), defined, 10**17)


def _within_one(x):
    return compare(abs(x), Fraction(1)) <= 0


@dataclass(frozen=True)
class Function:
    """`takes` and `gives` are dimensions. `any` is every dimension, and the same one in both."""

    takes: str
    gives: str
    meaning: Callable[[Fraction], Fraction]


FUNCTIONS = {
    "sqrt": Function("bare", "bare", lambda x: power(x, Fraction(1, 2))),
    "abs": Function("any", "any", abs),
    "exp": Function("bare", "bare", _smooth(mp.exp, largest=400)),
    "ln": Function("bare", "bare", _smooth(mp.log, lambda x: x > 0)),
    "log10": Function("bare", "bare", _smooth(mp.log10, lambda x: x > 0)),
    "floor": Function("bare", "bare", floor),
    "ceil": Function("bare", "bare", lambda x: -floor(-x)),
    "round": Function("bare", "bare", lambda x: sign(x) * floor(abs(x) + Fraction(1, 2))),
    "sin": Function("angle", "bare", _sin),
    "cos": Function("angle", "bare", _cos),
    "tan": Function("angle", "bare", lambda x: divide(_sin(x), _cos(x))),
    "cot": Function("angle", "bare", lambda x: divide(_cos(x), _sin(x))),
    "asin": Function("bare", "angle", _angle(mp.asin, _within_one)),
    "acos": Function("bare", "angle", _angle(mp.acos, _within_one)),
    "atan": Function("bare", "angle", _angle(mp.atan)),
    "sinh": Function("bare", "bare", _smooth(mp.sinh, largest=400)),
    "cosh": Function("bare", "bare", _smooth(mp.cosh, largest=400)),
    "tanh": Function("bare", "bare", _smooth(mp.tanh, largest=40)),
    "sign": Function("any", "bare", sign),
}

OPERATORS = {"+": add, "-": lambda a, b: add(a, -b), "*": multiply, "/": divide, "^": power}
RELATIONS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


def holds(relation, a, b):
    if isinstance(a, bool | str):
        return (a == b) == (relation == "=")
    return compare(a, b) in RELATIONS[relation]


def _cubic_root(y):
    """The one real x for which x^3 + x = y."""
    size = _real(y) * mp.sqrt(27) / 2
    return [_settled(_fraction(mp.sinh(mp.asinh(size) / 3) * 2 / mp.sqrt(3)))]


def _square_roots(y):
    return [] if y < 0 else sorted({side * power(y, Fraction(1, 2)) for side in (1, -1)})


# The left sides of equations in {x}, each with all the x at which it has a value.
EQUATIONS = {
    "2 * {x}": lambda y: [y / 2],
    "{x}^2": _square_roots,
    "1 / {x}": lambda y: [divide(Fraction(1), y)] if y else [],
    "exp({x})": lambda y: [FUNCTIONS["ln"].meaning(y)] if y > 0 else [],
    "{x}^3 + {x}": _cubic_root,
    "max({x}, 2 * {x})": lambda y: [min(y, y / 2)],
}


# The reference counts in m, kN and degrees.
UNITS = {
    "bare": {"": 1, "%": Fraction(1, 100)},
    "length": {"m": 1, "mm": Fraction(1, 1000)},
    "area": {"m2": 1, "cm2": Fraction(1, 10_000)},
    "force": {"kN": 1, "N": Fraction(1, 1000)},
    "stress": {"kN/m2": 1, "MPa": 1000},
    "angle": {"deg": 1, "rad": 180 / PI},
    "energy": {"kJ": 1, "J": Fraction(1, 1000)},
    "root of length": {"m^0.5": 1, "cm^0.5": Fraction(1, 10)},
    "difference": {"K": 1},
    "temperature": {"degC": 1},
}
FACTORS = {unit: Fraction(size) for units in UNITS.values() for unit, size in units.items()}
