"""Evaluate: the rulesets, the search and a rule's form."""

from itertools import groupby

from annexa.api.ruleset import Ruleset, graph_of
from annexa.diagnostics import AnnexaError
from annexa.documents.markup import Content, Html, tag, void
from annexa.jobs.asking import rule_name
from annexa.jobs.catalogue import Data, cited, describe_rule, search_rulesets
from annexa.rulesets.model import RuleDef
from annexa.syntax.printer import printed_unit
from annexa.views.wording import status_text, to_be_checked
from annexa.web import layout as ui
from annexa.web.exchange import Ask, address
from annexa.web.fields import input_form, option_texts
from annexa.web.forms import Field, rule_fields

_NOT_INPUTS = "q plot from to title comma solve target"


def chosen(ask: Ask) -> dict[str, Ruleset]:
    return {name: ask.space.load(name) for name in ask.query.getlist("r")}


def asked(ask: Ask) -> tuple[dict[str, Ruleset], str, list[Field]]:
    """The rulesets, the rule's qualified name, and its fields."""
    rulesets, failures = chosen(ask) or {"": ask.space.load("")}, []
    for ruleset in rulesets.values():
        try:
            name = rule_name(graph_of(ruleset), ask["rule"])
        except AnnexaError as error:
            failures.append(error)
        else:
            return rulesets, name, rule_fields(list(rulesets.values()), name)
    raise failures[0]


def holders(rulesets: dict[str, Ruleset], rule: str) -> dict[str, Ruleset]:
    return {key: each for key, each in rulesets.items() if rule in graph_of(each).ruleset.rules}


def plot_field(ask: Ask, fields: list[Field]) -> Field | None:
    numbers = [field for field in fields if field.is_number and field.is_ordinary]
    numbers.sort(
        key=lambda field: (
            field.name != ask["plot"],
            field.default is not None or field.is_optional,
        )
    )
    return next(iter(numbers), None)


def page(ask: Ask) -> Html:
    ticked = ask.query.getlist("r")
    known = ui.all_rulesets(ask)
    ticks = (
        ui.tick(
            "r", (tag("b", ui.shown_name(ask, name)), tag("small", title)), name in ticked, name
        )
        for name, title in (known | {name: known.get(name, "") for name in ticked}).items()
    )
    search = void(
        "input", type="search", name="q", value=ask["q"], placeholder="Symbol, word or clause"
    )
    side = tag(
        "aside",
        tag("fieldset", tag("legend", "Rulesets"), ticks, class_="rulesets"),
        ui.labelled("Find a rule", search),
        ui.part("/evaluate/rules", on="r q", id="rules"),
    )
    body = ui.main(ui.part("/evaluate/rule", on="r rule"))
    return ui.shell(ask, "Evaluate", ui.state(side, body, class_="sided"))


def rules(ask: Ask) -> Content:
    rulesets = chosen(ask)
    if not rulesets:
        return ui.hint("Tick a ruleset to see its rules.")
    found = search_rulesets(map(graph_of, rulesets.values()), ask["q"])
    if not found:
        return ui.hint("No rule has those words.")

    def module(entry: Data) -> str:
        return str(entry["name"]).partition(".")[0]

    groups = (
        (tag("h2", name), [_listed(entry, ask["rule"]) for entry in own])
        for name, own in groupby(found, module)
    )
    return tag("div", groups, role="radiogroup", aria_label="Rules")


def _listed(entry: Data, current: str) -> Html:
    name = entry["name"]
    inputs = ", ".join(each.partition(".")[2] for each in entry["through"])
    return tag(
        "label",
        void("input", type="radio", name="rule", value=name, checked=ui.flag(name == current)),
        ui.symbol(entry["symbol"]),
        tag("span", status_text(entry["standing"]), class_="standing")
        if entry["standing"]
        else None,
        tag("small", entry["description"], f" (takes {inputs})" if inputs else None),
        title="; ".join([name, *entry["aliases"]]),
    )


def rule(ask: Ask) -> Content:
    if not (ask["r"] and ask["rule"]):
        return _welcome(bool(ask["r"]))
    rulesets, name, fields = asked(ask)
    having = holders(rulesets, name)
    top = graph_of(next(iter(having.values()))).ruleset.rules[name]
    amend = (
        tag(
            "a",
            f"Amend in {ruleset.name}" if len(having) > 1 else "Amend this rule",
            href=address("/amend", r=key, rule=name),
            class_="button",
        )
        for key, ruleset in having.items()
    )
    described = to_be_checked(top.description) if top.is_check and top.description else ""
    title = tag("h1", described or ui.named(top.symbol, top.description))
    heading = tag(
        "div",
        tag("div", title, tag("code", name, class_="muted")),
        tag("div", amend, class_="row"),
        class_="heading",
    )
    answer = ui.part("/evaluate/answer", but=_NOT_INPUTS, id="answer", aria_live="polite")
    return heading, tag(
        "div",
        tag(
            "div",
            ui.card("Inputs", input_form(ask, fields), class_="inputs"),
            _solve(ask, top, fields),
            _plot(ask, top, fields),
            _sheet(ask, having),
        ),
        tag(
            "div",
            answer,
            ui.part("/evaluate/working", but=_NOT_INPUTS, id="working"),
            ui.card("The rule as written", (_written(each, name) for each in having.values())),
        ),
        class_="columns rule",
    )


