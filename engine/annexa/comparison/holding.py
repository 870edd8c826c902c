"""What one side says on a matter for which the other holds no document."""

from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import passed
from annexa.evaluate.working import supplier
from annexa.ir import nodes as n
from annexa.rulesets.clauses import input_history, option_lines
from annexa.rulesets.model import Resolved


def why_lacking(ruleset: Resolved, standard: str) -> str | None:
    """Says so if the ruleset does not hold the annex to a standard, or has nothing of it."""
    if standard in ruleset.stack.not_held:
        return f"{ruleset.name} does not hold {ruleset.stack.not_held[standard]}"
    if standard and all(layer.standard != standard for layer in ruleset.stack.layers):
        return f"{ruleset.name} does not cover {standard}"
    return None


class Unmatched:
    """The layers of one ruleset whose counterpart the other does not hold, each with the reason."""

    def __init__(self, own: Resolved, other: Resolved) -> None:
        standards = {layer.standard for layer in own.stack.layers if layer.kind == "base"}
        shared = {layer.name for layer in other.stack.layers}
        self.layers = {
            layer.name: reason
            for layer in own.stack.layers
            if layer.standard in standards and layer.name not in shared
            if (reason := why_lacking(other, layer.standard))
        }
        self.options = {
            line.name
            for top in own.inputs.values()
            for definition in input_history(top)
            if definition.origin.layer in self.layers
            for line in option_lines(definition)
            if line.verb == "add option"
        }

    def reason_at(self, evaluation: Evaluation, rule: str) -> str | None:
        """Why the rule's outcome here cannot be compared, if it rests on what is not held."""
        root = evaluation.graph.rule(rule)
        if (gap := evaluation.outcome(root).gap) and gap.status == "not_held":
            return f"Not held in {evaluation.graph.ruleset.name}"
        for node in passed(evaluation, root) if self.layers else ():
            if isinstance(node, n.Rule) and not evaluation.is_given(node):
                layer = supplier(evaluation, node).definition.origin.layer
                if layer in self.layers:
                    return self.layers[layer]
        return None
