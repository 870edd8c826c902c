"""How each clause of each document is encoded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from annexa.rulesets.definitions import Declaration, declarations
from annexa.rulesets.manifests import Layer
from annexa.rulesets.resolution import parsed
from annexa.syntax import statements as s
from annexa.syntax.expressions import NoValue

_STANDING_OF = {
    "not_applicable": "not used",
    "out_of_range": "not used",
    "external": "external",
    "project_specific": "guidance",
    "awaiting": "awaiting",
    "not_held": "not held",
}


@dataclass
class ClauseCoverage:
    clause: str
    title: str
    standing: str = ""
    note: str = ""
    rules: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class OpenPoint:
    """A reading or an unconfirmed value, for a committee to settle."""

    kind: str
    text: str
    clause: str
    rules: list[str]


@dataclass(frozen=True)
class LayerCoverage:
    layer: str
    document: str
    status: str
    clauses: list[ClauseCoverage]
    open_points: list[OpenPoint]


def coverage_of(layer: Layer) -> LayerCoverage:
    clauses: dict[str, ClauseCoverage] = {}
    standings: dict[str, list[str]] = {}
    points: dict[tuple[str, str, str], OpenPoint] = {}
    for file in (parsed(source).file for source in layer.sources):
        number = ""
        for statement in file.statements:
            if isinstance(statement, s.Clause):
                number = statement.number
                entry = clauses.setdefault(number, ClauseCoverage(number, statement.title))
                entry.standing, entry.note = (
                    entry.standing or statement.standing or "",
                    entry.note or statement.note or "",
                )
            elif not isinstance(statement, s.Example | s.ExampleTable):
                for said in declarations(statement):
                    written = said.head.name.text
                    name = written if "." in written else f"{file.module}.{written}"
                    if number:
                        clauses[number].rules.append(name)
                        standings.setdefault(number, []).extend(_standings(said))
                    for remark in (r for r in said.lines(s.Remark) if r.kind != "note"):
                        key = (remark.kind, remark.text, number)
                        points.setdefault(key, OpenPoint(*key, [])).rules.append(name)
    for number, entry in clauses.items():
        found = standings.get(number, [])
        inferred = next(iter(found), "computed" if entry.rules else "guidance")
        entry.standing = "computed" if "computed" in found else entry.standing or inferred
    ordered = sorted(clauses.values(), key=lambda entry: _position(entry.clause))
    return LayerCoverage(
        layer.name,
        layer.designation,
        layer.status,
        ordered,
        sorted(points.values(), key=lambda p: _position(p.clause)),
    )


def _standings(said: Declaration) -> Iterator[str]:
    statement = said.statement
    if isinstance(statement, s.Withdraw):
        yield "not used"
    elif isinstance(statement, s.Rule) and isinstance(statement.body, tuple):
        for value in (case.value for case in statement.body):
            yield _STANDING_OF[value.status] if isinstance(value, NoValue) else "computed"
    elif not isinstance(statement, s.Input):
        yield "computed"


def _position(clause: str) -> list[tuple[int, int, str]]:
    """Numbered clauses in the order of their numbers, then each annex before its own clauses."""
    words = re.findall(r"[0-9]{1,9}|[A-Za-z]+", re.sub(r"^Annex (?=[A-Z])", "", clause))
    return [
        (0, int(word), "") if word.isdigit() else (1, 99 * (word == "Annex"), word)
        for word in words
    ]
