"""The names in the rules that combinations are built from, and the asking of them.

docs/combination-rules.md says what each name means. No other name of a ruleset appears in this package.
"""

from collections.abc import Iterable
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
SERVICEABILITY = "serviceability"  # an option of `set_kind`

CHOICES = {
    "set": f"{MODULE}.set",
    "combination": f"{MODULE}.combination",
    "weight": f"{MODULE}.weight",
    "event": f"{MODULE}.event",
    "action": "actions.action",
    "leading": "actions.leading",
    "other": f"{MODULE}.other",
}
# The numbers that a load case may bind, by its keys.
STOREYS = "storeys"
PSI = ("psi_0", "psi_1", "psi_2")
CASE_NUMBERS = {STOREYS: f"{MODULE}.case_storeys", **{key: f"actions.{key}" for key in PSI}}
# Of the factors beside a combination, those on an unfavourable and a favourable effect.
ON_EFFECT = ("gamma_E", "gamma_E_fav")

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
# A ruleset may lack these. A question that it lacks is answered no.
_OPTIONAL = {
    **dict.fromkeys(("demanded", "leads_with", "has_alternatives", "takes_factor_n"), "truth"),
    "factor_n": "number",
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
    required = [name for name in _REQUIRED if name in ruleset.rules]
    optional = [f"{MODULE}.{name}" for name in _OPTIONAL if _has(ruleset, name)]
    return [*required, *beside_rules(ruleset), *optional]


def beside_rules(ruleset: Resolved) -> list[str]:
    """The rules that are reported beside a combination, and never multiplied into it."""
    return sorted(name for name, rule in ruleset.rules.items() if rule.is_beside_combination)


def _has(ruleset: Resolved, name: str) -> bool:
    rule = ruleset.rules.get(f"{MODULE}.{name}")
    return rule is not None and not rule.withdrawn and rule.type.kind == _OPTIONAL[name]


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

    def has(self, name: str) -> bool:
        return name not in _OPTIONAL or _has(self.ruleset, name)

    def rule(
        self, name: str, bound: dict[str, str], own: Iterable[tuple[str, Fraction]] = ()
    ) -> n.Rule:
        """The rule with these choices bound, and with a load case's own numbers."""
        graph = self.evaluation.graph
        values: dict[str, n.Value] = {CHOICES[choice]: option for choice, option in bound.items()}
        values |= {CASE_NUMBERS[key]: number for key, number in own}
        bindings = tuple(
            (name, graph.checked(self.ruleset.definition(name), graph.const(values[name])))
            for name in sorted(values)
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
        return self.has(name) and bool(self.answer(self.rule(name, bound)))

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

    def source(self, node: n.Rule, past_bindings: bool = False) -> n.Rule:
        """The rule of this module that supplies a factor, past those that only name another.

        `past_bindings` also passes those that name another with bindings, as for a row of a table.
        """
        while True:
            node = supplier(self.evaluation, node)
            branch = branch_taken(self.evaluation, node)
            if not (
                branch and isinstance(branch.value, e.Name | e.Bind if past_bindings else e.Name)
            ):
                return node
            named = self.evaluation.graph.lower(branch.value, node.scope)
            if not (isinstance(named, n.Rule) and named.definition.module == MODULE):
                return node
            node = named

    def origin(self, bound: dict[str, str]) -> Origin:
        """A combination's clause is that of the table that holds its leading action's factor."""
        return self.source(self.rule("factor_Q_1", bound)).definition.origin
