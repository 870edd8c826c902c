"""One rule for many cases: arrays, lists and data frames."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from annexa.batch.aliased import aliased
from annexa.batch.cases import Cases, Faults
from annexa.batch.naming import column_names
from annexa.batch.plan import Planner, kept_planner
from annexa.batch.read_columns import Read, with_unit
from annexa.batch.result import BatchResult, evaluate_all
from annexa.batch.threads import shared
from annexa.diagnostics import AnnexaError, Code, listing, problem
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.inputs import given_name, reach_of
from annexa.evaluate.result import Answer
from annexa.files.arrays import is_column, read_array
from annexa.files.headings import split_heading
from annexa.files.series import aligned
from annexa.ir.gaps import Gap
from annexa.ir.graph import Graph
from annexa.jobs.asking import given_values, rule_name, with_holders
from annexa.rulesets.lookup import matches, named
from annexa.rulesets.model import Citation, Definition, Resolved
from annexa.units import parse_unit


def batch(
    graph: Graph, rule: str, columns: Any, *, inputs: Mapping[str, Any] | None = None
) -> BatchResult:
    """The rule for many cases at once.

    `columns` is a Polars or pandas frame, or maps headings such as "f_ck [MPa]" to arrays, to
    lists, or to one value for all rows. `inputs` holds more values for all rows.
    """
    name, resolved = rule_name(graph, rule), graph.ruleset
    is_frame = not isinstance(columns, Mapping)
    reach = reach_of(resolved, [name])
    if not isinstance(inputs or {}, Mapping):
        raise _unnamed()

    @cache
    def known(text: str) -> bool:
        return bool(matches(text, reach) or aliased(resolved, [name], text))

    fixed = list((inputs or {}).items())
    if not is_frame:
        for heading, data in columns.items():
            typed, _ = split_heading(str(heading), known)
            listed = any(
                resolved.definition(each).type.is_list for each in named(resolved, typed, reach)
            )
            fixed += [] if is_column(data, listed) else [(heading, data)]
        single = [heading for heading, _ in fixed[len(inputs or {}) :]]
        columns = {heading: data for heading, data in columns.items() if heading not in single}
    arrays = named_columns(columns, known)
    constants = given_values(resolved, [name], _with_units(resolved, reach, fixed))
    length = len(arrays[0].data) if arrays else 0 if is_frame else 1
    places, remarks = column_names(
        resolved,
        [name],
        [each.name for each in arrays],
        constants,
        is_frame,
        lambda definition, place: arrays[place].read(definition),
    )

    def read(given: str) -> tuple[str, Read]:
        return given, arrays[places[given]].read(resolved.definition(given))

    found = dict(shared(length, list(places), lambda names: list(map(read, names))))
    cases = cases_of(length, {given: found[given] for given in places}, constants)
    result = answers(graph, name, cases, kept_planner(graph))
    notes = [Caveat("note", x.message, Citation(), x.finding.is_warning) for x in remarks]
    return replace(result, caveats=(*notes, *result.caveats)) if notes else result


class Named(NamedTuple):
    """A column in memory, with its heading split into a name and a unit."""

    heading: str
    name: str
    unit: str
    data: Any

    def read(self, definition: Definition) -> Read:
        return read_array(definition, self.heading, parse_unit(self.unit), self.data)


def named_columns(table: Any, known: Callable[[str], bool]) -> list[Named]:
    """The columns of a frame or mapping, with their rows in one order."""
    if isinstance(table, Mapping):
        columns = list(aligned({str(heading): data for heading, data in table.items()})[0].items())
    elif hasattr(table, "columns"):
        columns = list(table.items() if hasattr(table, "items") else ((c.name, c) for c in table))
    else:
        raise _unnamed()
    if len({len(data) for _, data in columns}) > 1:
        counts = listing(f"{heading} has {len(data):,}" for heading, data in columns)
        raise problem(
            Code.BAD_TABLE, f"The columns differ in length: {counts}.", "Give each as many rows."
        )
    return [Named(str(x), *split_heading(str(x), known), data) for x, data in columns]


def _unnamed() -> AnnexaError:
    hint = 'Give a data frame, or a mapping such as {"f_ck [MPa]": [30, 35]}.'
    return problem(Code.BAD_REQUEST, "The columns must have names.", hint)


def answers(graph: Graph, rule: str, cases: Cases, planner: Planner | None = None) -> BatchResult:
    """Evaluates a rule for the cases. Pass one planner of the graph for all blocks of a file."""

    def reason_of(gap: Gap) -> str:
        answer = Answer(rule=rule, ruleset="", symbol="", status=gap.status, reason=gap.reason)
        return with_holders(graph, answer).reason or ""

    return evaluate_all(planner or Planner(graph), rule, cases, reason_of)


def _with_units(
    resolved: Resolved, reach: Sequence[str], pairs: Sequence[tuple[Any, Any]]
) -> dict[str, Any]:
    values = {}
    for heading, value in pairs:
        typed, unit = split_heading(str(heading), lambda text: bool(named(resolved, text, reach)))
        if unit and value is not None and (name := given_name(resolved, reach, typed)):
            value = with_unit(resolved.definition(name), value, parse_unit(unit))
        if typed in values:
            raise problem(Code.GIVEN_TWICE, f"{typed} is given twice.", "Keep one.")
        values[typed] = value
    return values


def cases_of(
    length: int,
    read: Mapping[str, Read],
    constants: Mapping[str, Any],
    faults: Sequence[Faults] = (),
) -> Cases:
    own = [Faults("invalid", each.bad, each.faults) for each in read.values() if len(each.bad)]
    return Cases(
        length, {name: each.column for name, each in read.items()}, constants, [*faults, *own]
    )
