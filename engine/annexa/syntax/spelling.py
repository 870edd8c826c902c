"""Between ASCII names and the symbols that engineers read and type."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}

_MODULE = re.compile(r"^[A-Za-z][A-Za-z0-9_]*\.(?=[A-Za-z])")
_SPELLED = str.maketrans({letter: name for name, letter in GREEK.items()})


def symbol_of(name: str) -> str:
    """`concrete.gamma_c` as γ_c."""
    return "_".join(GREEK.get(part, part) for part in _MODULE.sub("", name).split("_"))


def spelled(typed: str) -> str:
    """γ_M as gamma_M, and ψ₀ as psi0."""
    return unicodedata.normalize("NFKC", typed).strip().translate(_SPELLED)


@lru_cache(maxsize=16384)
def squeezed(typed: str) -> str:
    """The spelling without the separators that people leave out or vary, or cannot see."""
    return re.sub(r"[\s_,\u200b\ufeff]", "", spelled(typed))


def loosely(typed: str) -> str:
    """The form in which two names are equal whatever their separators and letter case."""
    return squeezed(typed).casefold()


# The ways to compare a typed name with the known ones, strictest first.
SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, squeezed, loosely)
