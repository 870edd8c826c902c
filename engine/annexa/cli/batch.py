"""`batch`: rules for the rows of a table, or for a sweep."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from annexa.cli.output import complain, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    RULES_SAY_NO,
    CaseOption,
    CaseRulesetsOption,
    DecimalOption,
    Mark,
    PointsOption,
    SheetOption,
    inputs_of,
    mark_of,
    table_and_names,
)
from annexa.diagnostics import Code, printable, problem

if TYPE_CHECKING:
    from annexa.batch.summary import Block, Summary
    from annexa.files.tables import Style

_POINTS_LISTED, _POINTS_DRAWN = 21, 401
_ROWS_SHOWN = 1000


class Layout(StrEnum):
    TEXT = "text"
    CSV = "csv"
    JSON = "json"


def batch(
    words: Annotated[
        list[str],
        Argument(
            metavar="[TABLE] RULE... [NAME=VALUE]...",
            help="A CSV, xlsx or Parquet file, the rules, and inputs for all rows. "
            "With NAME=FROM..TO there is no file.",
        ),
    ],
    rulesets: CaseRulesetsOption = None,
    case: CaseOption = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx or .parquet file."),
    ] = None,
    plot: Annotated[
        Path | None,
        Option("--plot", metavar="FILE", help="Draw a sweep: .png, .svg or .pdf."),
    ] = None,
    points: PointsOption = None,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    layout: Annotated[
        Layout | None,
        Option("--format", help="How to print. A table that is redirected is CSV, and else text."),
    ] = None,
) -> None:
    """Evaluate rules for every row of a table, or sweep an input."""
    from annexa.batch.sweeps import is_sweep, read_sweep
    from annexa.ir.graph import Graph
    from annexa.jobs.batch_runs import Question
    from annexa.jobs.cases import rulesets_for
    from annexa.views.terminal.batch import summary_lines

    table, rules, typed = table_and_names(words)
    sweeps = [read_sweep(name, text) for name, text in typed.items() if is_sweep(text)]
    if rules and not (table or sweeps):  # the reader says that there is no such file
        table = Path(rules.pop(0))
    _check_request(table, rules, len(sweeps), plot, points)
    fixed = [f"{name}={text}" for name, text in typed.items() if not is_sweep(text)]
    graphs = list(map(Graph, rulesets_for(rulesets, case)))
    question = Question(graphs, rules, inputs_of(fixed, case, output))
    blocks: Iterator[tuple[Block, Style | None]]
    if table:
        if output and output.suffix.lower() == ".xlsx":
            question.check_fits_a_sheet(table, sheet)
        blocks = question.of_file(table, mark_of(decimal), sheet)
    else:
        block = question.of_sweeps(sweeps, points, _POINTS_DRAWN if plot else _POINTS_LISTED)
        blocks = iter([(block, None)])
        if plot:
            from annexa.views.batch.plot import draw_sweep

            draw_sweep(block, plot)
    if layout is None and not (output or plot):
        layout = Layout.CSV if table and not sys.stdout.isatty() else Layout.TEXT
    printed = None if output else layout
    summaries, lists = _run(blocks, table, output, printed, decimal == "comma")
    if layout == "json":
        say_json([summary.to_dict() | own for summary, own in zip(summaries, lists, strict=True)])
    elif printed == "csv":
        complain("\n".join(summary_lines(summaries)))
    else:
        wrote = [f"Wrote {path}" for path in (output, plot) if path]
        wrote += _style_advice(summaries, output, decimal)
        say(
            [
                *([""] if printed else []),
                *summary_lines(summaries),
                *(["", *wrote] if wrote else []),
            ]
        )
    raise SystemExit(0 if all(summary.ok for summary in summaries) else RULES_SAY_NO)


def _style_advice(summaries: list[Summary], output: Path | None, decimal: Mark | None) -> list[str]:
    """A workbook has no separator or decimal mark for the CSV file to follow."""
    from_workbook = any(report.sheets for report in summaries[0].files)
    if from_workbook and decimal is None and output and output.suffix.lower() == ".csv":
        return ["It has commas and decimal points. For Danish Excel, add --decimal comma."]
    return []


def _check_request(
    table: Path | None, rules: list[str], sweeps: int, plot: Path | None, points: int | None
) -> None:
    faults = {
        "A sweep takes no table.": sweeps and table,
        "Name a rule.": not rules and (sweeps or (table and os.path.isfile(table))),
        "Name a table and a rule, or sweep an input.": not rules,
        "A plot needs a sweep of one input.": plot and sweeps != 1,
        "--points is for a sweep.": points and not sweeps,
    }
    for message in (message for message, found in faults.items() if found):
        hint = (
            "Write `annexa batch beams.csv nu_m -r R`, or `annexa batch nu_m f_ck=12..50MPa -r R`."
        )
        raise problem(Code.BAD_REQUEST, message, hint)


def _run(
    blocks: Iterator[tuple[Block, Style | None]],
    table: Path | None,
    output: Path | None,
    printed: Layout | None,
    commas: bool,
) -> tuple[list[Summary], list[dict[str, Any]]]:
    """Writes or prints the rows, block by block. For JSON it gathers them instead."""
    from annexa.batch.summary import Summary
    from annexa.views.batch.tables import json_rows, output_columns
    from annexa.views.terminal.batch import summary_lines, table_lines

    summaries: list[Summary] = []
    lists: list[dict[str, Any]] = []
    with ExitStack() as stack:
        advance = stack.enter_context(
            _progress(printed in (None, "json") or not sys.stdout.isatty())
        )
        for number, (block, style) in enumerate(blocks):
            results = [result for results in block.results for result in results]
            if output or printed == "csv":
                from annexa.files.tables import Style, csv_text, writing

                style = style or (Style(";", ",") if commas else Style())
            if number == 0:
                summaries += map(Summary.starting, results)
                lists = [{} for _ in results]
                if output:
                    sources = [table] if table else []
                    write = stack.enter_context(
                        writing(output, style, sources, partial(summary_lines, summaries))
                    )
            for summary, result in zip(summaries, results, strict=True):
                summary.add(result, block)
            if output:
                write(output_columns(block))
            elif printed == "csv" and style:
                text = csv_text(output_columns(block), style, header=number == 0)
                sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
            elif printed == "text" and number == 0:
                say(table_lines(block, _ROWS_SHOWN))
            elif printed == "json":
                for gathered, own in zip(lists, json_rows(block), strict=True):
                    swept = (
                        {}
                        if table
                        else {heading: values.tolist() for heading, values in block.columns}
                    )
                    for key, items in own.items():
                        gathered.setdefault(key, []).extend(items)
                    gathered.update({"swept": swept} if swept else {})
            advance(block.done)
    if printed == "text" and (rows := summaries[0].counts.total()) > _ROWS_SHOWN:
        say([f"… of {rows:,} rows. Write them all to a file with -o."])
    return summaries, lists


@contextmanager
def _progress(wanted: bool) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, gone when the run ends."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Evaluating", total=None)
        yield lambda done: bar.update(task, total=1, completed=done)
