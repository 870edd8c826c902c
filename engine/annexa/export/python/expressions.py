"""Nodes as expressions in the names of the `runtime` package."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import ONE, Number
from annexa.arithmetic.ops import Form, Op
from annexa.evaluate.caveats import remark_caveat
from annexa.evaluate.provenance import Note
from annexa.export.formulas import Formulas, Piece
from annexa.export.plan import Plan
from annexa.export.python.text import statement, string
from annexa.export.steps import Step
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.follows import contradiction, not_compared
from annexa.ir.gaps import Gap
from annexa.ir.nodes import Node
from annexa.rulesets.model import Definition
from annexa.syntax.printer import Level

_LIMITS = {">": "above", ">=": "at_least", "<": "below", "<=": "at_most"}


def _call(function: str, arguments: Iterable[str], scale: Number | None = ONE) -> Piece:
    return Piece(f"{function}({', '.join(arguments)})", scale=scale)


def _gap(gap: Gap) -> str:
    clause = gap.origin.citation if gap.origin and gap.origin.clause else ""
    return _call("_Gap", map(string, filter(None, (gap.status, gap.reason or " ", clause)))).text


def as_value(piece: Piece) -> Piece:
    """The piece as a `_Value`, if it is a literal. Python's own 2 / 3 would be a float."""
    is_literal = piece.text.startswith(("_Gap(", '"')) or piece.text in ("True", "False")
    if piece.level == Level.ATOM and (is_literal or piece.number is not None):
        return piece._replace(text=f"_of({piece.text})", number=None)
    if piece.level == Level.SIGN and piece.number is not None:
        return Piece(f"_of({piece.text})", scale=piece.scale)
    return piece


def _has_operators(piece: Piece) -> bool:
    return as_value(piece) is piece


