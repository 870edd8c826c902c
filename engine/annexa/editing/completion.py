"""The names, options, units and keywords that may be typed at a place."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from annexa.diagnostics import Span
from annexa.editing.expecting import Expected, expected_at
from annexa.editing.scope import Defined, Scope, history
from annexa.editing.subjects import head_of, subjects_at
from annexa.editing.symbols import locals_at
from annexa.editing.words import Word, dialect_of, functions
from annexa.rulesets.model import InputDef, RuleDef
from annexa.rulesets.stack import shipped_rulesets
from annexa.syntax.spelling import loosely
from annexa.units import describe, parse_unit
from annexa.units.registry import registry

Kind = Literal["input", "rule", "option", "local", "unit", "function", "keyword", "module"]

_BEFORE_A_NEW_NAME = ("rule", "check", "input", "let", "load", "where", "option")
_OPTION_SO_FAR = re.compile(r"(?<![\w.])(?:[^\W\d]\w*/)?[\d.]*\Z")  # C30/3, 8. or 0
_REST_OF_OPTION = re.compile(r"[\w./]*")
_TYPED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻·", "0123456789-*")


@dataclass(frozen=True)
class Completion:
    """`text` takes the place of `span`."""

    span: Span
    text: str
    kind: Kind
    description: str = ""
    citation: str = ""
    spellings: tuple[str, ...] = field(default=(), compare=False)  # others by which it is found

    @property
    def label(self) -> str:
        return self.text.removesuffix("]")


def completions_at(scope: Scope, offset: int) -> list[Completion]:
    """Those that fit what is typed so far, the likeliest first."""
    word = scope.words.at(max(0, offset - 1))
    if word and not word.start < offset <= word.end:
        word = None
    if word and word.kind in ("comment", "text"):
        return []
    if word and word.kind == "unit":
        is_inside = offset < word.end or not word.text.endswith("]")
        return _fitting(_units(scope, word), offset) if is_inside else []
    if printed := _printed_options(scope, offset):
        return printed
    if (word and word.kind == "number") or re.search(r"\b\d+\.\Z", scope.source.text[:offset]):
        return []  # a decimal point asks for completions, as the dot after a module does
    is_name = word is not None and word.kind == "name"
    span = scope.words.span(word) if word and is_name else Span(scope.source, offset, offset)
    return _fitting(_candidates(scope, span), offset)


def _fitting(candidates: Iterable[Completion], offset: int) -> list[Completion]:
    ranked = ((_rank(x, x.span.source.text[x.span.start : offset]), x) for x in candidates)
    kept = sorted(((rank, x) for rank, x in ranked if rank is not None), key=lambda pair: pair[0])
    first: dict[str, Completion] = {}
    for _, each in kept:
        first.setdefault(each.text, each)
    return list(first.values())


def _rank(candidate: Completion, typed: str) -> int | None:
    """The lower, the better it fits; None if it does not."""
    label, wanted = candidate.label, loosely(typed)
    own = (label, label.rpartition(".")[2])
    if typed in own:
        return 0
    if any(text.startswith(typed) for text in own):
        return 1
    if any(loosely(text).startswith(wanted) for text in (*own, *candidate.spellings)):
        return 1 if candidate.kind == "option" else 2  # where one is due, it beats a name
    if len(wanted) < 3 or candidate.kind in ("keyword", "function", "unit"):
        return None
    if any(wanted in loosely(text) for text in (own[1], *candidate.spellings)):
        return 3
    described = re.findall(r"\w+", candidate.description.casefold())
    return 4 if any(word.startswith(typed.casefold()) for word in described) else None


def _candidates(scope: Scope, span: Span) -> Iterator[Completion]:
    before = scope.words.before(span.start)
    if rulesets := _rulesets(scope, before, span):
        yield from rulesets
        return
    expected = expected_at(scope.words, span.start)
    starts_line = not before or "\n" in scope.source.text[before[-1].end : span.start]
    is_option_due = "NAME" in expected.terminals and not starts_line
    options = list(_options(scope, span)) if is_option_due else []
    if "NAME" in expected.terminals and not _is_new_name(before, expected):
        yield from options
        # Where an option is due, names would bury it; they come once something is typed.
        if not options or (span.text and "FUNCTION" in expected.terminals):
            yield from _names(scope, span, before, expected)
    if options and not span.text and before[-1].text != "|":
        return
    # The grammar lets a statement start in the middle of a line, but nobody means that.
    is_verb_due = starts_line or before[-1].text == "override"
    verbs = () if is_verb_due else dialect_of(scope.source.path).words
    for keyword in (word for word in expected.keywords if word not in verbs):
        yield Completion(Span(scope.source, expected.start, span.end), keyword, "keyword")
    if "FUNCTION" in expected.terminals and (span.text or not options):
        yield from (Completion(span, name, "function") for name in functions())


def _rulesets(scope: Scope, before: list[Word], span: Span) -> list[Completion]:
    """After the `on` of a calculation's first line."""
    if not (len(before) > 2 and before[0].text == "calculation" and before[2].text == "on"):
        return []
    written = re.compile(r'[^\S\n]+([^\s"#]*)').match(scope.source.text, before[2].end)
    if not (written and written.start(1) <= span.start <= written.end(1)):
        return []
    whole = Span(scope.source, *written.span(1))
    return [Completion(whole, name, "module") for name in shipped_rulesets()]


