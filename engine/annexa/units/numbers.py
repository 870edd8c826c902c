"""Numbers as people type and read them."""

import re
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Literal

from annexa.diagnostics import AnnexaError, Code, problem, quoted

DecimalMark = Literal[".", ","]

MOST_DIGITS = 100
LARGEST_POWER = 300

# Digits with any marks between them; a space counts only before a group of three.
NUMBER = re.compile(
    r"[-+−–]?\s*(?:[0-9]+|[.,][0-9]+)(?:[.,][0-9]+|[\s'’][0-9]{3}(?![0-9]))*(?:[eE][-+−]?[0-9]+)?"
)
_PARTS = re.compile(r"([-+]?)\s*([0-9.,\s'’]+)(?:[eE]([-+]?[0-9]+))?")
_MAYBE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,\s'’])[0-9]{3}(?:\1[0-9]{3})*")
_MINUS = str.maketrans("−–", "--")


def read_number(text: str, decimal: DecimalMark | Literal["unsure"] | None = None) -> Fraction:
    """The exact value of a typed number.

    Only one mark before three digits, as in 1.500 or 1,500, can be read in two ways. `decimal`
    settles it. Without that a point is a decimal mark and a comma is refused; "unsure" refuses both.
    """
    typed = text.strip().translate(_MINUS)
    parts = _PARTS.fullmatch(typed) if NUMBER.fullmatch(typed) else None
    if parts is None:
        raise _not_a_number(text)
    sign, digits, power = parts[1], parts[2], parts[3] or "0"
    if len(digits) > MOST_DIGITS or len(power) > 5 or abs(int(power)) > LARGEST_POWER:
        message = f"{quoted(text)} has too many digits, or too large a power of ten."
        hint = f"The limits are {MOST_DIGITS} digits and a power of ±{LARGEST_POWER}."
        raise problem(Code.TOO_LARGE, message, hint)
    mark = _evident_mark(digits)
    if _MAYBE_GROUPED.fullmatch(digits):
        if parts[3]:
            mark = digits[-4]
        elif decimal == "unsure" or (decimal is None and "," in digits):
            raise _ambiguous(sign, digits)
        else:
            mark = decimal or "."
    whole, _, fraction = digits.partition(mark or "none")
    if not (whole.isdigit() or whole == "" or _GROUPED.fullmatch(whole)):
        raise _not_a_number(text)
    if fraction and not fraction.isdigit():
        raise _not_a_number(text)
    return Fraction(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction or 0}e{power}")


def _evident_mark(digits: str) -> str | None:
    marks = [character for character in digits if character in ".,"]
    if not marks or _MAYBE_GROUPED.fullmatch(digits):
        return None
    if marks.count(marks[-1]) == 1:
        return marks[-1]
    return "," if marks[-1] == "." else "."


def decimal_mark(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that these texts plainly use; a comma if they use both."""
    found = (NUMBER.match(text.strip()) for text in texts)
    parts = (_PARTS.fullmatch(match[0].translate(_MINUS)) for match in found if match)
    marks = {_evident_mark(part[2]) for part in parts if part}
    return "," if "," in marks else "." if "." in marks else None


def _not_a_number(text: str) -> AnnexaError:
    return problem(Code.BAD_VALUE, f"{quoted(text)} is not a number.", "Write it as 1.5 or 1,5.")


def _ambiguous(sign: str, digits: str) -> AnnexaError:
    large, small = sign + digits[:-4] + digits[-3:], sign + digits.replace(",", ".")
    message = f"{sign}{digits} may mean {large} or {small.rstrip('0').rstrip('.')}."
    hint = f"Write {large} without a separator, or {sign}{digits}0 with one more decimal."
    return problem(Code.AMBIGUOUS_NUMBER, message, hint)


def rounded_text(value: Fraction | float, digits: int = 4) -> str:
    """The value to so many significant digits, rounded half away from zero.

    Whole digits are never rounded away, and trailing zeros are dropped.
    """
    exact = value if isinstance(value, Fraction) else Fraction(repr(value))
    if exact == 0:
        return "0"
    whole_digits = len(str(int(abs(exact))))
    context = Context(max(digits, whole_digits if whole_digits < 13 else 0), ROUND_HALF_UP)
    number = context.divide(Decimal(exact.numerator), Decimal(exact.denominator)).normalize(context)
    return f"{number:f}" if -7 < number.adjusted() < 12 else f"{number:e}".replace("e+", "e")


def exact_text(value: Fraction, most_digits: int = 15) -> str | None:
    """The value as a decimal, if one of at most so many digits is exact."""
    text = rounded_text(value, most_digits)
    return text if Fraction(text) == value else None


def told_apart(texts: Callable[[int], tuple[str, str]], digits: Iterable[int]) -> tuple[str, str]:
    """Two texts with the first of these numbers of digits at which they differ, or else the first."""
    pairs = [texts(count) for count in digits]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
