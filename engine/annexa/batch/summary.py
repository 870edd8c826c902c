"""What is said once for a whole run, however many blocks of rows it has."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from annexa.batch.cases import Places
from annexa.batch.result import BatchResult, first_reasons
from annexa.evaluate.caveats import unused_warning
from annexa.storage.file_report import FileReport

_MOST_EXAMPLES = 5


class Block(NamedTuple):
    """Some rows of a run."""

    columns: Sequence[tuple[str, Any]]  # the user's own, by heading
    results: Sequence[Sequence[BatchResult]]  # for each rule, by ruleset
    rows: Places  # as the user's program counts them
    done: float = 1.0  # the share of the run that has been read
    report: FileReport | None = None  # of these rows, if they come from a file


def having_used(result: BatchResult, used: Collection[str]) -> BatchResult:
    """The result without any word that these given values are unused: other rows or rules use them."""
    warnings = set(map(unused_warning, used))
    return replace(
        result,
        unused=tuple(name for name in result.unused if name not in used),
        caveats=tuple(caveat for caveat in result.caveats if caveat not in warnings),
    )


@dataclass
class Summary:
    """Of one rule in one ruleset."""

    about: BatchResult  # with no rows
    counts: Counter[str] = field(default_factory=Counter)
    failed: int = 0
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)  # reason: row and status
    files: tuple[FileReport, ...] = ()

    @classmethod
    def starting(cls, result: BatchResult) -> "Summary":
        return cls(replace(result, values=np.empty(0), utilisation=None, _shortfalls=()))

    @property
    def ok(self) -> bool:
        return not self.failed and self.counts["value"] == self.counts.total()

    def add(self, result: BatchResult, block: Block) -> None:
        about, rows = self.about, block.rows
        if block.report:
            self.files = (
                self.files[0].remarking(*block.report.remarks) if self.files else block.report,
            )
        self.about = replace(
            about,
            assumed=about.assumed | result.assumed,
            sources=tuple(dict.fromkeys(about.sources + result.sources)),
            given=tuple(dict.fromkeys(about.given + result.given)),
            caveats=tuple(dict.fromkeys(about.caveats + result.caveats)),
            used=about.used | result.used,
        )
        self.about = having_used(self.about, self.about.used)
        self.counts.update(result.counts)
        self.failed += int(np.count_nonzero(result.values == 0)) if result.is_check else 0
        for row, status, reason in first_reasons(result):
            seen = {status for _, status in self.examples.values()}
            if len(self.examples) < _MOST_EXAMPLES or status not in seen:
                self.examples.setdefault(reason, (int(rows[row]), status))

    def to_dict(self) -> dict[str, Any]:
        names = "rule ruleset description unit clause ref document sources is_check assumed given caveats"
        names += " warnings unused"
        about = {name: getattr(self.about, name) for name in names.split()}
        return about | {
            "counts": dict(self.counts),
            "failed": self.failed,
            "files": [report.to_dict() for report in self.files],
        }
