"""Which input or rule a word names, and whose value is due at a place. Half-typed lines will do."""

from annexa.combinations.cases import KINDS
from annexa.combinations.protocol import CHOICES
from annexa.editing.scope import Defined, Scope
from annexa.editing.words import Word, dialect_of

_RELATIONS = frozenset(["=", "!=", "<>", "≠", "<", "<=", "≤", ">", ">=", "≥"])
_BEFORE_OWN_VALUE = frozenset(
    ["default", "option", "before", "after", "from", "above", "to", "below", "within"]
)
_BARS = ("|", "||")


def head_of(scope: Scope, offset: int) -> Word | None:
    """The name that the statement at this offset is about."""
    statement, verbs = scope.words.statement(offset), dialect_of(scope.source.path).words
    words = scope.words.between(statement.start, statement.end)[:3]
    if len(words) < 2 or words[0].text not in verbs or words[0].text in ("table", "examples"):
        return None
    is_long = words[0].text == "override" and words[1].text in verbs
    head = words[-1] if is_long else words[1]
    return head if head.kind == "name" and head.line == words[0].line else None


def definition_named(scope: Scope, word: Word) -> Defined | None:
    if checked := scope.checked.get(word.start):
        is_global = checked.role in ("input", "rule", "inherited")
        return scope.definitions.get(checked.target) if is_global else None
    before, head = scope.words.before(word.start), head_of(scope, word.start)
    if word.text == "inherited" and head and head != word:
        return definition_named(scope, head)
    verb = before[0].text if before else ""
    if verb in ("example", "examples") and word != head:
        reached = _reached_by_example(scope, word, head)
        if len(reached) == 1:
            return reached[0]
    found = scope.meant(word.text, own=not (verb == "given" and word == head))
    return found[0] if len(found) == 1 else None


def _reached_by_example(scope: Scope, word: Word, head: Word | None) -> list[Defined]:
    """An example's bare name means the one that its rule can reach."""
    heading = _cells(_first_row(scope, word.start))
    tested = [head] if head else [cell[0] for cell, is_value in heading if is_value and cell]
    if word in tested:
        return []
    rules = (rule for name in tested for rule in scope.meant(name.text))
    reach = {name for rule in rules for name in scope.ruleset.names_in(rule.needs)}
    return [scope.definitions[x] for x in reach if x.partition(".")[2] == word.text]


def subjects_at(scope: Scope, offset: int) -> list[Defined]:
    """The input or rule for which a value that starts here is given, or with which it is compared.

    Only the action of a load has several: the permanent, the variable and the accidental ones.
    """
    before = scope.words.before(offset)
    if not before:
        return []
    texts = [word.text for word in before]
    if scope.names and texts[0] == "load" and sum(x.kind != "unit" for x in before) == 2:
        found = [scope.definitions.get(CHOICES[kind]) for kind in KINDS]
    elif scope.names and texts[-3::2] == ["each", "in"]:
        found = [scope.definitions.get(CHOICES["set"])]
    else:
        lead = _without_items(before)
        name = _first_operand(before[len(lead) - 1 :]) or _compared(scope, lead)
        found = [definition_named(scope, name) if name else None]
    return [each for each in found if each]


def _first_operand(call: list[Word]) -> Word | None:
    """The `x` of `max(x,`."""
    texts = [word.text for word in call]
    return call[2] if texts[:2] in (["min", "("], ["max", "("]) and texts[3:4] == [","] else None


def _without_items(before: list[Word]) -> list[Word]:
    """Leaves out a sign, and the start of a list: `x in (a, b,` ends at `in`."""
    kept = before[:-1] if before[-1].text in ("-", "−", "+") else before
    end = len(kept)
    if end and kept[-1].text == ",":
        while end and (kept[end - 1].kind != "sign" or kept[end - 1].text in (",", "/")):
            end -= 1
    if end and kept[end - 1].text == "(":
        end -= 1
    return kept[:end]


def _compared(scope: Scope, before: list[Word]) -> Word | None:
    if len(before) < 2:
        return None
    *_, other, last = before
    head = head_of(scope, last.start)
    opens_limit = last.text in _RELATIONS and other.text in (*_BARS, "and", "or")
    if last.text in _BARS or (opens_limit and _first_row(scope, last.start)):
        return _heading_over(scope, before)
    if last.text == "in":
        return before[-3] if other.text == "not" and len(before) > 2 else other
    if last.text in _BEFORE_OWN_VALUE:
        return head
    if last.text not in _RELATIONS:
        return None
    line = [word.text for word in before if word.line == last.line]
    is_first = line.count("=") == 1 and line.count("(") == line.count(")")
    if (
        last.text == "="
        and is_first
        and (line[0] in ("=", "follows") or last.line == before[0].line)
    ):
        return head
    return other if other.kind == "name" else None


def _first_row(scope: Scope, offset: int) -> list[Word]:
    statement = scope.words.statement(offset)
    words = scope.words.between(statement.start, statement.end)
    bar = next((word for word in words if word.text in _BARS), None)
    return [word for word in words if bar and word.line == bar.line and word.start >= bar.start]


def _cells(row: list[Word]) -> list[tuple[list[Word], bool]]:
    """The words after each bar of a row, and whether they stand after the ||."""
    cells: list[tuple[list[Word], bool]] = []
    is_value = False
    for word in row:
        is_value |= word.text == "||"
        if word.text in _BARS:
            cells.append(([], is_value))
        elif cells:
            cells[-1][0].append(word)
    return cells


def _heading_over(scope: Scope, before: list[Word]) -> Word | None:
    """The name whose values are held by the cell that the last word opens or stands in."""
    bar = before[-1]
    first = _first_row(scope, bar.start)
    row = _cells([word for word in before if word.line == bar.line])
    if not row:
        return None
    is_heading, is_value = first[0].line == bar.line, row[-1][1]
    across = next((i for i, x in enumerate(before) if x.text == "across"), None)
    if across is not None and is_value:
        return before[across + 1] if is_heading else head_of(scope, bar.start)
    headings = _cells(first)
    if is_heading or len(row) > len(headings):
        return None
    names = [word for word in headings[len(row) - 1][0] if word.kind != "unit"]
    return names[0] if len(names) == 1 else None
