"""Combine: load cases in, combinations and envelopes out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from annexa.api.reporting import make_sheet, render_sheet
from annexa.combinations.results import Combinations, CombinationSet
from annexa.diagnostics import AnnexaError, Code, counted, problem
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, table, tag, void
from annexa.files.cases import Case
from annexa.files.formats import format_of
from annexa.files.loads_output import write_tables
from annexa.files.saf import is_saf
from annexa.files.saf_copy import write_saf_copy
from annexa.rulesets.lookup import option_named
from annexa.views.combinations.document import envelopes, factor_table
from annexa.views.combinations.tables import combination_columns, sheets
from annexa.views.combinations.wording import left_out_lines
from annexa.views.files import file_blocks, warning_blocks
from annexa.views.result import footnote_blocks
from annexa.views.wording import footnotes
from annexa.views.working import Notation
from annexa.web import forms
from annexa.web import layout as ui
from annexa.web.answers import footnote_lists
from annexa.web.exchange import Ask, Download, file_name, scratch, written
from annexa.web.fields import asking_for, input_form, option_texts, refusal

_HEADINGS = (
    "Name",
    "Action",
    "Value (optional)",
    "Exclusive group",
    "Source",
    "Storeys",
    "ψ₀",
    "ψ₁",
    "ψ₂",
)
_MOST_SHOWN = 200


def page(ask: Ask) -> Html:
    chooser = void(
        "input",
        type="file",
        id="upload",
        accept=".yaml,.yml,.csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.parquet",
    )
    controls = tag(
        "div",
        ui.labelled("Ruleset", ui.ruleset_select(ask, "r", ui.all_rulesets(ask))),
        ui.labelled("Read cases from Excel, CSV, SAF or YAML", chooser),
        ui.tick("comma", "Decimal comma in files", ask["comma"]),
        class_="row even",
    )
    body = ui.main(
        tag("h1", "Combine"),
        ui.card(None, controls, tag("div", id="uploaded", role="status")),
        ui.part("/combine/form", on="r", id="loads"),
        ui.part("/combine/answer", but="comma", id="answer"),
        class_="wide",
    )
    return ui.shell(ask, "Combine", ui.state(body), script="combine")


def _cases(ask: Ask) -> list[dict[str, str]]:
    columns = (ask.query.getlist(key) for key in forms.CASE_COLUMNS)
    rows = (row for row in zip_longest(*columns, fillvalue="") if "".join(row).strip())
    return [dict(zip(forms.CASE_COLUMNS, row, strict=True)) for row in rows]


def form(ask: Ask) -> Content:
    if not ask["r"]:
        return ui.hint("Choose a ruleset. Then enter the load cases, or read them from a file.")
    ruleset = ask.space.load(ask["r"])
    actions = forms.actions(ruleset)

    def row(case: dict[str, str]) -> list[Html]:
        cells = [
            ui.select(
                key,
                [("", "Choose…"), *option_texts(actions)],
                option_named(actions, case.get(key, "")) or case.get(key, ""),
                aria_label=heading,
                data_keep="",
            )
            if key == "action"
            else void("input", name=key, value=case.get(key, ""), aria_label=heading, data_keep="")
            for key, heading in zip(forms.CASE_COLUMNS, _HEADINGS, strict=True)
        ]
        # A narrow window has no room for the table's headings, and shows these labels instead.
        labelled = map(ui.labelled, _HEADINGS, cells)
        return [*labelled, ui.button("Remove", data_remove="", class_="link")]

    cases = ui.card(
        "Load cases",
        table([*_HEADINGS, ""], map(row, _cases(ask) or [{}, {}]), id="cases"),
        tag("div", ui.button("Add a case", id="add"), class_="row"),
        ui.hint(
            "Give values, such as 5 kN/m, to get envelopes. Cases of one exclusive group never "
            "act together, as with wind from two sides. Cases of one source always do. "
            "For several groups, write [a, b]. "
            "With storeys, an imposed load is reduced when it leads. A ψ replaces that of the rules."
        ),
    )
    inputs = ui.card(
        "Inputs", input_form(ask, forms.telling_combination_fields(ruleset, ask.query))
    )
    chosen = ask.query.getlist("sets")
    ticks = (ui.tick("sets", one.name, one.name in chosen, one.name) for one in forms.sets(ruleset))
    sets = ui.card(
        "Sets",
        tag("div", ticks, class_="row"),
        ui.hint("With none ticked, those come that the rules and the cases call for."),
    )
    return cases, tag("div", inputs, sets, class_="columns halves")


def _inputs(ask: Ask) -> dict[str, str]:
    return forms.typed_inputs(forms.combination_fields(ask.space.load(ask["r"])), ask.query)


def _loads(ask: Ask) -> dict[str, Any]:
    """The cases, and the ticked sets. One that was ticked under another ruleset has no box here."""
    known = {one.name for one in forms.sets(ask.space.load(ask["r"]))}
    return {"cases": _cases(ask), "sets": [x for x in ask.query.getlist("sets") if x in known]}


def _combined(ask: Ask) -> Combinations:
    return ask.space.load(ask["r"]).combine(_loads(ask), inputs=_inputs(ask))


def answer(ask: Ask) -> Content:
    if not (ask["r"] and _cases(ask)):
        return None
    fields = forms.combination_fields(ask.space.load(ask["r"]))
    try:
        result = _combined(ask)
    except AnnexaError as error:
        return ui.card(None, refusal(ask, error, fields))
    needs = {name for entry in result.left_out for name in entry.needs}
    wanted = [field for field in fields if field.name in needs]
    formats = {
        "xlsx": "Excel",
        "csv": "CSV",
        "html": "Sheet as a web page",
        "docx": "Sheet in Word",
    }
    files = (
        tag("span", "Download", class_="muted"),
        (ui.download(text, "/combine/file", format=suffix) for suffix, text in formats.items()),
        ui.button("SAF workbook", id="saf", hidden=""),
    )
    title = tag("h2", f"{counted(result.count, 'combination').capitalize()} by {result.ruleset}")
    warnings, *others = footnotes(result)
    summary = ui.card(
        None,
        tag(
            "div", title, tag("div", files, class_="row") if result.sets else None, class_="heading"
        ),
        html_blocks(footnote_blocks([warnings])),
        asking_for(wanted) if wanted else None,
        tag("div", html_blocks(envelopes(result, Notation())), id="envelopes"),
        ui.notes("Left out", left_out_lines(result)),
        ui.notes("Not listed", filter(None, [result.withheld])),
        ui.notes("Notes", result.remarks),
        footnote_lists(others, fields),
    )
    return summary, [_set(result, each) for each in result.sets.values() if not result.withheld]


def _set(result: Combinations, found: CombinationSet) -> Html:
    own = [one for one in result.combinations or () if one.set == found.name]
    grid = html_blocks(factor_table(result, own[:_MOST_SHOWN], Notation()))
    more = f"These are the first {_MOST_SHOWN} of {len(own):,}. The Excel and CSV files have all."
    return ui.card(
        (f"{found.name}: {found.description} ", tag("span", f"({found.count:,})", class_="muted")),
        tag("div", grid, class_="scrolls", data_set=found.name),
        ui.hint(more) if len(own) > _MOST_SHOWN else None,
    )


def _listed(ask: Ask) -> Combinations:
    result = _combined(ask)
    if result.withheld or not result.sets:
        message = result.withheld or "There are no combinations."
        raise problem(Code.BAD_REQUEST, message, "Nothing is written.")
    return result


def file(ask: Ask) -> Download:
    ruleset, suffix = ask.space.load(ask["r"]), ask["format"]
    name = file_name(f"combinations-{ruleset.name}.{suffix}")
    if suffix == "xlsx":
        from annexa.files.tables import write_sheets

        return written(name, lambda path: write_sheets(path, sheets(_combined(ask))))
    if suffix == "csv":
        blocks = [combination_columns(_listed(ask))]
        return written(
            name, lambda path: write_tables(path, blocks, [], "," if ask["comma"] else ".")
        )
    made = make_sheet(ruleset, Case("Load combinations", _inputs(ask), (), _loads(ask)))
    return Download(name, render_sheet(made, suffix, decimal_comma=bool(ask["comma"])))


@contextmanager
def _uploaded(ask: Ask) -> Iterator[Path]:
    """The file under its own name. Messages leave out the folder that it passed through."""
    with scratch(ask["upload"]) as path:
        path.write_bytes(ask.body)
        try:
            yield path
        except AnnexaError as error:
            own = (
                replace(
                    d,
                    message=(f"Line {d.span.line}: " if d.span else "")
                    + d.message.replace(str(path), path.name),
                    span=None,
                )
                for d in error.diagnostics
            )
            raise AnnexaError(*own) from None


def upload(ask: Ask) -> dict[str, Any]:
    """The state of the form that the file fills. Inputs that it does not give stay as they are."""
    if not ask["r"]:
        raise problem(Code.BAD_REQUEST, "Choose a ruleset first.", "Then choose the file again.")
    ruleset = ask.space.load(ask["r"])
    with _uploaded(ask) as path:
        cases, inputs, notes, files = forms.loads_as_form(
            ruleset, path, "," if ask["comma"] else None
        )
        from_saf = format_of(path) == "xlsx" and is_saf(path)
    state = {key: [case[key] for case in cases] for key in forms.CASE_COLUMNS}
    told = tag("p", f"Read {counted(len(cases), 'case')} from {ask['upload']}.", class_="good")
    how = html_blocks(warning_blocks(files) + file_blocks(files))
    return {
        "state": state | inputs,
        "saf": from_saf,
        "html": tag("div", told, how, ui.notes("Notes", notes)),
    }


def saf_copy(ask: Ask) -> Download:
    """The uploaded workbook, with the combinations added."""
    result = _listed(ask)
    with _uploaded(ask) as source:
        held = forms.loads_as_form(ask.space.load(ask["r"]), source)[0]
        if {case["name"] for case in held} != {case.name for case in result.cases}:
            message = "The cases in the form are no longer those of the workbook."
            raise problem(Code.BAD_LOADS, message, "Read the workbook again.")
        told: list[str] = []
        name = f"{source.stem}-combinations.xlsx"
        made = written(name, lambda path: told.extend(write_saf_copy(source, path, result)))
    return replace(made, notes=tuple(told))
