"""The outcome of checking rules and of running their examples, as text."""

from collections.abc import Iterable

from annexa.checks.examples import Verdict
from annexa.checks.runs import CheckReport, ExampleReport
from annexa.diagnostics import Diagnostic, counted, plural
from annexa.files.formatting import FormatReport
from annexa.syntax.printer import READING, text_of
from annexa.views.terminal.results import working


def finding_lines(findings: Iterable[Diagnostic]) -> list[str]:
    return [line for found in findings for line in (*str(found).split("\n"), "")]


def check_lines(report: CheckReport) -> list[str]:
    errors, warnings = (
        counted(len(report.errors), "error"),
        counted(len(report.warnings), "warning"),
    )
    return [*finding_lines(report.findings), f"{report.ruleset}: {errors}, {warnings}"]


def example_lines(report: ExampleReport) -> list[str]:
    # The cells of one row of examples share a mistake in its inputs.
    errors = dict.fromkeys(error for verdict in report.failures for error in verdict.errors)
    lines = finding_lines([*report.findings, *errors])
    lines += [line for verdict in report.failures for line in _failure_lines(verdict)]
    if report.findings:
        return [*lines, f"{report.ruleset}: mend {counted(len(report.findings), 'error')} first"]
    passed, failed = len(report.verdicts) - len(report.failures), len(report.failures)
    return [*lines, f"{passed} {plural('example', passed)} passed, {failed} failed"]


def format_lines(report: FormatReport) -> list[str]:
    done = "formatted" if report.written else "to format"
    summary = (
        f"{counted(len(report.changed), 'file')} {done}, {len(report.unchanged)} already in order"
    )
    if report.findings:
        summary += "; files with errors are left as they are"
    changed = (f"{done}: {path}" for path in report.changed)
    return [*finding_lines(report.findings), *changed, summary]


def _failure_lines(verdict: Verdict) -> list[str]:
    if verdict.result is None:
        return []
    example, clause = verdict.placed.example, verdict.placed.clause
    given = ", ".join(f"{name.text} = {text_of(value, READING)}" for name, value in example.givens)
    return [
        f"failed: {example.rule.text}{f'({given})' if given else ''}",
        f"  at {example.span.place}{f', clause {clause}' if clause else ''}",
        f"  expected {verdict.expected}",
        f"  found    {verdict.found}",
        *(f"  {line}".rstrip() for line in working(verdict.result)),
        "",
    ]
