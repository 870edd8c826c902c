"""The combination that decides an envelope, and a working that shows no other."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import prod
from typing import Any

from annexa.arithmetic.exact import compare, fraction
from annexa.evaluate.evaluation import Evaluation
from annexa.ir import nodes as n
from annexa.ir.derived import utilisation_of
from annexa.ir.envelopes import Loading
from annexa.rulesets.calculation import Combination
from annexa.rulesets.model import Origin
from annexa.units import rounded_text


@dataclass(frozen=True)
class Governing:
    """The combination that gives an envelope its value. Of several that tie, the first."""

    rule: str  # in which the envelope stands
    set: str
    formula: str
    leading: str | None  # an action
    factors: dict[str, float]  # by the load's name; one that is absent is not here
    count: int  # of the combinations gone through
    origin: Origin = field(repr=False)
    scope: n.Scope = field(repr=False, compare=False)  # inside the brackets
    term: n.Node = field(repr=False, compare=False)
    products: dict[str, tuple[n.Node, ...]] = field(repr=False, compare=False)  # of `factors`

    @property
    def text(self) -> str:
        """As in "G + 1.5 Q"."""
        terms = (x if f == 1 else f"{rounded_text(f, 6)} {x}" for x, f in self.factors.items())
        return " + ".join(terms) or "no load"

    def to_dict(self) -> dict[str, Any]:
        shown = {
            x: getattr(self, x) for x in ("rule", "set", "formula", "leading", "factors", "text")
        }
        origin = self.origin
        return shown | {
            "clause": origin.clause,
            "ref": origin.ref or None,
            "document": origin.document,
        }


def governing(evaluation: Evaluation, node: n.Node) -> Governing | None:
    """What governs a node, if it is an envelope with a value, and neither a sum nor a count."""
    loading = evaluation.graph.loadings.get(node)
    if loading is None or loading.expr.function in ("sum", "count"):
        return None
    if node not in evaluation.governing:
        found = None if evaluation.outcome(node).gap else _found(evaluation, node, loading)
        evaluation.governing[node] = found
    known: Governing | None = evaluation.governing[node]
    return known


def _found(evaluation: Evaluation, node: n.Node, loading: Loading) -> Governing | None:
    def value(part: n.Node) -> n.Value | None:
        return evaluation.outcome(part).value

    listing = next(x for x in loading.envelope.listings if value(loading.applies(x)))
    wanted, expr = value(node), loading.expr
    fitting: list[tuple[Combination, n.Scope, n.Node]] = []
    for combination in listing.combinations:
        test, term = loading.term(inside := loading.inside(combination))
        if (test and not value(test)) or (own := value(term)) is None:
            continue
        if expr.function in ("min", "max"):
            if compare(n.as_number(own), n.as_number(wanted)) == 0:
                fitting.append((combination, inside, term))
                break
        elif own == wanted:
            fitting.append((combination, inside, term))

    def severity(one: tuple[Combination, n.Scope, n.Node]) -> float:
        """A verdict with no ratio is as far from the limit as can be."""
        ratio = value(utilisation_of(evaluation.graph, expr.body, one[1]))
        size = float("-inf" if wanted else "inf") if ratio is None else _size(ratio)
        return size if expr.function == "all" else -size

    if not fitting:
        return None
    combination, inside, term = max(fitting, key=severity) if fitting[1:] else fitting[0]
    products, factors = {}, {}
    for load, product in combination.factors:
        nodes, name = tuple(map(loading.lowered, product)), load.partition(".")[2]
        # The factor on a load that the brackets do not use may have no value, and has no effect.
        sizes = [fraction(n.as_number(x)) for x in map(value, nodes) if x is not None]
        if len(sizes) == len(nodes) and (factor := prod(sizes, start=Fraction(1))):
            products[name], factors[name] = nodes, float(factor)
    return Governing(
        loading.scope.rule.name,
        loading.envelope.set,
        combination.formula,
        combination.leading,
        factors,
        len(listing.combinations),
        combination.origin,
        inside,
        term,
        products,
    )


def _size(value: n.Value) -> float:
    return float(fraction(n.as_number(value)))


def shown_parts(evaluation: Evaluation, node: n.Node) -> tuple[n.Node, ...]:
    """The nodes that decided this one; of an envelope, only those of its governing combination."""
    found = governing(evaluation, node)
    return (found.term,) if found else evaluation.outcome(node).used
