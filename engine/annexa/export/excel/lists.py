"""Lists as a bounded number of cells: each becomes its length, and a node for each place in it."""

from dataclasses import replace
from typing import NamedTuple

from annexa.arithmetic import ops
from annexa.evaluate.provenance import Note
from annexa.export.plan import Plan
from annexa.export.request import Request
from annexa.export.steps import Step
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.rulesets.model import Definition, InputDef, ValueType
from annexa.units import NO_UNIT

LEAST_ROOM = 6  # cells for a list
_MOST_TESTS = 20
LONGEST_RANGE = 20  # of a range whose ends depend on the inputs


class Bounded(NamedTuple):
    """The length has no value if the list has none. The items beyond it are of no account."""

    length: Node
    items: tuple[Node, ...]


class BoundedPlan(Plan):
    """A plan without lists. `cells` has an input of its own for each place in a list that is typed."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.room = max([LEAST_ROOM, *(len(n.as_list(x)) for x in request.given.values())])
        self.cells: dict[str, list[Definition]] = {}
        self.bounds: dict[str, None] = {}  # for the workbook to state
        self._bounded: dict[Node, Bounded] = {}
        self._stands_for: dict[Node, Node] = {}
        self._rule = request.ruleset.rules[request.rules[0]]  # a Select must have one

    def _simplified(self, node: Node) -> Node:
        simple = super()._simplified(node)
        match simple:
            case n.Each():
                return self._fold(simple)
            case n.Fold(function="all" | "any") if len(simple.terms) > _MOST_TESTS:
                return self._in_groups(simple)
            case n.Item():
                return self._at(self._list(simple.items), simple.index)
            case n.Stated() if simple.definition.type.is_list:
                ways = self._has_items(simple.definition), self._is_empty(simple.definition)
                return self.graph.fold("any", ways)
            case _:
                return simple

    def notes(self, node: Node) -> list[tuple[Note, Node]]:
        return super().notes(self._stands_for.get(node, node))

    def _in_groups(self, node: n.Fold) -> Node:
        """A long `all` or `any` as one of steps. Its status would otherwise take n² tests."""
        groups = []
        for start in range(0, len(node.terms), _MOST_TESTS):
            body = replace(node, terms=node.terms[start : start + _MOST_TESTS])
            groups.append(group := n.Require((), body))
            about = f"Whether {node.function} of a group of {len(body.terms)} tests hold"
            self._named[group] = Step(
                "group", body, NO_UNIT, about, node.origin or self._rule.origin, 9
            )
        return replace(node, terms=tuple((None, group) for group in groups))

    def _stop(self, gap: gaps.Gap) -> Node:
        return self.graph.make(n.Stop, gap.status, gap.reason, gap.origin or self._rule.origin)

    def _if(self, test: Node, then: Node, otherwise: Node) -> Node:
        return self.graph.choice(test, then, otherwise, self._rule)

    def _has(self, listed: Bounded, place: int) -> Node:
        return self.graph.compare(">", listed.length, self.graph.const(place))

    def _at(self, listed: Bounded, place: int) -> Node:
        if place < len(listed.items):
            return listed.items[place]
        return self._stop(gaps.Gap("not_applicable", "The list has no such item"))

    def _needing(self, length: Node, items: list[n.Filtered]) -> Node:
        """The length, where each of the items has a value. No value is among no options."""
        graph = self.graph
        tests = tuple((test, graph.make(n.Member, item, ())) for test, item in items)
        return self._if(graph.make(n.Fold, "any", tests, None), length, length)

    def _fold(self, node: n.Each) -> Node:
        graph, (first, *others) = self.graph, [self._list(each) for each in node.lists]
        terms = []
        for place in range(min(len(each.items) for each in (first, *others))):
            test, term = node.term(place)
            terms.append((graph.fold("all", filter(None, [self._has(first, place), test])), term))
        alike = [graph.compare("=", first.length, other.length) for other in others]
        fold = n.Fold(node.function, tuple(terms), node.origin)
        test = graph.fold("all", alike or [graph.negated(graph.make(n.Member, first.length, ()))])
        return self._if(test, fold, self._stop(gaps.lengths_differ(node, [])))

    def _list(self, node: Node) -> Bounded:
        if node not in self._bounded:
            step = self.step(node)
            listed = self._bound(step.body if step else node) if _may_be_list(node) else None
            if listed is None or listed.items == (step and step.body,):
                listed = Bounded(self._needing(self.graph.const(1), [(None, node)]), (node,))
            elif step:
                listed = self._named_list(node, step, listed)
            self._bounded[node] = listed
        return self._bounded[node]

    def _named_list(self, node: Node, step: Step, listed: Bounded) -> Bounded:
        """The length and each item as a step. The length says what the list has to say."""

        def named(body: Node, suffix: str, about: str, is_item: bool = True) -> Node:
            own = n.Require((), body)
            self._named[own] = replace(
                step,
                name=f"{step.name}__{suffix}",
                body=body,
                unit=step.unit if is_item else NO_UNIT,
                description=f"{step.description}: {about}",
            )
            return own

        length = named(listed.length, "count", "the number of items", is_item=False)
        self._stands_for[length] = node
        items = (named(x, str(i), f"item {i}") for i, x in enumerate(listed.items, 1))
        return Bounded(length, tuple(items))

    def _bound(self, node: Node) -> Bounded | None:
        graph = self.graph
        match self.settler.settled(node):
            case n.Rule() as rule:
                return self._list(rule.body)
            case n.ListOf(items=items):
                return Bounded(
                    self._needing(graph.const(len(items)), [(None, x) for x in items]), items
                )
            case n.Counting() as counting:
                return self._range(counting)
            case n.Given() as given:
                return self._typed(given)
            case n.Checked(definition=definition, value=value):
                inner, single = self._list(value), _single(definition)
                items = tuple(graph.checked(single, item) for item in inner.items)
                tests = [(self._has(inner, place), item) for place, item in enumerate(items)]
                return Bounded(self._needing(inner.length, list(tests)), items)
            case n.Select() as select:
                lists = [
                    self._list(x) for x in (*(case for _, case in select.cases), select.fallback)
                ]

                def chosen(values: list[Node]) -> Node:
                    cases = tuple(zip((test for test, _ in select.cases), values, strict=False))
                    return replace(select, cases=cases, fallback=values[-1])

                places = range(max(len(each.items) for each in lists))
                items = tuple(chosen([self._at(each, i) for each in lists]) for i in places)
                return Bounded(chosen([each.length for each in lists]), items)
            case n.Require(conditions=conditions, body=body) if conditions:
                inner = self._list(body)
                return inner._replace(length=n.Require(conditions, inner.length))
            case other:
                return None if other is node else self._list(other)

    def cells_of(self, definition: Definition) -> list[Definition]:
        """An input for each item, and a last one to say that there are none: empty cells are missing."""
        if (name := definition.name) not in self.cells:
            single, about = _single(definition), "The list has no items"
            cells = [replace(single, name=f"{name}[{place}]") for place in range(1, self.room + 1)]
            none = replace(single, name=f"{name}[none]", type=ValueType("truth"), description=about)
            self.cells[name] = [*cells, replace(none, range=None)]
            bound = f"A list has room for {self.room} items. Fill its rows from the top."
            self.bounds[bound] = None
        return self.cells[name]

    def _is_empty(self, definition: Definition) -> Node:
        return self.graph.make(n.Given, self.cells_of(definition)[-1], self.graph.no)

    def _has_items(self, definition: Definition) -> Node:
        return self.graph.fold(
            "any", (self.graph.make(n.Stated, x) for x in self.cells_of(definition)[:-1])
        )

    def _typed(self, node: n.Given) -> Bounded:
        """It is as long as its last filled cell says."""
        graph, definition = self.graph, node.definition
        cells = self.cells_of(definition)[:-1]
        items = tuple(graph.make(n.Given, cell, None) for cell in cells)
        filled = tuple((graph.make(n.Stated, x), graph.const(i)) for i, x in enumerate(cells, 1))
        both = gaps.Gap(gaps.INVALID, f"{definition.bare_name} has items, and is said to have none")
        none = self._if(self._has_items(definition), self._stop(both), graph.const(0))
        last = n.Fold("max", ((None, graph.const(1)), *filled), None)
        length = self._if(self._is_empty(definition), none, last)
        if not node.default:
            return Bounded(length, items)
        default, stated = self._list(node.default), graph.make(n.Stated, node.definition)
        typed, places = Bounded(length, items), range(max(len(items), len(default.items)))
        either = (self._if(stated, self._at(typed, i), self._at(default, i)) for i in places)
        return Bounded(self._if(stated, length, default.length), tuple(either))

    def _range(self, node: n.Counting) -> Bounded:
        graph, origin = self.graph, node.origin
        if isinstance(fixed := self.settler.constant(node), tuple):
            return Bounded(graph.const(len(fixed)), tuple(map(graph.const, fixed)))
        reason = f"This workbook holds a range of at most {LONGEST_RANGE} numbers"
        self.bounds[f"{reason}, in {origin.citation}."] = None

        def total(*terms: Node) -> Node:
            return graph.apply(ops.ADD, terms, origin)

        ends = [graph.apply(ops.FUNCTIONS["floor"], [end], origin) for end in n.operands(node)]
        whole = (graph.compare("=", *pair) for pair in zip(n.operands(node), ends, strict=True))
        before = graph.apply(ops.MULTIPLY, [graph.const(-1), ends[0]], origin)
        length = graph.fold("max", [graph.const(0), total(ends[1], before, graph.const(1))], origin)
        fits = graph.compare("<=", length, graph.const(LONGEST_RANGE))
        length = self._if(fits, length, self._stop(gaps.Gap("not_held", reason, origin)))
        length = self._if(graph.fold("all", whole), length, self._stop(gaps.ends_not_whole(node)))
        return Bounded(length, tuple(total(ends[0], graph.const(i)) for i in range(LONGEST_RANGE)))


def _may_be_list(node: Node) -> bool:
    return node.definition.type.is_list if isinstance(node, n.Rule | n.Checked | n.Given) else True


def _single(definition: Definition) -> Definition:
    """The definition of one item. The list as a whole makes its remarks."""
    single = replace(definition, type=replace(definition.type, is_list=False), remarks=())
    if isinstance(single, InputDef):
        return replace(single, remark_origins=(), said=None, default=None)
    return single
