"""The inputs that some rules reach by name, and that can still change none of their results."""

from collections.abc import Sequence
from contextlib import suppress

from annexa.diagnostics import AnnexaError
from annexa.evaluate.inputs import reach_of
from annexa.ir.flat import Flat
from annexa.ir.flatten import Flattener
from annexa.ir.graph import Graph
from annexa.ir.terms import Exhausted, Term
from annexa.reason.normal_form import NormalTerms
from annexa.reason.smt import Solver
from annexa.reason.unknowns import Unknown
from annexa.rulesets.model import Definition, InputDef

_MOST_STEPS = 400_000


class _Inputs(Flattener):
    """Each input may have any value, or be left out."""

    def __init__(self) -> None:
        super().__init__(NormalTerms())
        self.unknowns: dict[str, Unknown] = {}

    def given(self, definition: Definition) -> tuple[Term, Flat]:
        t, options = self.terms, definition.type.option_names
        if not isinstance(definition, InputDef):
            return t.no, Flat(None)
        if definition.name not in self.unknowns:
            self.unknowns[definition.name] = Unknown.of([definition], len(options))
        unknown = self.unknowns[definition.name]
        return t.negate(unknown.is_switched(t)), Flat(unknown.flat_value(t, options))


def idle_inputs(graph: Graph, rules: Sequence[str]) -> set[str]:
    """Those of a row that an annex has replaced, or that only lead to an input which is bound.

    Any other input that may be left out is not among them, since it may decide a remark.
    """
    ruleset, reader = graph.ruleset, _Inputs()
    t, reach = reader.terms, reach_of(ruleset, rules)
    bound = (each for name, each in ruleset.inputs.items() if name not in reach)
    leading = {x.target for each in bound for line in each.follows for x in line.sources}
    required = [
        name
        for name in reach
        if name in ruleset.inputs and not (name in ruleset.optional or ruleset.inputs[name].default)
    ]
    with suppress(Exhausted, OverflowError, AnnexaError):
        t.allowance, solver = _MOST_STEPS, Solver(t)
        needs = [x for rule in rules for x in reader.flatten(graph.rule(rule)).missing.items()]
        asked = {name: t.any(x for need, x in needs if need.name == name) for name in required}
        never = {name for name, where in asked.items() if solver.check(where) == "impossible"}
        return never | ((leading & set(reach) & ruleset.inputs.keys()) - reader.unknowns.keys())
    return set()
