"""The names in the rules that combinations are built from, and the asking of them.

docs/combinations.md says what each name means. No other name of a ruleset appears in this package.
"""

from dataclasses import dataclass, field
from fractions import Fraction

from annexa.arithmetic.exact import fraction
from annexa.diagnostics import AnnexaError, Code, listing, problem
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import passed
from annexa.evaluate.working import branch_taken, supplier
from annexa.ir import nodes as n
from annexa.ir.gaps import Gap
from annexa.rulesets.model import Option, Origin, Resolved
from annexa.syntax import expressions as e

MODULE = "combinations"
NO_LEADER = "none"

CHOICES = {
    "set": f"{MODULE}.set",
    "combination": f"{MODULE}.combination",
    "weight": f"{MODULE}.weight",
    "event": f"{MODULE}.event",
    "action": "actions.action",
    "leading": "actions.leading",
    "other": f"{MODULE}.other",
}
_QUESTIONS = (
    *("by_default", "shares_sources", "in_set"),
    *("has_leading", "needs_event", "admitted", "excludes"),
)
_FACTORS = ("factor_G_sup", "factor_G_inf", "factor_Q_1", "factor_Q_i", "factor_A")
_REQUIRED = {
    **dict.fromkeys(CHOICES.values(), "choice"),
    f"{MODULE}.set_kind": "choice",
    **{f"{MODULE}.{name}": "truth" for name in _QUESTIONS},
    **{f"{MODULE}.{name}": "number" for name in _FACTORS},
}


def protocol_rules(ruleset: Resolved) -> list[str]:
    """The rules that are asked. Raises AnnexaError if the ruleset cannot combine loads."""
    lacking = [
        name
        for name, kind in _REQUIRED.items()
        if name not in ruleset.bits or ruleset.definition(name).type.kind != kind
    ]
    if lacking:
        few = len(lacking) < len(_REQUIRED) // 2
        message = f"{ruleset.name} has no rules for load combinations"
        raise problem(
            Code.BAD_REQUEST,
            f"{message}: it lacks {listing(lacking)}." if few else f"{message}.",
            "Use a ruleset that is built on one of those that `annexa list` shows.",
        )
    return [*(name for name in _REQUIRED if name in ruleset.rules), *beside_rules(ruleset)]


def beside_rules(ruleset: Resolved) -> list[str]:
    """The rules that are reported beside a combination, and never multiplied into it."""
    return sorted(name for name, rule in ruleset.rules.items() if rule.is_beside_combination)


def options(ruleset: Resolved, choice: str) -> tuple[Option, ...]:
    return ruleset.definition(CHOICES[choice]).type.options


@dataclass
class Inquiry:
    """The questions about one set.

    An answer without a value is noted in `gaps` and read as no or as 0, so that one pass finds all
    that is missing. Nothing that is built on an inquiry with gaps may be used.
    """

    evaluation: Evaluation
    asked: dict[n.Rule, None] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)

    @property
    def ruleset(self) -> Resolved:
        return self.evaluation.graph.ruleset

    def rule(self, name: str, bound: dict[str, str]) -> n.Rule:
        graph = self.evaluation.graph
        pairs = sorted((CHOICES[choice], option) for choice, option in bound.items())
        bindings = tuple(
            (choice, graph.checked(self.ruleset.definition(choice), graph.make(n.Const, option)))
            for choice, option in pairs
        )
        return graph.rule(name if "." in name else f"{MODULE}.{name}", bindings)

    def answer(self, node: n.Rule) -> n.Value | None:
        found = self.evaluation.outcome(node)
        self.asked[node] = None
        if found.gap and found.gap.error:
            raise AnnexaError(found.gap.error)
        if found.gap:
            self.gaps.append(found.gap)
        return found.value

    def holds(self, name: str, bound: dict[str, str]) -> bool:
        return bool(self.answer(self.rule(name, bound)))

    def number(self, node: n.Rule) -> Fraction:
        value = self.answer(node)
        return Fraction(0) if value is None else fraction(n.as_number(value))

    def beside(self, bound: dict[str, str]) -> list[n.Rule]:
        """The rules marked `beside combination` that this combination has."""
        nodes = (self.rule(name, bound) for name in beside_rules(self.ruleset))
        return [node for node in nodes if not self._disowned(node)]

    def _disowned(self, node: n.Rule) -> bool:
        """The rule itself says `not_applicable`. Passed up from another, that is a real gap."""
        gap = self.evaluation.outcome(node).gap
        if gap is None or gap.status != "not_applicable":
            return False
        rules = (part for part in passed(self.evaluation, node) if isinstance(part, n.Rule))
        return all(
            rule.definition.name == node.definition.name
            for rule in rules
            if self.evaluation.outcome(rule).gap
        )

    def source(self, node: n.Rule) -> n.Rule:
        """The rule of this module that supplies a factor, past those that only name another."""
        while True:
            node = supplier(self.evaluation, node)
            branch = branch_taken(self.evaluation, node)
            if not (branch and isinstance(branch.value, e.Name)):
                return node
            named = self.evaluation.graph.lower(branch.value, node.scope)
            if not (isinstance(named, n.Rule) and named.definition.module == MODULE):
                return node
            node = named

    def origin(self, bound: dict[str, str]) -> Origin:
        """A combination's clause is that of the table that holds its leading action's factor."""
        return self.source(self.rule("factor_Q_1", bound)).definition.origin
