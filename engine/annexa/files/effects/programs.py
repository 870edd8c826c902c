"""The habits of analysis programs, undone: afterwards each row has its load case in a column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from annexa.diagnostics import Code, problem, quoted
from annexa.files.effects.vocabulary import case_and_component, case_named, compound_parts, is_case
from annexa.files.tables.columns import Column
from annexa.files.tables.table import Table, stacked
from annexa.storage.file_report import Finding, Remark
from annexa.syntax.spelling import loosely

TITLE_CASE = "case, from the titles"

_NAMED_IN_TITLE = re.compile(
    r"(?:(?P<list>.*?)[\s,-]+)?(?:(?P<case>load ?case|lasttilfælde)|load ?comb\w*\.?|lastkomb\w*\.?)"
    r"\s*:\s*(?P<name>.+?)(?: - for selected objects)?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?P<name>(?:(?P<case>LC|LF)|CO|RC|DS|LK|EK)\d+)(?:\s*[-:|]\s.*)?")
_COMBINED = r"^(?:CO|RC|DS)\d+\b|\((?:C|K|CQC|SRSS)\)$"
_NO_LOAD_CASE = r"(?i)comb|modal|modeigen|modritz|buckling"


@dataclass(frozen=True)
class Title:
    name: str
    is_case: bool  # and not a combination, or a list of extremes
    kind: str = ""  # of the list, as in "Shells, Stresses, top"


def read_title(text: str, cases: Sequence[str]) -> Title | None:
    """Finds the load case in a block's title or a sheet's name, as FEM-Design and RFEM put it."""
    if match := _NAMED_IN_TITLE.fullmatch(text):
        kind = match["list"] or ""
        return Title(match["name"], bool(match["case"]) and "(Extract)" not in kind, kind)
    for name in (text, text.partition(" - ")[0]):
        if case_named(name, cases) in cases:
            return Title(name, True)
    match = _NUMBERED.fullmatch(text)
    return Title(match["name"], bool(match["case"])) if match else None


def with_title_cases(table: Table, cases: Sequence[str]) -> Table:
    """Gives each row the case of its block, as a first column, if titles or the sheet name one."""
    if _is_wide(table, cases):
        return table
    table = _lifting_titles(table, cases)
    starts: dict[int, Title | None] = {0: None}
    for number, text in sorted(table.titles.items()):
        start = int(np.searchsorted(table.rows, number))
        starts[start] = read_title(text, cases) or starts.get(start)
    if table.report.sheets and not any(starts.values()):
        starts = {0: read_title(table.report.sheets[0], cases)}
    has_own = any(is_case(column.name) for column in table.columns)
    if not any(title and (title.is_case or not has_own) for title in starts.values()):
        return table
    titles = [title or Title("", True) for title in starts.values()]
    blocks = np.searchsorted(list(starts), np.arange(len(table)), "right") - 1

    def column(name: str, texts: list[str]) -> Column:
        return table.columns[0].holding(name, pl.Series(texts, dtype=pl.String).gather(blocks))

    added = [column(TITLE_CASE, [title.name for title in titles])]
    if len({title.kind for title in titles if title.is_case}) > 1:
        added.append(column("list", [title.kind for title in titles]))
    titled = (Finding.TITLE, Finding.TITLE_VALUES)
    remarks = tuple(r for r in table.report.remarks if r.finding not in titled)
    table = replace(table, columns=(*added, *table.columns))
    table = replace(table, report=replace(table.report, remarks=remarks))
    others = np.flatnonzero(~np.array([title.is_case for title in titles])[blocks])
    names = [title.name for title in titles if not title.is_case]
    return table.passing_over(others, Finding.NOT_A_LOAD_CASE, names)


def _is_wide(table: Table, cases: Sequence[str]) -> bool:
    """Whether two cases have columns. One is no proof: a component may be named as a case is."""
    named = {pair[0] for c in table.columns if (pair := case_and_component(c.name, cases))}
    return len(named) > 1 or named == set(cases)


def _lifting_titles(table: Table, cases: Sequence[str]) -> Table:
    """A row that holds only a case's title starts a block, even with no header beneath it."""
    if len(table.columns) < 2 or any(is_case(column.name) for column in table.columns):
        return table
    places = np.arange(len(table))
    for column in reversed(table.columns[1:]):
        places = places[(column.take(places).trimmed == "").to_numpy()]
    texts = table.columns[0].take(places).texts()
    found = {int(p): text for p, text in zip(places, texts, strict=True) if read_title(text, cases)}
    titles = table.titles | {int(table.rows[place]): text for place, text in found.items()}
    return replace(table, titles=titles).without(list(found))


