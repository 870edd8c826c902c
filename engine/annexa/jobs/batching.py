"""One rule for many cases: arrays, lists and data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

from annexa.batch.cases import Cases, Faults
from annexa.batch.naming import column_names
from annexa.batch.read_columns import Read, with_unit
from annexa.batch.result import BatchResult, evaluate_all
from annexa.batch.threads import shared
from annexa.diagnostics import Code, listing, problem
from annexa.evaluate.inputs import given_name, reach_of
from annexa.evaluate.result import Answer
from annexa.files.arrays import is_column, read_array
from annexa.files.headings import split_heading
from annexa.files.series import aligned
from annexa.ir.gaps import Gap
from annexa.ir.graph import Graph
from annexa.jobs.asking import given_values, rule_name, with_holders
from annexa.rulesets.lookup import matches
from annexa.rulesets.model import Resolved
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
    if (is_frame and not hasattr(columns, "columns")) or not isinstance(inputs or {}, Mapping):
        hint = 'Give a data frame, or a mapping such as {"f_ck [MPa]": [30, 35]}.'
        raise problem(Code.BAD_REQUEST, "The columns must have names.", hint)
    pairs = columns.items() if hasattr(columns, "items") else ((c.name, c) for c in columns)

    def known(text: str) -> bool:
        return bool(matches(text, reach))

    arrays, fixed = [], list((inputs or {}).items())
    for heading, data in pairs:
        typed, unit = split_heading(str(heading), known)
        listed = any(resolved.definition(each).type.is_list for each in matches(typed, reach))
        if is_frame or is_column(data, listed):
            arrays.append((str(heading), typed, unit, data))
        else:
            fixed.append((heading, data))
    if not is_frame:
        ordered, _ = aligned({heading: data for heading, _, _, data in arrays})
        arrays = [(heading, typed, unit, ordered[heading]) for heading, typed, unit, _ in arrays]
    constants = given_values(resolved, [name], _with_units(resolved, reach, fixed))
    lengths = {heading: len(data) for heading, _, _, data in arrays}
    if len(set(lengths.values())) > 1:
        counts = listing(f"{heading} has {length:,}" for heading, length in lengths.items())
        raise problem(
            Code.BAD_TABLE, f"The columns differ in length: {counts}.", "Give each as many rows."
        )
    length = next(iter(lengths.values()), 0 if is_frame else 1)
    places = column_names(resolved, [name], [each[1] for each in arrays], constants, is_frame)

    def read(given: str) -> tuple[str, Read]:
        heading, _, unit, data = arrays[places[given]]
        return given, read_array(resolved.definition(given), heading, parse_unit(unit), data)

    found = dict(shared(length, list(places), lambda names: list(map(read, names))))
    cases = cases_of(length, {given: found[given] for given in places}, constants)
    return answers(graph, name, cases)


def answers(graph: Graph, rule: str, cases: Cases) -> BatchResult:
    def reason_of(gap: Gap) -> str:
        answer = Answer(rule=rule, ruleset="", symbol="", status=gap.status, reason=gap.reason)
        return with_holders(graph, answer).reason or ""

    return evaluate_all(graph, rule, cases, reason_of)


def _with_units(
    resolved: Resolved, reach: Sequence[str], pairs: Sequence[tuple[Any, Any]]
) -> dict[str, Any]:
    values = {}
    for heading, value in pairs:
        typed, unit = split_heading(str(heading), lambda text: bool(matches(text, reach)))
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