class Expressions(Formulas):
    space = " "
    power_sign = " ** "
    pi = Piece("_of(math.pi)")

    def __init__(self, plan: Plan, names: Mapping[Step, str]) -> None:
        super().__init__(plan)
        self.names, self.variants = names, plan.variants()
        self.functions: dict[Op, None] = {}  # those that are called

    def indices(self, node: Node) -> list[str]:
        return [f"i{-index}" for index in sorted(self.plan.indices[node], reverse=True)]

    def named(self, node: Node, step: Step) -> str:
        return _call(f"self.{self.names[step]}", self.indices(node)).text

    def body(self, node: Node, step: Step) -> str:
        if node in self.graph.followers and (following := self._following(node)):
            return following.text
        return as_value(self._noted(node, self.in_unit(step.body, exact.factor_of(step.unit)))).text

    def written_out(self, node: Node, wanted: Number) -> Piece:
        for function, tests in (("_holds", self.graph.held), ("_whichever", self.graph.passing)):
            if node in tests and self.plan.simple(node) is node and not self.plan.step(node):
                return _call(function, [self.piece(tests[node]).text])
        piece = super().written_out(node, wanted)
        return piece if self.plan.step(node) else self._noted(node, piece)

    def _noted(self, node: Node, piece: Piece) -> Piece:
        notes = [
            f"({self.piece(test).text}, {text})"
            for note, test in self.plan.notes(node)
            if test is not node and (text := self._note(note))
        ]
        return _call("_noting", [piece.text, *notes], piece.scale) if notes else piece

    def _note(self, note: Note) -> str:
        if note.caveat:
            return f"_Note({string(note.caveat)})" if note.caveat.is_warning else ""
        variants = self.variants.get(note.name)
        variant = f", variant={variants.index(note.under)}" if variants else ""
        return f'_Note(given="{note.name}"{variant})'

    def operated(self, left: Piece, sign: str, right: Piece) -> Piece:
        return super().operated(left if _has_operators(right) else as_value(left), sign, right)

    def negative(self, piece: Piece) -> Piece:
        return super().negative(piece if piece.number is not None else as_value(piece))

    def power_operands(
        self, base: Node, scale: Number, exponent: Node, fixed: n.Value | None
    ) -> tuple[Piece, Piece]:
        left, right = super().power_operands(base, scale, exponent, fixed)
        return as_value(left), right

    def call(self, op: Op, operand: Node, scale: Number) -> Piece:
        self.functions[op] = None
        return _call(f"_{op.name}", [as_value(self.in_unit(operand, scale)).text])

    def other(self, node: Node, wanted: Number) -> Piece:
        match node:
            case n.Const():
                return Piece(string(node.value) if isinstance(node.value, str) else str(node.value))
            case n.Stop():
                return Piece(_gap(gaps.stopped(node)), scale=None)
            case n.Given():
                scale = exact.factor_of(node.definition.type.unit)
                default = (
                    [f"default={self.in_unit(node.default, scale).text}"] if node.default else []
                )
                return _call("self._input", [f'"{node.definition.name}"', *default], scale)
            case n.Stated():
                return _call("self._is_given", [f'"{node.definition.name}"'])
            case n.Lacks():
                caveats = (note.caveat for note, _ in self.plan.notes(node) if note.caveat)
                warning = [f"warning={string(x)}" for x in caveats if x.is_warning]
                statuses = ["*_UNDECIDED"] if node.statuses == gaps.UNDECIDED else []
                assert statuses or not node.statuses
                return _call("_lacks", [self.piece(node.operand).text, *statuses, *warning])
            case n.Checked():
                return self._checked(node)
            case n.Apply():
                return self._test(node.op, self.alike(node.operands))
            case n.Member():
                subject = as_value(self.piece(node.subject)).inside(Level.ATOM)
                return _call(f"{subject}.among", map(string, node.options))
            case n.Select():
                scale = self.alike([*(x for _, x in node.cases), node.fallback], wanted)[0].scale
                assert scale is not None
                cases = (
                    f"({self.piece(a).text}, {self.in_unit(b, scale).text})" for a, b in node.cases
                )
                otherwise = f"otherwise={self.in_unit(node.fallback, scale).text}"
                return _call("_cases", [*cases, otherwise], scale)
            case n.Require():
                body = self._flexible(node.body, wanted)
                tests = (
                    f"({self.piece(a).text}, {self.piece(b).text})" for a, b in node.conditions
                )
                if not node.conditions:
                    return body
                return _call("_require", [*tests, f"then={body.text}"], body.scale)
            case n.Fold():
                terms, scale = self._terms(node.terms, wanted)
                return _call(f"_{node.function}", terms, scale)
            case n.Each():
                return self._each(node, wanted)
            case n.ListOf():
                items = self.alike(node.items, wanted)
                return _call("_list", (x.text for x in items), items[0].scale if items else None)
            case n.Counting():
                return _call("_range", (self.in_unit(x, ONE).text for x in n.operands(node)))
            case n.Item():
                items_of = as_value(self.piece(node.items))
                index = f"i{-node.index}" if node.index < 0 else str(node.index)
                return _call(f"{items_of.inside(Level.ATOM)}.item", [index], items_of.scale)
        raise AssertionError("the plan has no other nodes")

    def _flexible(self, node: Node, wanted: Number) -> Piece:
        return self.alike([node], wanted)[0]

    def _test(self, op: Op, sides: list[Piece]) -> Piece:
        if op is ops.NOT:
            return _call("_not", [sides[0].text])
        if op.name in ("=", "!="):
            equal = _call("_equal", (side.text for side in sides))
            return equal if op.name == "=" else _call("_not", [equal.text])
        left, right = as_value(sides[0]), sides[1]
        return Piece(
            f"{left.inside(Level.SUM)} {op.name} {right.inside(Level.SUM)}", Level.COMPARISON
        )

    def _terms(
        self, terms: Iterable[n.Filtered], wanted: Number
    ) -> tuple[list[str], Number | None]:
        listed = list(terms)
        values = self.alike([term for _, term in listed], wanted)
        texts = [
            f"({self.piece(test).text}, {value.text})" if test else value.text
            for (test, _), value in zip(listed, values, strict=True)
        ]
        return texts, values[0].scale if values else None

    def _each(self, node: n.Each, wanted: Number) -> Piece:
        lists = [self.piece(each).text for each in node.lists]
        if (length := self.plan.written_length(node)) is not None:
            fold = self._flexible(node.expand(length), wanted)
            return _call("_each", [fold.text, *lists], fold.scale)
        index = self.plan.loop(node)
        (term,), scale = self._terms([node.term(index)], wanted)
        loop = f'_fold("{node.function}", [{term} for i{-index} in _places({lists[0]})])'
        return _call("_each", [loop, *lists], scale)

    def _checked(self, node: n.Checked) -> Piece:
        definition = node.definition
        value = self.in_unit(node.value, exact.factor_of(definition.type.unit))
        is_read = isinstance(node.value, n.Given)  # its options and wholeness were tested then
        if definition.type.is_list and not is_read:
            value = _call("_apply", ["_items", value.text], value.scale)
        return self._held(definition, value, is_read)

    def _held(self, definition: Definition, value: Piece, is_read: bool = False) -> Piece:
        """The value, which is in the definition's unit, held to its options, wholeness and range."""
        declared, origin = definition.type, definition.range_origin
        limits = (
            []
            if is_read
            else [*map(string, declared.option_names), *["whole=True"] * declared.whole]
        )
        for sign, end in definition.interval.limits:
            limit = self.literal(exact.to_unit(end, declared.unit))
            limits.append(f"{_LIMITS[sign]}={limit.text}")
        if not limits:
            return value
        if definition.range and origin.clause and origin != definition.origin:
            limits.append(f"clause={string(origin.citation)}")
        name = string(f"{definition.bare_name} [{declared.unit.text}]".removesuffix(" []"))
        return _call("_checked", [value.text, name, *limits], value.scale)

    def _following(self, node: Node) -> Piece | None:
        """An input with `follows` lines in a few words, where the plan has kept all that they say."""
        definition, (own, lines) = self.graph.inputs[node][0], self.graph.followers[node]
        scale = exact.factor_of(definition.type.unit)
        lines = [
            each
            for each in lines
            if self.plan.settler.constant(each.applies) is not False
            and not (definition.said and each.line.unless_given)
        ]
        needed = [own, *(part for each in lines for part in (each.applies, each.value))]
        is_planned = all(x in self.plan.indices or isinstance(x, n.Const) for x in needed)
        if definition.type.is_list or not (lines and is_planned):
            return None
        arguments = [self.in_unit(own, scale).text]
        for line, applies, value in lines:
            stop = contradiction(self.graph, definition, line)
            warning = remark_caveat(not_compared(definition, line), line.rule.origin)
            parts = [self.piece(applies), self.in_unit(value, scale), self.piece(stop)]
            texts = [x.text for x in parts] + ([] if line.unless_given else [string(warning)])
            arguments.append(_call("_Follows", texts).text)
        is_given = self.graph.yes if definition.said else self.graph.make(n.Stated, definition)
        arguments.append(f"is_given={self.piece(is_given).text}")
        derived = self.graph.checked(definition, lines[0].value)
        if (check := self._noted(derived, self._held(definition, Piece("x"))).text) != "x":
            arguments.append(f"check=lambda x: {check}")
        return _call("_following", arguments, scale)

    def definitions(self) -> Iterator[list[str]]:
        """The lines of each function that was called, from the table of operations."""
        done: set[Op] = set()
        while pending := [op for op in self.functions if op not in done]:
            done.add(op := pending[0])
            if op.definition is not None:
                body = self._form(op.definition).text
            elif op.steps:
                body = f"_stepped(lambda x: {op.python}, x)"
            else:
                has_zeros = ", has_zeros=True" if op.has_zeros else ""
                body = f"_smooth(lambda x: {op.python}, x{has_zeros})"
            faults = (_gap(Gap(gaps.OUT_OF_RANGE, f"A number {x.fault}")) for x in op.domain)
            guards = [
                f"({self._form(a.test).text}, {b})" for a, b in zip(op.domain, faults, strict=True)
            ]
            if guards:
                body = _call("_require", [*guards, f"then={body}"]).text
            yield [f"def _{op.name}(x: _Value) -> _Value:", *statement("return ", body, 1)]

    def _form(self, form: Form) -> Piece:
        if not isinstance(form, tuple):
            return Piece(form) if isinstance(form, str) else self.literal(exact.ONE * form)
        op, parts = ops.OPS[str(form[0])], [self._form(part) for part in form[1:]]
        if op is ops.PI:
            return self.pi
        if op.gives == "truth":
            return self._test(op, parts)
        if op is ops.POWER:
            base, exponent = as_value(parts[0]).inside(Level.ATOM), parts[1].inside(Level.ATOM)
            return Piece(f"{base} ** {exponent}", Level.POWER)
        if op in (ops.ADD, ops.MULTIPLY):
            return reduce(lambda left, right: self.operated(left, op.name, right), parts)
        if op.name in ops.FUNCTIONS:
            self.functions[op] = None
        return _call(f"_{op.name}", (as_value(part).text for part in parts))
