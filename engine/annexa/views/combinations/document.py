"""Load cases, combinations and their factors, as blocks."""

from collections.abc import Callable, Iterable
from itertools import groupby

from annexa.combinations.cases import LoadCase
from annexa.combinations.family import Combination
from annexa.combinations.results import Combinations, Factor
from annexa.diagnostics import counted, listing
from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.evaluate.working import Step
from annexa.jobs.sheet import distinct, step_key
from annexa.syntax.spelling import symbol_of
from annexa.units import rounded_text
from annexa.views.combinations.wording import (
    beside_values,
    clause_text,
    design_sum,
    envelope_ends,
    number,
)
from annexa.views.files import file_blocks
from annexa.views.working import LINE, Notation, circumstances, flowing, source


def load_blocks(loads: Combinations, first_step: int, notation: Notation) -> list[b.Block]:
    steps = distinct(step for factor in loads.working for step in factor.steps)
    labels = {step_key(step): str(place) for place, step in enumerate(steps, first_step)}
    blocks = b.section("Load cases", _cases(loads, notation), 3)
    blocks += file_blocks(loads.files)
    blocks += b.alert("warning", "Not listed", filter(None, [loads.withheld]))
    blocks += b.bullets(loads.remarks)
    for name, found in loads.sets.items():
        count = counted(found.count, "combination")
        blocks.append(b.Heading(3, f"{name}: {found.description} ({count})"))
        listed = [one for one in loads.combinations or () if one.set == name]
        blocks += _listed(listed, notation)
    blocks += b.section("Factors", _factors(loads, labels, notation), 3)
    working = b.table(
        [("Step", 7), ("Working", 30), ("For", 25), ("Clause", 38)],
        (
            [
                labels[step_key(step)],
                _chain(step, notation),
                circumstances(step, notation),
                source(step),
            ]
            for step in steps
        ),
    )
    return blocks + b.section("Working of the factors", working, 3)


def _chain(step: Step, notation: Notation) -> b.Text:
    chain = t.joined(t.operator("="), t.step_chain(step, notation.decimal_comma))
    return flowing(chain, 0.28 * LINE)


def _size(case: LoadCase) -> str:
    return case.value.unit.after(rounded_text(case.value.value, 15)) if case.value else ""


def _own(case: LoadCase, notation: Notation) -> b.Text:
    storeys = [counted(case.storeys, "storey")] if case.storeys > 1 else []
    psi = {symbol_of(key): number(float(value)) for key, value in case.psi}
    return b.parted("; ", [case.action, *storeys, *notation.settings(psi)])


def _cases(loads: Combinations, notation: Notation) -> list[b.Block]:
    return b.table(
        [("Case", 22), ("Action", 22), ("Value", 18), ("Exclusive group", 20), ("Source", 18)],
        (
            [
                case.name,
                _own(case, notation),
                notation.value(_size(case)),
                case.exclusive,
                case.source,
            ]
            for case in loads.cases
        ),
    )


def _sum(one: Combination, notation: Notation) -> str:
    return one.worded(lambda factor: notation.value(number(factor)), "\u00a0")


def _source(one: Combination, notation: Notation) -> b.Text:
    return b.parted("; ", [clause_text(one), *notation.settings(beside_values(one.beside))])


def envelopes(loads: Combinations, notation: Notation) -> list[b.Block]:
    return b.table(
        [("Envelope", 20), ("Value", 14), ("Combination", 22), ("Clause", 44)],
        (
            [
                f"{name}, {end}",
                b.Styled("strong", notation.value(f"{number(value)} {unit}").rstrip()),
                design_sum(one.beside, _sum(one, notation), value, end),
                _source(one, notation),
            ]
            for name, end, value, unit, one in envelope_ends(loads)
        ),
    )


def _listed(listed: Iterable[Combination], notation: Notation) -> list[b.Block]:
    return _by_clause(listed, notation, [("Combination", 52)], lambda one: [_sum(one, notation)])


def factor_table(
    loads: Combinations, listed: Iterable[Combination], notation: Notation
) -> list[b.Block]:
    """The combinations with a column of factors for each load case."""
    names = [case.name for case in loads.cases]

    def factors(one: Combination) -> list[str]:
        texts = {name: notation.value(number(value)) for name, value in one.factors.items()}
        return [texts.get(name, "") for name in names]

    return _by_clause(listed, notation, [(name, 52 // len(names) or 1) for name in names], factors)


def _by_clause(
    listed: Iterable[Combination],
    notation: Notation,
    columns: list[tuple[str, int]],
    cells: Callable[[Combination], list[str]],
) -> list[b.Block]:
    """A table of combinations under their clauses: the name, what leads, and these columns."""
    rows: list[list[b.Inline | b.Text]] = []
    for cited, group in groupby(listed, lambda one: _source(one, notation)):
        rows.append([cited])
        rows += ([b.Styled("name", one.name), one.leading or "–", *cells(one)] for one in group)
    return b.table([("Name", 28), ("Leading action", 20), *columns], rows)


def _spelled(name: str) -> str:
    return name.replace("-", "_")


def _role(factor: Factor) -> str:
    return f"{factor.role} {listing(factor.leading, 'or')}".rstrip()


def _factors(loads: Combinations, labels: dict[str, str], notation: Notation) -> list[b.Block]:
    rows: list[list[b.Inline | b.Text]] = []
    for (name, formula), own in groupby(loads.working, lambda one: (one.set, one.formula)):
        for place, factor in enumerate(own):
            rows.append(
                [
                    ""
                    if place
                    else formula
                    if _spelled(formula).startswith(_spelled(name))
                    else f"{name}, {formula}",
                    listing(factor.cases)
                    or b.Styled("symbol", factor.steps[-1].symbol if factor.steps else ""),
                    _role(factor) if factor.cases else "beside the loads",
                    notation.value(number(factor.value)),
                    ", ".join(labels[step_key(step)] for step in factor.steps),
                ]
            )
    return b.table([("Formula", 34), ("On", 12), ("Role", 28), ("Factor", 9), ("Steps", 17)], rows)
