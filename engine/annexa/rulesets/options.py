"""The options of each choice, once every layer has had its say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from annexa.diagnostics import Code, Diagnostic, Proposal, did_you_mean, listing
from annexa.rulesets.model import Option, ValueType
from annexa.syntax.spelling import squeezed
from annexa.syntax.statements import OptionLine


def with_options(
    start: ValueType,
    name: str,
    lines: Sequence[tuple[OptionLine, bool]],
    report: Callable[[Diagnostic], None],
) -> ValueType:
    """The choice after its option lines, each of which is or is not in an override."""
    options = {option.name: option for option in start.options}
    removed, order = list(start.removed), list(start.order or options)
    is_ordered = start.ordered
    for line, in_override in lines:
        adds = line.verb == "add option" or (line.verb == "option" and not in_override)
        if adds and line.name in options:
            hint = f"In an override, `option {line.name}` changes its description or aliases."
            if line.verb == "add option" and in_override:
                hint = Proposal(hint, "option", instead_of=line.verb)
            message = f"{name} already has the option {line.name}."
            report(Diagnostic(Code.ALREADY_DEFINED, message, hint, line.span))
        elif not adds and line.name not in options:
            hint = f"To add it, write `add option {line.name}`."
            hint = Proposal(hint, "add option", instead_of=line.verb)
            if line.verb == "remove option":
                hint = f"Its options are {listing(options)}."
            hint = did_you_mean(line.name, options, hint)
            message = f"{name} has no option {line.name} to change or remove."
            report(Diagnostic(Code.NOTHING_TO_OVERRIDE, message, hint, line.span))
        elif line.verb == "remove option":
            del options[line.name]
            removed.append(line.name)
        else:
            old = options.get(line.name, Option(line.name))
            aliases = tuple(dict.fromkeys(old.aliases + line.aliases))
            description = line.description or old.description
            options[line.name] = Option(
                line.name, description, aliases, line.replaces or old.replaces
            )
            _check_spellings(line, options, report)
            if line.place or line.name not in order:
                order = _placed(line, order, report)
                # Among borrowed options, a place is never guessed.
                is_ordered &= bool(line.place or not start.like)
    gone = tuple(option for option in removed if option not in options)
    listed = [options[name] for name in order if name in options]
    return replace(
        start,
        options=tuple(listed),
        removed=gone,
        ordered=is_ordered,
        order=tuple(order) if is_ordered else (),
    )


def _placed(line: OptionLine, order: list[str], report: Callable[[Diagnostic], None]) -> list[str]:
    """The options with this one where its line puts it, or else last."""
    others = [name for name in order if name != line.name]
    word, neighbour = line.place or ("", "")
    if line.place and neighbour not in others:
        hint = did_you_mean(neighbour, others, "Name an option that stands above this line.")
        report(
            Diagnostic(Code.UNKNOWN_OPTION, f"{neighbour} is not an option here.", hint, line.span)
        )
    place = others.index(neighbour) + (word == "after") if neighbour in others else len(others)
    return [*others[:place], line.name, *others[place:]]


def _check_spellings(
    line: OptionLine, options: Mapping[str, Option], report: Callable[[Diagnostic], None]
) -> None:
    for other in options.values():
        taken = {squeezed(spelling) for spelling in (other.name, *other.aliases)}
        for spelling in (line.name, *line.aliases):
            if other.name != line.name and squeezed(spelling) in taken:
                message = f'"{spelling}" already means the option {other.name}.'
                hint = "Give each option its own spellings."
                report(Diagnostic(Code.ALREADY_DEFINED, message, hint, line.span))
