"""What the cells of the workbook hold: its inputs, results, working and notes."""

import re
from collections import defaultdict
from typing import NamedTuple

from annexa.arithmetic import exact
from annexa.evaluate.caveats import Caveat, unused_warning
from annexa.evaluate.inputs import reach_of
from annexa.export.excel import cells as c
from annexa.export.excel.cells import Cell, Formula, address
from annexa.export.excel.formulas import ExcelFormulas, Places
from annexa.export.excel.inputs import InputRow, input_rows
from annexa.export.excel.lists import BoundedPlan
from annexa.export.excel.statuses import Statuses
from annexa.export.excel.stored import Shown, Stored
from annexa.export.excel.tables import tables_of
from annexa.export.request import Request, cannot_export, typed_name
from annexa.export.steps import Step, distinct_names
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.ir.terms import Term
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Definition, RuleDef
from annexa.rulesets.needs import reach_of_formula
from annexa.syntax.printer import printed_unit
from annexa.units import NO_UNIT

FIRST_RESULT = 4  # the row of the first sheet on which it stands
WARNINGS_SHOWN = 3
OK = "ok"
_MOST_UTILISATIONS = 150


class Wanted(NamedTuple):
    label: str
    node: Node
    rule: RuleDef
    is_verdict: bool = False


class Contents:
    """Plans the workbook, places its cells, and then writes the formulas."""

    def __init__(self, request: Request) -> None:
        self.request, self.plan = request, BoundedPlan(request)
        self._reach = reach_of(request.ruleset, request.rules)
        self.statuses = Statuses(self.plan, self.label)
        self.wanted = [each for name in request.rules for each in self._planned(name)]
        for node in self.plan.steps:
            self.statuses.flatten(node)
        self.first_warning = FIRST_RESULT + len(self.wanted) + 2
        self.first_input = self.first_warning + WARNINGS_SHOWN + 2
        self.inputs = input_rows(self.plan, self.label)
        self.names: dict[str, str] = {}  # the defined names, with their cells
        self.options, places = self._placed()
        given = {row.definition.name: row.value for row in self.inputs if row.value is not None}
        self.formulas = ExcelFormulas(self.statuses, Stored(self.statuses, given), places)
        self._passed = self.statuses.used_by([self.plan.graph.rule(x) for x in request.rules])
        self._variants: dict[str, list[Term]] = defaultdict(list)
        self._used: dict[str, list[Term]] = defaultdict(list)
        self._caveats: dict[Caveat, list[Term]] = defaultdict(list)
        self._read_notes()
        self.tables, columns = tables_of(self.formulas)
        self.names |= columns
        self.working = [self._working(node, step) for node, step in self.plan.steps.items()]
        for node, step in self.plan.steps.items():
            self.names[places.names[step]] = address(c.WORKING, 1, places.rows[node])

    def label(self, definition: Definition) -> str:
        """The name in the first sheet. An item of a list has its place after it."""
        name, bracket, place = definition.name.partition("[")
        ruleset = self.request.ruleset
        return typed_name(ruleset, self._reach, ruleset.definition(name)) + bracket + place

    def _planned(self, name: str) -> list[Wanted]:
        plan, rule = self.plan, self.request.ruleset.rules[name]
        if rule.type.is_list:
            message = f"{name} gives a list, and a cell holds one value."
            raise cannot_export(message, "Export the rules that use it, or export to .py.")
        node, label = plan.graph.rule(name), short_name(name, self.request.rules)
        plan.add(node)
        if not rule.is_check:
            return [Wanted(label, node, rule)]
        verdict = Wanted(label, node, rule, True)
        tested = [
            x for x, _ in plan.graph.combinations.values() if x.expr.function in ("all", "any")
        ]
        if len(tested) > _MOST_UTILISATIONS:
            limit = f"Checks go through more than {_MOST_UTILISATIONS} combinations, so no utilisation is shown."
            plan.bounds[limit] = None
            return [verdict]
        ratio = plan.utilisation(node)
        about, own = f"Utilisation: {rule.description or label}", n.Require((), ratio)
        if self.statuses.flatten(ratio).value is None:
            return [verdict]
        plan.add(own, Step(f"{rule.bare_name}__utilisation", ratio, NO_UNIT, about, rule.origin))
        return [verdict, Wanted(f"{label} utilisation", own, rule)]

    def _placed(self) -> tuple[list[str], Places]:
        """The options for the drop-down lists, and the place of all that formulas refer to."""
        options, ranges, typed = list[str](), dict[str, str](), dict[str, str]()
        known: dict[tuple[str, ...], str] = {}
        for place, row in enumerate(self.inputs, self.first_input):
            name, own = row.definition.name, row.definition.type.option_names
            typed[name] = c.allowed_name(re.sub(r"\W+", "_", row.label).rstrip("_") + "___typed")
            while typed[name].casefold() in map(str.casefold, self.names):
                typed[name] += "_"
            self.names[typed[name]] = address(c.FIRST, 1, place)
            if own and own not in known:
                known[own] = address(c.LOGIC, c.OPTIONS, len(options) + 1, len(options) + len(own))
                options += own
            ranges[name] = known.get(own, "")
        names = distinct_names(self.plan.steps.values(), c.allowed_name, ignoring_case=True)
        rows = {node: row for row, node in enumerate(self.plan.steps, 1)}
        return options, Places(names, rows, typed, ranges)

    def _read_notes(self) -> None:
        """Finds where each caveat holds, and where each value that the user gives is used."""
        statuses, t, ruleset = self.statuses, self.statuses.terms, self.request.ruleset
        under: dict[tuple[str, n.Bindings], list[Term]] = defaultdict(list)
        for node, where in self._passed.items():
            for note, test in self.plan.notes(node):
                holds = t.all([where, statuses.holds(statuses.flatten(test))])
                (
                    self._caveats[note.caveat] if note.caveat else under[note.name, note.under]
                ).append(holds)
            if isinstance(node, n.Given | n.Stated):
                self._used[node.definition.name].append(where)
            elif isinstance(node, n.Rule):
                for condition in filter(None, (x.condition for x in node.definition.remarks)):
                    for name in reach_of_formula(ruleset, node.definition, condition):
                        self._used[name] += [where] if name in ruleset.inputs else []
        for name in self.plan.variants():
            self._variants[name] = [t.any(x) for (own, _), x in under.items() if own == name]
        for row in self.inputs:
            if isinstance(row.definition, RuleDef):
                self._caveats[unused_warning(row.definition.name)].append(self._is_idle(row))

    def _is_idle(self, row: InputRow) -> Term:
        """Where the row is filled in and enters no value, though there is one."""
        statuses, t = self.statuses, self.statuses.terms
        answered = t.any(statuses.has_value(statuses.flatten(x.node)) for x in self.wanted)
        used = t.any(
            self._used[row.definition.name] + self._used[row.definition.name.partition("[")[0]]
        )
        return t.all([statuses.given(row.definition)[0], answered, t.negate(used)])

    def _status(self, node: Node) -> str:
        code = abs(int(self.formulas.stored.term(self.statuses.codes[node])))
        return list(self.statuses.reasons)[code - 1].text if code else OK

    def _value(self, node: Node, step: Step) -> Shown:
        shown = self.formulas.stored.shown(node, exact.factor_of(step.unit))
        return self._status(node) if self._status(node) != OK or shown is None else shown

    def _working(self, node: Node, step: Step) -> list[Cell]:
        formulas, t, row = self.formulas, self.statuses.terms, self.formulas.places.rows[node]
        own, code = (
            formulas.in_unit(step.body, exact.factor_of(step.unit)),
            self.statuses.codes[node],
        )
        text, status_cell, code_cell = (
            own.text,
            address("", c.STATUS, row),
            address("", c.CODE, row),
        )
        status = (
            f'IF(IFERROR({zero},FALSE),0,"{OK}")'
            if (zero := formulas.ties.cancels(step.body))
            else ""
        )
        if code is not t.zero:
            status = f"IF({code_cell}=0,{status or c.quoted(OK)},INDEX(reasons,ABS({code_cell})))"
        if status:
            text = (
                status_cell
                if own.scale is None
                else f'IF({status_cell}="{OK}",{text},{status_cell})'
            )
        return [
            formulas.places.names[step],
            Formula(text, self._value(node, step)),
            printed_unit(step.unit.text),
            step.description,
            step.origin.citation,
            Formula(status, self._status(node)) if status else OK,
            formulas.conditions.formula(code),
            formulas.conditions.formula(self.statuses.uses.get(node, t.no)),
        ]

    def result(self, wanted: Wanted, row: int) -> list[Cell]:
        step, t = self.plan.steps[wanted.node], self.statuses.terms
        text, value = self.formulas.places.names[step], self._value(wanted.node, step)
        status = address(c.WORKING, c.CODE, self.formulas.places.rows[wanted.node])
        lacks, has_value = f"{status}<>0", self._status(wanted.node) == OK
        if wanted.is_verdict:
            text = f'IF({text}="yes","pass",IF({text}="no","fail",{text}))'
            value = {"yes": "pass", "no": "fail"}.get(str(value), value)
        for name in self._variants.keys() & set(self.request.ruleset.reach(wanted.rule.name)):
            if (twice := self.statuses.several(self._variants[name])) is not t.no:
                reason = (
                    f"{name} is needed under several bindings, so one value cannot stand for it"
                )
                code = self.statuses.code(gaps.Gap(gaps.INVALID, reason))
                test = self.formulas.conditions.formula(twice)
                text, lacks = (
                    f"IF({test.text},INDEX(reasons,{code}),{text})",
                    f"OR({lacks},{test.text})",
                )
                if test.value:
                    value, has_value = f"{gaps.INVALID}: {reason}", False
        why = Formula(f'IF({lacks},{address("", 1, row)},"")', "" if has_value else value)
        about = [printed_unit(step.unit.text), step.description, step.origin.citation]
        return [wanted.label, Formula(text, value), *about, why]

    def idle_remark(self, row: InputRow) -> Formula:
        test = self.formulas.conditions.formula(self._is_idle(row))
        return Formula(f'IF({test.text},"not used","")', "not used" if test.value else "")

    def caveats(self) -> list[tuple[Caveat, Formula]]:
        """Each caveat that some inputs bring, the warnings first, with the test for it."""
        t = self.statuses.terms
        found = {x: t.yes for x in self.request.caveats if not x.is_provenance}
        found |= {x: t.any(ways) for x, ways in self._caveats.items() if x not in found}
        listed = sorted(found.items(), key=lambda pair: not pair[0].is_warning)
        return [
            (x, self.formulas.conditions.formula(where)) for x, where in listed if where is not t.no
        ]
