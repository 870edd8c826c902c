"""The working of a calculation as a checker reads it: each step once, and none that only passes a value on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from annexa.combinations.protocol import MODULE
from annexa.diagnostics import listing
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.governing import Governing, governing, shown_parts
from annexa.evaluate.working import Step, branch_taken, steps_of, supplier, with_symbols
from annexa.ir import nodes as n
from annexa.ir.gaps import Gap
from annexa.rulesets.calculation import Calculation
from annexa.rulesets.model import Origin, Resolved
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, text_of

Named = n.Rule | n.Where


@dataclass(frozen=True)
class Row:
    """One step of a sheet."""

    step: Step
    is_own: bool = False  # a statement of the calculation
    cited: tuple[Origin, ...] = ()  # the clauses that give it, or that it is given in place of
    reason: str = ""  # why it has no value, unless an earlier row says so
    within: Governing | None = None  # the combination that its numbers belong to
    load: str = ""  # on which it is a factor
    is_unfactored: bool = False  # it takes the loads as they are, outside any combination
    action: str = ""  # of a load, with its keys
    in_file: str = ""  # the calculation's own value, where the user gave another
    is_used: bool = True


@dataclass
class Working:
    """Hands out the rows that each statement needs, and that no earlier one did."""

    evaluation: Evaluation
    governing: Sequence[Governing]
    assumed: Mapping[str, str]
    _visited: set[n.Node] = field(default_factory=set)
    _said: set[tuple[object, ...]] = field(default_factory=set)

    def is_own(self, node: n.Node) -> bool:
        return isinstance(node, n.Rule) and node.definition.origin.layer == self._calculation.layer

    def rows(self, node: Named) -> Iterator[Row]:
        """The rows of the ruleset that this node needs, and then its own."""
        if node in self._visited:
            return
        self._visited.add(node)
        chain = self._chain(node)
        for part in self._parts(chain[-1]):
            yield from self.rows(part)
        row = self._row(chain)
        step = row.step
        said = (step.symbol, step.description, step.formula, step.numbers, step.text, row.load)
        if (
            key := (*said, row.is_own, *step.keys.items(), *step.bindings.items())
        ) not in self._said:
            self._said.add(key)
            yield row

    def _written(self, node: Named) -> e.Expr | None:
        """The formula that gave the node's outcome."""
        if isinstance(node, n.Where):
            return node.line.value
        branch = branch_taken(self.evaluation, node)
        return branch.value if branch else None

    def _supplier(self, node: Named) -> Named:
        return supplier(self.evaluation, node) if isinstance(node, n.Rule) else node

    def _source(self, name: e.Expr, scope: n.Scope) -> Named | None:
        """The rule or `where` line that gives a name its value. An input may have one."""
        node = self.evaluation.graph.lower(name, scope)
        if isinstance(node, n.Rule | n.Where):
            return self._supplier(node)
        subject = name.subject if isinstance(name, e.Bind) else name
        if node in self.evaluation.known and isinstance(subject, e.Name):
            rules = (x for x in _beneath(self.evaluation, node) if isinstance(x, n.Rule))
            return next((x for x in rules if x.definition.name == subject.target), None)
        return None

    def _chain(self, node: Named) -> list[Named]:
        """The node, and the rules through which it does no more than fetch its value."""
        chain = [self._supplier(node)]
        while isinstance(written := self._written(last := chain[-1]), e.Name | e.Bind):
            source = self._source(written, last.scope)
            keeps_apart = self.is_own(last) and not last.scope.rule.is_check
            if source is None or keeps_apart or self.is_own(source):
                break
            chain.append(source)
        return chain

    def _renaming(self, node: Named) -> tuple[e.Name, Named | None] | None:
        """The last of the names that a rule of the ruleset is only another name for."""
        found: tuple[e.Name, Named | None] | None = None
        source: Named | None = self._supplier(node)
        while source and not self.is_own(source) and not self.evaluation.outcome(source).gap:
            written = self._written(source)
            if not isinstance(written, e.Name) or written.role not in ("input", "rule", "where"):
                break
            source = self._source(written, source.scope)
            found = written, source
        return found

    def _parts(self, node: Named) -> Iterator[Named]:
        """Those beneath a node that get a row before it."""
        written = self._written(node)
        names = {x.target for x in e.walk(written) if isinstance(x, e.Name)} if written else set()
        for beneath in _beneath(self.evaluation, node):
            name = beneath.line.name if isinstance(beneath, n.Where) else beneath.definition.name
            is_named, found = name in names, self.evaluation.outcome(beneath)
            is_the_authors = is_named and self.is_own(node) and not _is_internal(name)
            renaming = None if is_the_authors else self._renaming(beneath)
            part = renaming[1] if renaming else beneath
            if part is None or self.is_own(self._supplier(part)):
                continue
            # A yes or a no that only picks a case is not worth a row.
            if is_named or not isinstance(found.value, bool):
                yield part

    def _factors(self, node: Named) -> list[str]:
        """The loads on which a node is a factor."""
        return [
            load
            for found in self.governing
            for load, product in found.products.items()
            for factor in product
            if isinstance(factor, n.Rule) and node is (self._renaming(factor) or (None, factor))[1]
        ]

    def _within(self, node: Named) -> Governing | None:
        bound = dict(node.scope.bound)
        for found in self.governing:
            shared = [bound[name] is value for name, value in found.scope.bound if name in bound]
            if shared and all(shared):
                return found
        return None

    def _row(self, chain: Sequence[Named]) -> Row:
        first, last = chain[0], chain[-1]
        loads = ", ".join(dict.fromkeys(self._factors(first)))
        # No formula names a factor on a load, so it may go by the name that the standard uses.
        named = next((x for x in chain if not _is_machinery(x)), first) if loads else first
        (head,), (tail,) = (steps_of(self.evaluation, [x]) for x in (named, last))
        is_own, rule = self.is_own(first), first.scope.rule
        origins = [x.scope.rule.origin for x in (last, named) if not self.is_own(x)]
        if isinstance(first, n.Where) and rule.origin.layer == self._calculation.layer:
            origins = []
        if rule.is_said and rule.beneath and isinstance(first, n.Rule):
            origins = [rule.beneath.origin]
        gap = self.evaluation.outcome(last).gap
        is_new = gap and all(
            self.evaluation.outcome(x).gap != gap for x in _beneath(self.evaluation, last)
        )
        if gap and is_new and gap.origin and gap.origin.layer != self._calculation.layer:
            origins = [gap.origin]
        step = replace(
            head,
            symbol="" if loads and _is_machinery(named) else head.symbol,
            description=head.description or ("" if is_own else tail.description or _part_of(first)),
            formula_ast=tail.formula_ast and self._tidied(tail.formula_ast, last),
            numbers_ast=tail.numbers_ast,
            condition_ast=self._condition(tail, last),
            governing=tail.governing,
            bindings={},
            keys=self._settings(tail, last),
            given=head.given or tail.given or (is_own and rule.is_said),
        )
        return Row(
            step,
            is_own,
            tuple({(x.document, x.clause): x for x in reversed(origins)}.values()),
            why(self.evaluation.graph.ruleset, gap) if gap and is_new else "",
            self._within(first),
            loads,
            is_own and self._is_unfactored(first),
        )

    @property
    def _calculation(self) -> Calculation:
        calculation = self.evaluation.graph.ruleset.calculation
        assert calculation
        return calculation

    def _is_unfactored(self, node: Named) -> bool:
        written, loads = self._written(node), set(self._calculation.named("load"))
        if written is None or loads & {node.scope.rule.name, *dict(node.scope.bound)}:
            return False
        has_envelope = any(isinstance(x, e.Aggregate) and x.set for x in e.walk(written))
        return not has_envelope and any(x.target in loads for x in _names(written))

    def _tidied(self, expr: e.Expr, node: Named) -> e.Expr:
        """A formula of the ruleset's in the names that have rows, without the combinations' bindings."""
        if self.is_own(node):
            return expr
        if isinstance(expr, e.Bind) and all(_is_internal(x.name.target) for x in expr.bindings):
            return expr.subject
        if isinstance(expr, e.Name) and expr.role in ("input", "rule", "where"):
            source = self._source(expr, node.scope)
            renaming = source and self._renaming(source)
            return with_symbols(renaming[0], self.evaluation.graph.ruleset) if renaming else expr
        if isinstance(expr, e.Aggregate | e.Bind):  # its names have a scope of their own
            return expr
        return e.mapped(expr, lambda part: self._tidied(part, node))

    def _is_told(self, name: e.Name) -> bool:
        """Whether a name that picks a case is worth telling: defaults have a list of their own."""
        rule = self.evaluation.graph.ruleset.rules.get(name.target)
        is_internal = _is_internal(name.target) or (rule and rule.is_machinery)
        return not is_internal and name.role != "where" and name.target not in self.assumed

    def _is_told_number(self, name: e.Name, node: Named) -> bool:
        """Whether it is a `where` line with a number, which has a row of its own."""
        source = self._source(name, node.scope) if name.role == "where" else None
        value = self.evaluation.outcome(source).value if source else None
        return value is not None and not isinstance(value, bool | str)

    def _condition(self, step: Step, node: Named) -> e.Expr | None:
        condition = step.condition_ast
        if condition is None or self.is_own(node):
            return condition
        is_and = isinstance(condition, e.Logic) and condition.operator == "and"
        told = tuple(
            part
            for part in (e.parts(condition) if is_and else [condition])
            if all(self._is_told(x) or self._is_told_number(x, node) for x in _names(part))
        )
        return e.Logic(condition.span, "and", told) if told[1:] else next(iter(told), None)

    def _settings(self, step: Step, node: Named) -> dict[str, str]:
        """What a table was entered with, and what is bound other than by a combination."""
        ruleset, rule = self.evaluation.graph.ruleset, node.scope.rule
        loads = self._calculation.named("load")
        bound = (e.Name(rule.origin.span, x, "input", x) for x, _ in node.scope.bound)
        names = [
            *(x for x in rule.keys if self._is_told(x)),
            *(x for x in bound if not _is_internal(x.target) and x.target not in loads),
        ]
        told = {text_of(with_symbols(x, ruleset), READING) for x in names}
        return {name: text for name, text in (step.bindings | step.keys).items() if name in told}