def _is_new_name(before: list[Word], expected: Expected) -> bool:
    """Whether the name that is due is not of this ruleset. After a root's `where` comes a formula."""
    if not before or (before[-1].text == "where" and "_ROOT" in expected.terminals):
        return False
    if before[-1].text not in _BEFORE_A_NEW_NAME:
        return before[-1].text == "replaces"
    return before[-1].opens_line or (len(before) > 1 and before[-2].text == "add")


def _options(scope: Scope, span: Span) -> Iterator[Completion]:
    """Each replaces all of an option that stands there, which may be several words, as C30/37 is."""
    rest = _REST_OF_OPTION.match(scope.source.text, span.end)
    whole = span._replace(end=rest.end()) if rest else span
    for subject in subjects_at(scope, span.start):
        if subject.type.kind == "truth":
            yield from (Completion(span, word, "keyword") for word in ("yes", "no"))
        for option in subject.type.options:
            yield Completion(whole, option.name, "option", option.description, "", option.aliases)


def _printed_options(scope: Scope, offset: int) -> list[Completion]:
    """Options that are not plain names, once more than a name of them is typed."""
    text = scope.source.text
    typed = _OPTION_SO_FAR.search(text, max(0, offset - 40), offset)
    if not (typed and typed[0]):
        return []
    options = _options(scope, Span(scope.source, typed.start(), offset))
    return [each for each in options if each.text.startswith(typed[0])]


def _names(
    scope: Scope, span: Span, before: list[Word], expected: Expected
) -> Iterator[Completion]:
    said = [word.text for word in before]
    if said == ["module"]:
        modules = dict.fromkeys(each.module for each in scope.visible.values())
        yield from (Completion(span, module, "module") for module in modules)
        return
    head = head_of(scope, span.start) if before else None
    if "FUNCTION" in expected.terminals:
        own = (
            name for name, word in locals_at(scope, span.start).items() if word.start != span.start
        )
        yield from (Completion(span, name, "local") for name in own)
    is_head = head is None or head.start >= span.start
    redefines = is_head and said[:1] in (["override"], ["withdraw"]) and len(said) < 3
    is_given = said == ["given"]
    tested = scope.meant(head.text) if head and not is_head and said[0] == "example" else []
    reach = {name for rule in tested for name in scope.ruleset.names_in(rule.needs)}
    pool = (each for each in scope.visible.values() if each.name in reach or not tested)
    for definition in sorted(pool, key=lambda x: (x.module != scope.module, len(x.bare_name))):
        is_own = definition.module == scope.module
        if (is_given and is_own) or not _suits(scope, definition, said, redefines):
            continue
        # An override's bare name always means the one in its own module.
        is_whole = "." in span.text or (redefines and not is_own)
        yield Completion(
            span,
            definition.name if is_whole else scope.spelling(definition, own=not is_given),
            "input" if isinstance(definition, InputDef) else "rule",
            definition.description,
            definition.origin.citation,
            (definition.name, definition.symbol, *definition.aliases),
        )


def _suits(scope: Scope, definition: Defined, said: list[str], redefines: bool) -> bool:
    is_rule = isinstance(definition, RuleDef)
    if redefines:
        is_beneath = any(x.origin.span.source != scope.source for x in history(definition))
        return is_beneath and is_rule != (said[-1] == "input")
    if isinstance(definition, RuleDef) and definition.withdrawn:
        return False
    if said[-2:] == ["one", "of"] or said[-1:] == ["each"]:
        return definition.type.kind == "choice"
    return is_rule or said != ["example"]


def _units(scope: Scope, word: Word) -> Iterator[Completion]:
    """Those of the value's dimension come first where that is known, and then the ruleset's own."""
    span = Span(scope.source, word.start + 1, word.end)
    before = scope.words.before(word.start)
    last = before[-1] if before else word
    subjects = subjects_at(scope, last.start if last.kind == "number" else word.start)
    own = [each.type.unit for each in subjects]
    used = (each.type.unit for each in scope.visible.values())
    known = registry()
    # A unit is offered as it is printed and as it is named, which differ for such as °C and degC.
    symbols = [name for unit in known.units.values() for name in (unit.terms[0][0], unit.text)]
    texts = [*(unit.text.translate(_TYPED) for unit in (*own, *used)), *known.kinds, *symbols]
    units = {text: parse_unit(text) for text in texts if text}
    # The number may be only a factor of the value, so the other units follow.
    dimensions = [unit.dimension for unit in own if unit.text]
    for text, unit in sorted(units.items(), key=lambda pair: pair[1].dimension not in dimensions):
        about = describe(unit.dimension, unit.text)
        yield Completion(span, f"{text}]", "unit", about, "", (unit.text,))
    if start := re.match(r".*[/*·(]", span.text.removesuffix("]")):
        closing = ")" * (start[0].count("(") - start[0].count(")"))
        yield from (Completion(span, f"{start[0]}{x}{closing}]", "unit") for x in symbols)
