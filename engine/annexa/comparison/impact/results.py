"""What an impact study finds, as data."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from annexa.batch.cases import Places
from annexa.batch.summary import Summary
from annexa.comparison.changes import Cause, Edition
from annexa.comparison.impact.rows import Compared, Way
from annexa.comparison.matching import NEW, OLD
from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.values import PythonValue
from annexa.storage.file_report import FileReport


@dataclass(kw_only=True)
class Tally:
    """How many rows went which way, and how far. A check's per cents are of its utilisation."""

    higher: int = 0
    lower: int = 0
    same: int = 0
    different: int = 0  # another option, or another list
    not_compared: int = 0
    without_percent: int = 0  # of the higher and lower: the old number is 0, or there is none
    largest_increase: float | None = None
    largest_decrease: float | None = None
    change_unit: str = "%"  # of those two: K for a temperature
    pass_to_fail: int = 0
    fail_to_pass: int = 0

    @property
    def rows(self) -> int:
        return self.higher + self.lower + self.same + self.different + self.not_compared

    @property
    def largest_increase_percent(self) -> float | None:
        return self.largest_increase if self.change_unit == "%" else None

    @property
    def largest_decrease_percent(self) -> float | None:
        return self.largest_decrease if self.change_unit == "%" else None

    def add(self, compared: Compared, rows: Places) -> None:
        way, change, self.change_unit = compared.way[rows], compared.change[rows], compared.unit
        for each, count in zip(Way, np.bincount(way, minlength=len(Way)).tolist(), strict=True):
            setattr(self, each.name.lower(), getattr(self, each.name.lower()) + count)
        has_none = np.isnan(change) | (compared.unit != "%")
        self.without_percent += int(np.count_nonzero((way <= Way.LOWER) & has_none))
        if len(rises := change[change > 0]):
            self.largest_increase = float(rises.max(initial=self.largest_increase or 0))
        if len(falls := change[change < 0]):
            self.largest_decrease = float(falls.min(initial=self.largest_decrease or 0))
        if compared.results[NEW].is_check:
            flips = way[compared.flipped[rows]]
            self.pass_to_fail += int(np.count_nonzero(flips == Way.HIGHER))
            self.fail_to_pass += int(np.count_nonzero(flips == Way.LOWER))

    def to_dict(self) -> dict[str, Any]:
        names = ["rows", *(x.name for x in fields(Tally))]
        names += ["largest_increase_percent", "largest_decrease_percent"]
        return {name: getattr(self, name) for name in names}


@dataclass(kw_only=True)
class Group(Tally):
    """The rows in which one input has one value, as each side calls it."""

    input: str
    old: str
    new: str
    is_part: bool = False  # of a class that was split

    def to_dict(self) -> dict[str, Any]:
        return {"input": self.input, "old": self.old, "new": self.new} | super().to_dict()


@dataclass(frozen=True)
class Row:
    """One row, with each side's value in that side's unit."""

    row: int  # as the user's program counts them
    label: str  # its cell in the table's first column that gives no input
    inputs: dict[str, str]
    old: PythonValue | None
    new: PythonValue | None
    old_utilisation: float | None
    new_utilisation: float | None
    change_percent: float | None
    change_kelvin: float | None  # of a temperature


@dataclass
class Flip:
    """The rows in which one verdict or option becomes another."""

    old: str
    new: str
    count: int
    first: Row


@dataclass(frozen=True)
class Curve:
    """The change along a sweep, for the parts of a class that it is named for."""

    label: str
    x: tuple[float, ...]
    change: tuple[float, ...]  # NaN where there is none


@dataclass(frozen=True)
class Distribution:
    """How many rows change by how much: each count lies between two edges."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]


@dataclass(kw_only=True)
class RuleImpact(Tally):
    """What the change does to one rule. `name` is as it was asked for, and `rule` is qualified."""

    name: str
    rule: str
    was: str | None
    symbol: str
    sides: tuple[Summary, Summary] = field(repr=False)
    largest_increase_row: Row | None = None
    largest_decrease_row: Row | None = None
    flips: list[Flip] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list, repr=False)
    cause_details: list[Cause] = field(default_factory=list, repr=False)
    causes_complete: bool = True
    curves: list[Curve] = field(default_factory=list, repr=False)
    distribution: Distribution | None = field(default=None, repr=False)

    @property
    def causes(self) -> list[str]:
        return [cause.name for cause in self.cause_details]

    @property
    def parts(self) -> list[Group]:
        return [group for group in self.groups if group.is_part]

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return tuple(dict.fromkeys(x for side in self.sides for x in side.about.warnings))

    def to_dict(self) -> dict[str, Any]:
        names = {"name": self.name, "rule": self.rule, "was": self.was}
        rows = {"largest_increase_row": self.largest_increase_row}
        rows["largest_decrease_row"] = self.largest_decrease_row
        return {
            **names,
            **super().to_dict(),
            **{key: row and asdict(row) for key, row in rows.items()},
            "flips": list(map(asdict, self.flips)),
            "causes": self.causes,
            "cause_details": [cause.to_dict() for cause in self.cause_details],
            "causes_complete": self.causes_complete,
            "parts": [group.to_dict() for group in self.parts],
            "groups": [group.to_dict() for group in self.groups],
            "warnings": list(map(str, self.warnings)),
            "old": _side_dict(self.sides[OLD]),
            "new": _side_dict(self.sides[NEW]),
        }


def _side_dict(summary: Summary) -> dict[str, Any]:
    reasons = [
        {"row": row, "status": status, "reason": reason}
        for reason, (row, status) in summary.examples.items()
    ]
    return {key: x for key, x in summary.to_dict().items() if key != "files"} | {"reasons": reasons}


@dataclass(frozen=True)
class Impact:
    old: Edition
    new: Edition
    results: tuple[RuleImpact, ...]
    rows: int  # of the table or the sweep
    title: str = ""  # of the calculation or the case
    table: str = ""  # the file's name
    swept: dict[str, tuple[float, float]] = field(default_factory=dict)  # each heading's ends
    inputs: dict[str, str] = field(default_factory=dict)  # for all rows, as they were written
    assumptions: tuple[str, ...] = ()  # the calculation's texts
    caveats: tuple[Caveat, ...] = ()  # of the inputs for all rows
    files: tuple[FileReport, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        of_files = (line for report in self.files for line in report.warnings)
        of_rules = (caveat for result in self.results for caveat in result.warnings)
        return tuple(dict.fromkeys((*of_files, *warnings_in(self.caveats), *of_rules)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "old": self.old.name,
            "new": self.new.name,
            "title": self.title,
            "rows": self.rows,
            "swept": {heading: list(ends) for heading, ends in self.swept.items()},
            "inputs": self.inputs,
            "assumptions": list(self.assumptions),
            "results": [result.to_dict() for result in self.results],
            "warnings": list(map(str, self.warnings)),
            "files": [report.to_dict() for report in self.files],
        }
