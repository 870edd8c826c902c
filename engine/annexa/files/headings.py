"""One column heading: a name and perhaps a unit, as in `f_ck [MPa]`."""

import re
from collections.abc import Callable

from annexa.diagnostics import AnnexaError
from annexa.storage.text import normalised
from annexa.units import parse_unit

Known = Callable[[str], bool]

_BRACKETED = re.compile(r"(.*?)[ ,]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_TRAILING = re.compile(r"(\S+?)(?: ?[,/] ?| in | i | )(\S+)")
_LONGEST = 200

# Analysis programs write a moment as kN-m, kN.m or kNcm.
_MOMENT = re.compile(r"(?i:(k|m)?n)[-.]?(mm|cm|m)\b")
_FOREIGN = re.compile(
    r"(kips?|lbf?|tonf?|tf|kgf|dan|ft|in|[kp]s[if]|mrad)([-./*·]?(mm|cm|m|ft|in)[2-4²³]?)*",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    return " ".join(normalised(text).split())


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except AnnexaError:
        return False
    return text not in ("", "1")


def is_foreign_unit(text: str) -> bool:
    """Whether this is a unit, such as kip-ft, that Annexa can show but not convert."""
    return bool(_FOREIGN.fullmatch(text)) and not is_unit(text)


def usual_spelling(unit: str) -> str:
    """Respells a unit as an analysis program writes it: KN-m/m as kNm/m."""
    if unit in ("Radians", "Rad", "Degrees", "Deg"):
        return unit.lower()
    if is_unit(unit) or not (match := _MOMENT.match(unit)):
        return unit
    force = {"k": "kN", "K": "kN", "M": "MN", None: "N"}.get(match[1])
    spellings = (f"{force}{joint}{match[2]}{unit[match.end() :]}" for joint in ("", "*"))
    return next(filter(is_unit, spellings), unit)


def split_heading(heading: str, known: Known) -> tuple[str, str]:
    """Splits a heading into name and unit. After a known name, all in brackets is its unit."""
    text = tidy(heading)
    if len(text) > _LONGEST:
        return text, ""
    if (match := _BRACKETED.fullmatch(text)) and match[1]:
        name, unit = match[1], usual_spelling((match[2] or match[3] or "").strip())
        if known(name) and not known(text):
            return name, unit
        if (is_unit(unit) or is_foreign_unit(unit)) and match[3] != "min":  # Sigma(min)
            return name, unit
    match = _TRAILING.fullmatch(text)
    if match and is_unit(match[2]) and known(match[1]) and not known(text):
        return match[1], match[2]
    return text, ""
