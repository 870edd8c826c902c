"""What the word at a place stands for, where that is defined, and where it is used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from annexa.diagnostics import Span
from annexa.editing.expecting import expected_at
from annexa.editing.scope import Defined, Scope, history
from annexa.editing.subjects import definition_named, head_of, subjects_at
from annexa.editing.words import Word, dialect_of, keywords, words_of

_PRINTED_OPTION = re.compile(r"\w+/\d+")  # such as C30/37
_LONGEST_PHRASE = 60


@dataclass(frozen=True)
class Symbol:
    """An input or rule, one of its options, or a name that is `local` to one statement.

    Two are equal if they stand for the same thing, wherever they are written.
    """

    span: Span = field(compare=False)
    definition: Defined | None = None
    option: str = ""
    local: Span | None = None


def symbol_at(scope: Scope, offset: int) -> Symbol | None:
    word = scope.words.at(offset)
    if word is None or word.kind not in ("name", "number"):
        return None
    before = scope.words.before(word.start)
    if word.kind == "number" and len(before) > 1 and before[-1].text == "/":
        whole = _symbol(scope, before[-2])
        return whole if whole and whole.span.end == word.end else None
    return _symbol(scope, word)


def _symbol(scope: Scope, word: Word) -> Symbol | None:
    span, checked = scope.words.span(word), scope.checked.get(word.start)
    if not checked and _is_syntax(scope, word):
        return None
    role = checked.role if checked else None
    if role in (None, "option") and (option := _option(scope, word, is_certain=bool(role))):
        return option
    if word.kind != "name":
        return None
    if role in (None, "where", "item") and (local := _local(scope, word)):
        return Symbol(span, local=local)
    definition = definition_named(scope, word)
    return Symbol(span, definition) if definition else None


def _is_syntax(scope: Scope, word: Word) -> bool:
    """Whether it is a keyword here. Where the grammar expects no such keyword, it is a name."""
    before = [each.text for each in scope.words.before(word.start)]
    if before == ["module"]:
        return True
    if word.text == "inherited" or word == head_of(scope, word.start):
        return False
    dialect = dialect_of(scope.source.path)
    if not any(word.text in phrase.split() for phrase in keywords(dialect)):
        return False
    expected = expected_at(scope.words, word.start)
    phrases = (phrase.split() for phrase in expected.keywords)
    ahead = scope.source.text[expected.start : word.end + _LONGEST_PHRASE]
    written = re.findall(r"[\w/]+", ahead)
    is_verb = word.opens_line and word.text in dialect.words
    return is_verb or any(phrase == written[: len(phrase)] for phrase in phrases)


def _local(scope: Scope, word: Word) -> Span | None:
    declared = locals_at(scope, word.start).get(word.text)
    return scope.words.span(declared) if declared else None


def locals_at(scope: Scope, offset: int) -> dict[str, Word]:
    """The names of a statement's `where` lines, loops and roots, but for those that bind an input."""
    statement = scope.words.statement(offset)
    words = scope.words.between(statement.start, statement.end)
    found: dict[str, Word] = {}
    for place, word in enumerate(words[2:-1], 2):
        call, before, after = words[place - 2], words[place - 1], words[place + 1]
        checked = scope.checked.get(word.start)
        starts_loop = after.text in ("from", "in") and (
            before.text == "for" or bool(checked and before.text in ("(", ","))
        )
        starts_root = (call.text, before.text, after.text) == ("root", "(", "from")
        is_line = before.text == "where" and before.opens_line
        is_line &= after.text == "=" or after.kind == "unit"
        binds_input = checked and checked.role != "item"
        if word.kind == "name" and (is_line or starts_loop or starts_root) and not binds_input:
            found.setdefault(word.text, word)
    return found


def _option(scope: Scope, word: Word, is_certain: bool) -> Symbol | None:
    printed = _PRINTED_OPTION.match(scope.source.text, word.start)
    owners = subjects_at(scope, word.start)
    for text in (*([printed[0]] if printed else []), word.text):
        found = [each for each in owners if text in each.type.option_names]
        if not found and is_certain:
            every = (x for x in scope.visible.values() if text in x.type.option_names)
            found = list({_lender(scope, x, text): None for x in every})
        if len(found) == 1:
            span = Span(scope.source, word.start, word.start + len(text))
            return Symbol(span, _lender(scope, found[0], text), text)
    return None


def _lender(scope: Scope, definition: Defined, option: str) -> Defined:
    """The choice that lists the option, from which this one may have it by `one of`."""
    for _ in scope.definitions:  # a circle of choices ends too
        like = definition.type.like
        lenders = scope.meant(f"{definition.module}.{like}") or scope.meant(like) if like else []
        if len(lenders) != 1 or option not in lenders[0].type.option_names:
            break
        definition = lenders[0]
    return definition


def option_lines(definition: Defined, option: str) -> Iterator[tuple[Defined, Span]]:
    """The lines that list an option, top first, each with the definition that it is part of."""
    line = re.compile(rf"\boption\s+({re.escape(option)})(?![\w/])")
    for each in history(definition):
        source, start, end = each.origin.span
        for word in words_of(source).between(start, end):
            if word.text == "option" and (found := line.match(source.text, word.start)):
                yield each, Span(source, *found.span(1))


def _name_in(definition: Defined) -> Span:
    """Where its own statement names it."""
    source, start, end = definition.origin.span
    words = words_of(source)
    named = (x for x in words.between(start + 1, end) if x.kind == "name")
    word = next((x for x in named if x.text.rpartition(".")[2] == definition.bare_name), None)
    return words.span(word) if word else definition.origin.span


def _declarations(symbol: Symbol) -> list[Span]:
    """Top first."""
    if symbol.definition is None:
        return [symbol.local] if symbol.local else []
    if symbol.option:
        return [span for _, span in option_lines(symbol.definition, symbol.option)]
    return [_name_in(each) for each in history(symbol.definition)]


def definition_at(scope: Scope, offset: int) -> Span | None:
    """The definition in force. From an override's name, or `inherited`, the definition beneath it."""
    symbol = symbol_at(scope, offset)
    places = _declarations(symbol) if symbol else []
    if symbol is None or not places:
        return None
    statement = scope.words.statement(offset)
    for index, place in enumerate(places):
        is_here = place.source == scope.source and statement.start <= place.start < statement.end
        if place == symbol.span or (is_here and symbol.span.text == "inherited"):
            return places[min(index + 1, len(places) - 1)]
    return places[0]


def references_at(scope: Scope, offset: int, with_declarations: bool = True) -> list[Span]:
    """Every place in this file and its ruleset that stands for the same thing."""
    symbol = symbol_at(scope, offset)
    if symbol is None:
        return []
    spelled = symbol.definition.bare_name if symbol.definition else symbol.span.text
    spelled = symbol.option.partition("/")[0] or spelled
    found = []
    for each in [scope] if symbol.local else scope.everywhere():
        if spelled in each.source.text:
            alike = (x for x in each.words.all if spelled in (x.text, x.text.partition(".")[2]))
            symbols = (_symbol(each, word) for word in alike)
            found += [other.span for other in symbols if other and other == symbol]
    declared = () if with_declarations else _declarations(symbol)
    return [span for span in found if span not in declared]