def unstacked(table: Table) -> Table:
    """Puts tables that stand side by side beneath each other. SAF does so when a sheet is full."""
    headings = [column.heading for column in table.columns]
    width = headings.index(headings[0], 1) if headings[0] in headings[1:] else len(headings)
    copies = len(headings) // width
    if copies == 1 or headings != headings[:width] * copies or not any(map(is_case, headings)):
        return table
    parts = []
    for start in range(0, len(headings), width):
        part = replace(table, columns=table.columns[start : start + width])
        blank = np.logical_and.reduce([(c.trimmed == "").to_numpy() for c in part.columns])
        parts.append(part.without(np.flatnonzero(blank)))
    return stacked(parts).remarking(Remark(Finding.SIDE_BY_SIDE))


def with_compounds_split(table: Table) -> Table:
    """Splits a column such as Robot's `Bar/Node/Case`, whose cells read `3/ 5/ 1`."""
    columns: list[Column] = []
    for column in table.columns:
        if not (names := compound_parts(column.heading)):
            columns.append(column)
            continue
        # Only the middle part may hold a slash of its own, as the point 2/5 does.
        parts = ["([^/]*)"] * len(names)
        parts[len(names) // 2] = "(.*)"
        found = column.trimmed.str.extract_groups(f"^{'/'.join(parts)}$").struct.unnest()
        if found.to_series(0).has_nulls():
            row = found.to_series(0).is_null().arg_max() or 0
            message = f"{column.place(row)}: {quoted(column.trimmed[row])} lacks some of its parts."
            raise problem(Code.BAD_TABLE, message, "Export the table with its values only.")
        columns += map(column.holding, names, found.get_columns())
    return replace(table, columns=tuple(columns))


def only_load_cases(table: Table, case: int, cases: Sequence[str]) -> Table:
    """Passes over the rows of combinations and modes, unless the loads have a case of that name."""
    names = table.columns[case]
    others = names.trimmed.str.contains(_COMBINED)
    shown = names.trimmed
    for column in table.columns:
        if loosely(column.name) in ("casetype", "resultfor"):
            others |= column.trimmed.str.contains(_NO_LOAD_CASE)
        elif loosely(column.name) == "loadcombination":
            shown = shown.zip_with(shown != "", column.trimmed)
    own = [text for text in names.codes()[1] if case_named(text, cases) in cases]
    places = np.flatnonzero((others & ~names.trimmed.is_in(own)).to_numpy())
    found = shown.gather(places).unique(maintain_order=True).to_list()
    return table.passing_over(places, Finding.NOT_A_LOAD_CASE, found)


def with_steps_as_cases(table: Table, case: int) -> Table:
    """Names the steps of a case in SAP2000 and ETABS apart, as `EQX 1` and `RS Max`."""
    names = table.columns[case]
    number, kind = table.column("step number", "step num"), table.column("step type")
    if not (number or kind):
        return table
    nothing = pl.Series([""] * len(table), dtype=pl.String)
    frame = pl.DataFrame(
        {
            "case": names.trimmed,
            "number": number.trimmed if number else nothing,
            "kind": kind.trimmed if kind else nothing,
        }
    )
    is_extreme = pl.col("kind").is_in(["Max", "Min"])
    step = pl.when(is_extreme).then("kind").otherwise("number")
    several = pl.col("number").n_unique().over("case") > 1
    named = pl.when(is_extreme | several).then(pl.col("case") + " " + step).otherwise("case")
    return with_texts(table, case, frame.select(named).to_series())


def with_texts(table: Table, place: int, texts: pl.Series) -> Table:
    columns = list(table.columns)
    columns[place] = replace(columns[place], cells=texts, stored=None, floats=None)
    return replace(table, columns=tuple(columns))


def without_extremes(table: Table) -> Table:
    """Passes over the rows `Max N`, `Min My` and `Σ Forces` that RFEM puts among the results."""
    names = "|".join(pl.escape_regex(c.name) for c in table.columns if c.unit and c.name)
    pattern = rf"^(?:Σ|∑)|^(?:Max|Min|MAX|MIN) (?:{names})$"
    found = np.zeros(len(table), bool)
    for column in table.columns[:4]:
        found |= column.trimmed.str.contains(pattern).to_numpy()
    return table.passing_over(np.flatnonzero(found), Finding.EXTREMES)