def _welcome(has_ruleset: bool) -> Html:
    steps = (
        ("Tick a ruleset.", "Tick several to see their answers side by side."),
        ("Pick a rule.", "Search for a symbol such as psi_0, a word such as storeys, or a clause."),
        ("Fill in its inputs.", "The value, its clause and the working follow as you type."),
    )
    items = (
        tag(
            "li",
            tag("strong", what),
            " ",
            more,
            class_="done" if has_ruleset and not place else None,
        )
        for place, (what, more) in enumerate(steps)
    )
    return tag(
        "div",
        tag("h1", "What does the annex give?"),
        tag("ol", items),
        ui.hint("The address of the page holds all that you enter, so you can bookmark it."),
        class_="welcome",
    )


def _solve(ask: Ask, rule: RuleDef, fields: list[Field]) -> Content:
    unknowns = [
        (
            field.name,
            ": ".join(filter(None, (field.definition.symbol, field.definition.description))),
        )
        for field in fields
        if field.is_ordinary and not field.definition.type.is_list
    ]
    if rule.type.is_list or not unknowns:
        return None
    if rule.is_check:
        goal = ui.labelled(
            "So that the check",
            ui.select("target", [("", "passes"), ("no", "fails")], ask["target"]),
        )
    else:
        unit = printed_unit(rule.type.unit.text)
        options = option_texts(rule.type.options) or [("yes", "yes"), ("no", "no")]
        goal = ui.labelled(
            ("So that ", ui.symbol(rule.symbol), f" in {unit} is" if unit else " is"),
            void("input", name="target", value=ask["target"], spellcheck="false")
            if rule.type.kind == "number"
            else ui.select("target", [("", "Choose…"), *options], ask["target"]),
        )
    unknown = ui.select("solve", [("", "Choose an input…"), *unknowns], ask["solve"], id="solve")
    return ui.card(
        "Solve",
        tag(
            "div",
            tag("div", tag("label", "Find", for_="solve"), unknown, class_="stacked"),
            goal,
            class_="row even",
        ),
        ui.part(
            "/evaluate/solution",
            but="q plot from to title comma",
            id="solution",
            aria_live="polite",
        ),
    )


def _plot(ask: Ask, rule: RuleDef, fields: list[Field]) -> Content:
    along = plot_field(ask, fields)
    if along is None or rule.type.is_list or not (rule.is_check or rule.type.kind == "number"):
        return None
    options = [(f.name, f.definition.symbol) for f in fields if f.is_number and f.is_ordinary]
    ends = (
        ui.labelled(
            end.capitalize(), void("input", name=end, value=ask[end], placeholder="automatic")
        )
        for end in ("from", "to")
    )
    controls = ui.labelled("Against", ui.select("plot", options, along.name)), ends
    return ui.card(
        "Plot",
        tag("div", controls, class_="row even"),
        ui.part("/evaluate/plot", but="q title comma solve target", id="plot"),
    )


def _sheet(ask: Ask, rulesets: dict[str, Ruleset]) -> Html:
    formats = {"html": "Web page", "docx": "Word", "md": "Markdown", "xlsx": "Excel workbook"}
    rows = (
        tag(
            "div",
            tag("b", ruleset.name) if len(rulesets) > 1 else None,
            (
                ui.download(text, "/evaluate/sheet", of=key, format=suffix)
                for suffix, text in formats.items()
            ),
            class_="row",
        )
        for key, ruleset in rulesets.items()
    )
    return ui.card(
        "Download a sheet, or live formulas",
        ui.labelled("Title", void("input", name="title", value=ask["title"])),
        ui.tick("comma", "Decimal comma", ask["comma"]),
        rows,
    )


def history(about: Data) -> Content:
    """A rule's definitions as their documents have them, from the top layer down."""
    return [
        (
            tag(
                "p",
                cited(each),
                f" {each['verb']} it",
                class_="source",
            ),
            tag("pre", each["source"], class_="rules", tabindex="0")
            if each["source"]
            else ui.hint("The annex is not held."),
        )
        for each in about["history"]
    ]


def _written(ruleset: Ruleset, name: str) -> Html:
    return tag(
        "details",
        tag("summary", f"In {ruleset.name}"),
        history(describe_rule(graph_of(ruleset), name)),
    )