def reached(evaluation: Evaluation, root: Named) -> list[Named]:
    """The rules and `where` lines that a sheet may show for the root, in the order of their use."""
    order: dict[Named, None] = {}
    pending = [root]
    while pending:
        if (node := pending.pop()) not in order:
            order[node] = None
            pending += reversed(_beneath(evaluation, node))
    return list(order)


def _beneath(evaluation: Evaluation, node: n.Node) -> list[Named]:
    """The nearest rules and `where` lines that decided a node."""
    found: list[Named] = []
    seen, pending = set(), _shown(evaluation, node)[::-1]
    while pending:
        if (part := pending.pop()) not in seen:
            seen.add(part)
            if isinstance(part, n.Rule | n.Where):
                found.append(part)
            else:
                pending += reversed(_shown(evaluation, part))
    return found


def _shown(evaluation: Evaluation, node: n.Node) -> list[n.Node]:
    """Its parts. An envelope that no combination governs shows only why it has no value."""
    if node not in evaluation.graph.loadings or governing(evaluation, node):
        return list(shown_parts(evaluation, node))
    gap = evaluation.outcome(node).gap
    while gap and not isinstance(node, n.Rule | n.Where):
        parts = [x for x in evaluation.outcome(node).used if evaluation.outcome(x).gap == gap]
        if not parts:
            return []
        node = parts[0]
    return [node] if gap and not _is_machinery(node) else []


def why(ruleset: Resolved, gap: Gap) -> str:
    """The reason that there is no value."""
    if not gap.missing:
        return gap.reason
    return f"It needs {listing(ruleset.definition(x).bare_name for x in gap.missing)}"


def _part_of(node: Named) -> str:
    """What a `where` line is for, as it has no description."""
    about = node.scope.rule.description if isinstance(node, n.Where) else ""
    return about and f"For: {about}"


def _is_machinery(node: n.Node) -> bool:
    return isinstance(node, n.Rule) and node.definition.is_machinery


def _is_internal(name: str) -> bool:
    return name.partition(".")[0] == MODULE


def _names(expr: e.Expr) -> list[e.Name]:
    return [x for x in e.walk(expr) if isinstance(x, e.Name) and x.role != "option"]
