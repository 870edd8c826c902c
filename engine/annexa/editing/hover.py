"""What to say about the word under the pointer."""

import re
import textwrap
from dataclasses import dataclass

from annexa.diagnostics import AnnexaError, Span, printable
from annexa.documents.markdown import escaped
from annexa.editing.scope import Defined, Scope, history
from annexa.editing.symbols import Symbol, option_lines, symbol_at
from annexa.evaluate.inputs import wanted
from annexa.rulesets.model import InputDef, RuleDef
from annexa.syntax.printer import READING, text_of
from annexa.units import describe, parse_unit

_MOST_LINES = 12


@dataclass(frozen=True)
class Step:
    """What one document says. `source` is empty where its text must not be taken for the rule."""

    said: str
    source: str


@dataclass(frozen=True)
class Hover:
    """Every part is plain text. The `steps` run from the top layer down."""

    span: Span
    title: str
    lines: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()

    def plain(self) -> str:
        steps = (f"{x.said}\n{textwrap.indent(x.source, '  ')}".rstrip() for x in self.steps)
        return printable("\n\n".join(["\n".join([self.title, *self.lines]), *steps]))

    def markdown(self) -> str:
        parts = ["  \n".join([f"**{_text(self.title)}**", *map(_text, self.lines)])]
        for step in self.steps:
            parts += ["---", _text(step.said), *([_fenced(step.source)] if step.source else [])]
        return "\n\n".join(parts)


def _text(text: str) -> str:
    """Escaped, also where an editor would make a link of a bare address."""
    return re.sub(r"@|(?<=www)\.", lambda sign: f"\\{sign[0]}", escaped(text))


def _fenced(source: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall(r"`+", source))])
    return f"{fence}annexa-rules\n{printable(source)}\n{fence}"


def hover_at(scope: Scope, offset: int) -> Hover | None:
    word = scope.words.at(offset)
    if word and word.kind == "unit":
        return _of_unit(scope.words.span(word))
    symbol = symbol_at(scope, offset)
    if symbol is None:
        return None
    if symbol.local:
        step = Step("A name of this statement alone", symbol.local.source_line.strip())
        return Hover(symbol.span, symbol.span.text, (), (step,))
    assert symbol.definition
    if symbol.option:
        return _of_option(scope, symbol, symbol.definition)
    return _of_definition(scope, symbol.span, symbol.definition)


def _of_unit(span: Span) -> Hover | None:
    try:
        unit = parse_unit(span.text.strip("[]"))
    except AnnexaError:
        return None  # a finding says why
    return Hover(span, span.text, (f"The unit of {describe(unit.dimension, unit.text)}",))


def _of_option(scope: Scope, symbol: Symbol, owner: Defined) -> Hover:
    option = next(each for each in owner.type.options if each.name == symbol.option)
    lines = (option.description, f"An option of {owner.name}", _also(option.aliases))
    steps = (
        Step(_cited(scope, each), span.source_line.strip())
        for each, span in option_lines(owner, option.name)
    )
    return Hover(symbol.span, option.name, tuple(filter(None, lines)), tuple(steps))


def _of_definition(scope: Scope, span: Span, definition: Defined) -> Hover:
    kind = f"{_sort_of(scope, definition)}: {wanted(definition)}"
    if isinstance(definition, InputDef) and definition.default:
        kind += f"; by default {text_of(definition.default, READING)}"
    lines = (definition.description, kind, _also(definition.aliases))
    is_plain = definition.symbol == definition.bare_name
    title = definition.name if is_plain else f"{definition.name} ({definition.symbol})"
    steps = (_step(scope, each, definition) for each in history(definition))
    return Hover(span, title, tuple(filter(None, lines)), tuple(steps))


def _sort_of(scope: Scope, definition: Defined) -> str:
    if scope.names and definition.module == scope.module:
        verb = definition.origin.span.text.split()[0]
        return {"load": "A load", "check": "A check"}.get(verb, "A name of this calculation")
    return "A rule" if isinstance(definition, RuleDef) else "An input"


def _also(aliases: tuple[str, ...]) -> str:
    return f"Also called {', '.join(aliases)}" if aliases else ""


def _cited(scope: Scope, definition: Defined) -> str:
    """Its clause, and what must be known of its document."""
    origin = definition.origin
    placed = next((x for x in scope.ruleset.stack.placed if x.layer.name == origin.layer), None)
    if placed is None:
        return "This calculation"
    caveats = [placed.layer.status] if placed.layer.status != "published" else []
    caveats += ["second-hand"] if placed.layer.second_hand else []
    caveats += [f"stands in for {other}" for other in placed.stands_in_for]
    return f"{origin.citation} ({'; '.join(caveats)})" if caveats else origin.citation


def _step(scope: Scope, definition: Defined, top: Defined) -> Step:
    cited = _cited(scope, definition)
    if isinstance(definition, RuleDef) and definition.not_held:
        return Step(f"{cited} adds it. The annex is not held, so it has no value here.", "")
    verb = "overrides" if definition.beneath else "adds"
    if isinstance(definition, RuleDef) and definition.withdrawn:
        verb = "withdraws"
    elif isinstance(definition, RuleDef) and (definition.is_said or isinstance(top, InputDef)):
        verb = "gives"
    lines = definition.origin.span.dedented.split("\n")
    if len(lines) > _MOST_LINES + 1:
        lines[_MOST_LINES:] = [f"  # … and {len(lines) - _MOST_LINES} more lines"]
    return Step(f"{cited} {verb} it", "\n".join(lines))
