"""The form for a rule's inputs."""

from collections.abc import Iterable, Sequence

from annexa.diagnostics import AnnexaError
from annexa.documents.markup import Content, Html, tag, void
from annexa.rulesets.model import Option
from annexa.syntax.printer import printed_unit
from annexa.web.exchange import Ask
from annexa.web.forms import Field
from annexa.web.layout import errors, flag, hint, named, select


def input_form(ask: Ask, fields: Sequence[Field]) -> Content:
    def grid(some: Iterable[Field]) -> Html:
        return tag("div", (_field(each, ask[each.name], fields) for each in some), class_="fields")

    def folded(title: str, about: str, some: Sequence[Field]) -> Content:
        in_use = flag(any(ask[field.name] for field in some))
        return (
            tag("details", tag("summary", title), hint(about), grid(some), open=in_use)
            if some
            else None
        )

    ordinary = [field for field in fields if field.is_ordinary]
    open_ = [field for field in ordinary if field.default is None]
    leading = {name for field in open_ if not field.is_optional for name in field.sources}
    plain = [field for field in open_ if not field.is_optional]
    plain += [field for field in open_ if field.is_optional and field.name in leading]
    return (
        grid(plain) if plain else hint("Nothing needs to be filled in."),
        folded(
            "Optional facts",
            "The value comes without them, and says what it assumes. What you give here binds.",
            [field for field in open_ if field not in plain],
        ),
        folded(
            "Change a default",
            "The result lists each default that it assumes.",
            [field for field in ordinary if field.default is not None],
        ),
        folded(
            "Give a value in place of a rule",
            "For a value that the project or another document decides. The result lists each.",
            [field for field in fields if not field.is_ordinary],
        ),
    )


def option_texts(options: Iterable[Option]) -> list[tuple[str, str]]:
    return [
        (
            o.name,
            f"{o.name}: {o.description}"
            if o.description.casefold() not in ("", o.name.casefold())
            else o.name,
        )
        for o in options
    ]


def label(field: Field) -> Content:
    return named(field.definition.symbol, field.definition.description)


def _field(field: Field, typed: str, among: Sequence[Field]) -> Html:
    declared, key = field.definition.type, field.name
    about = {"id": key, "aria_describedby": f"{key}-takes"}
    takes = field.takes[:1].upper() + field.takes[1:]
    default = f"{field.default} (default)" if field.default else ""
    if field.is_optional and not default:
        default = "Optional"
    if declared.kind == "number" or declared.is_list:
        box = void("input", name=key, value=typed, placeholder=default, spellcheck="false", **about)
        unit = tag("span", printed_unit(field.unit), class_="unit") if field.is_number else None
        control = tag("div", box, unit, class_="measured")
        if declared.is_list:
            takes += ". Part the items with semicolons"
            takes += ", each with its unit" if field.unit else ""
    else:
        options = option_texts(field.options) or [("yes", "yes"), ("no", "no")]
        blank = default or ("Choose…" if field.is_ordinary else "As the rule gives")
        control, takes = select(key, [("", blank), *options], field.chosen(typed), **about), ""
    sources = [label(other) for other in among if other.name in field.sources]
    follows = [(" or " if place else "Can follow from: ", x) for place, x in enumerate(sources)]
    return tag(
        "div",
        tag("label", label(field), for_=key, title=key),
        control,
        tag(
            "small", takes.lstrip(". "), tag("div", follows) if follows else None, id=f"{key}-takes"
        ),
        class_="field",
    )


def refusal(ask: Ask, error: AnnexaError, fields: Sequence[Field]) -> Html:
    """Why there is no answer yet. `data-wanted` and `data-wrong` name the fields to mark."""
    missing = error.diagnostics[0].missing
    if wanted := [each for each in fields if each.name in missing and not ask[each.name].strip()]:
        return asking_for(wanted)
    wrong = " ".join(each.name for each in fields if each.refuses(ask[each.name].strip()))
    return tag("div", errors(ask, error.diagnostics), data_wrong=wrong)


def asking_for(wanted: Sequence[Field]) -> Html:
    items = (tag("li", label(f)) for f in wanted)
    return tag(
        "div",
        tag("p", "Still to fill in:"),
        tag("ul", items),
        class_="waiting",
        data_wanted=" ".join(field.name for field in wanted),
    )
