"""The headings that tables of results use, in English and Danish."""

import re
from collections.abc import Sequence

from annexa.combinations.effects import ONLY_COMPONENT
from annexa.syntax.spelling import loosely

CASE = (
    *("case", "load case", "load case name", "LC", "lasttilfælde", "lasttilfælde nr."),
    *("output case", "load case/combo", "loading", "case name", "LC no.", "load case no."),
)
COMPONENT = ("component", "komponent")
UNIT = ("unit", "enhed")
AXES = ("x", "y", "z")

# They say what kind of case a row is for, and so differ between cases at one place.
_ABOUT_THE_CASE = (
    *("case type", "step type", "step number", "step num", "step label"),
    *("result for", "load combination", "combination key"),
)
_POSITIONS = {"x", "station", "location", "position", "section", "afstand", "snit"}
_LABEL_WORDS = {
    *_POSITIONS,
    *("y", "z", "member", "element", "elem", "bar", "beam", "column", "brace", "frame", "rib"),
    *("node", "joint", "point", "support", "line", "edge", "surface", "shell", "area", "link"),
    *("story", "storey", "pier", "spandrel", "panel", "label", "unique", "name", "index", "tag"),
    *("id", "no", "nr", "number", "row", "at", "on", "mesh", "grid", "global", "2d", "1d"),
    *("bjælke", "stang", "søjle", "knude", "punkt", "etage", "navn", "understøtning"),
}
_LABELS = {loosely(name) for name in ("result on", "l/2", "max.", "shell elem")}
_CASE_NAMES = frozenset(map(loosely, CASE))
_ABOUT = frozenset(map(loosely, _ABOUT_THE_CASE))
_OTHERS = frozenset(map(loosely, (*COMPONENT, *UNIT)))


def _words(name: str) -> list[str]:
    """`FrameElem`, `member_no` and `Member No.` are two words each."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\s_.]+", spaced.casefold())


def is_label(name: str) -> bool:
    """Whether a column of this name says where a result is, even if it holds numbers."""
    words = _words(name)
    return bool(words) and (loosely(name) in _LABELS or _LABEL_WORDS.issuperset(words))


def is_position(name: str) -> bool:
    return is_label(name) and not _POSITIONS.isdisjoint(_words(name))


def is_node(name: str) -> bool:
    return not {"node", "knude"}.isdisjoint(_words(name))


def is_case(name: str) -> bool:
    return loosely(name) in _CASE_NAMES


def is_about_the_case(name: str) -> bool:
    return loosely(name) in _ABOUT or is_case(name)


def compound_parts(name: str) -> list[str]:
    """Parts a heading such as Robot's `Bar/Node/Case`. Any other has no parts."""
    parts = [part.strip() for part in name.split("/")]
    return parts if len(parts) > 1 and any(map(is_case, parts)) and not is_case(name) else []


def is_usual(name: str) -> bool:
    others = loosely(name) in _OTHERS or bool(compound_parts(name))
    return others or is_label(name) or is_about_the_case(name)


def case_named(typed: str, cases: Sequence[str]) -> str:
    """The load case that a text spells, or else the text."""
    near = [case for case in cases if loosely(case) == loosely(typed)]
    return near[0] if len(near) == 1 else typed


def case_and_component(name: str, cases: Sequence[str]) -> tuple[str, str] | None:
    """Parts a heading such as G, `G: M` or `M (G)`. The longest case that fits is the one."""
    if (case := case_named(name, cases)) in cases:
        return case, ONLY_COMPONENT
    for case in sorted((case for case in cases if case in name), key=len, reverse=True):
        own, gap = re.escape(case), r"[\s_:./|,]"
        patterns = (rf"{own}{gap}+(.+)", rf"(.+?){gap}+{own}", rf"(.+?)\s*\({own}\)")
        for pattern in patterns:
            if match := re.fullmatch(pattern, name):
                return case, match[1]
    return None
