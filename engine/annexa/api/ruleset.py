"""Loading a ruleset and asking it questions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from annexa.api.notebook import Result
from annexa.ir.graph import Graph
from annexa.jobs import asking, cases
from annexa.jobs.asking import Inputs
from annexa.rulesets.loading import load_resolved, named_apart
from annexa.rulesets.manifests import read_ruleset
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import shipped_rulesets

if TYPE_CHECKING:
    from annexa.algebra.formula import Formula
    from annexa.algebra.solving import Solution
    from annexa.batch.result import BatchResult
    from annexa.combinations.results import Combinations
    from annexa.jobs.exporting import Export


class Ruleset:
    """An immutable stack of layers. Get one from `annexa.load`."""

    def __init__(self, resolved: Resolved) -> None:
        self._graph = Graph(resolved)

    def __repr__(self) -> str:
        return f"<Ruleset {self.name}>"

    @property
    def name(self) -> str:
        return self._graph.ruleset.name

    @property
    def title(self) -> str:
        return self._graph.ruleset.stack.title

    def with_case(self, path: str | os.PathLike[str]) -> Ruleset:
        """This ruleset with a calculation, a .calc file, on top."""
        return Ruleset(cases.with_calculation(self._graph.ruleset, cases.read_calculation(path)))

    def list_rules(self, word: str = "") -> list[dict[str, Any]]:
        """The rules that mention every word, as `annexa list` prints them in JSON."""
        from annexa.jobs.catalogue import list_rules

        return list_rules(self._graph, str(word))

    def evaluate(self, rule: str, inputs: Inputs | None = None) -> Result:
        """The rule's value, or the reason that it has none."""
        return Result.of(asking.evaluate(self._graph, rule, inputs))

    def formula(
        self, rule: str, inputs: Inputs | None = None, *, left_open: Sequence[str] = ()
    ) -> Formula:
        """The rule as a formula in the inputs that have no value, and in the names `left_open`."""
        return asking.formula(self._graph, rule, inputs, left_open)

    def solve(
        self, rule: str, target: object, unknown: str, inputs: Inputs | None = None
    ) -> Solution:
        """The values of the input `unknown` for which the rule gives `target`."""
        return asking.solve(self._graph, rule, inputs, target, unknown)

    def batch(self, rule: str, columns: Any, *, inputs: Inputs | None = None) -> BatchResult:
        """The rule for many cases at once: `columns` is a frame, or maps headings to arrays."""
        from annexa.jobs.batching import batch

        return batch(self._graph, rule, columns, inputs=inputs)

    def combine(self, loads: Inputs | str | os.PathLike[str], **options: Any) -> Combinations:
        """Load combinations and envelopes. The options are listed in docs/combinations.md."""
        from annexa.jobs.combining import combine

        return combine(self._graph, loads, **options)

    def export(
        self,
        names: str | Iterable[str],
        output: str | os.PathLike[str],
        inputs: Inputs | None = None,
        *,
        case: str | os.PathLike[str] | None = None,
    ) -> Export:
        """Writes rules as a workbook (.xlsx) or a module (.py), with `inputs` filled in.

        With no names it writes all that the case works out.
        """
        from annexa import __version__
        from annexa.jobs.exporting import export_to

        asked = [names] if isinstance(names, str) else list(names)
        return export_to(Path(output), self._graph, asked, inputs, case, __version__)


def load(ruleset: str | os.PathLike[str]) -> Ruleset:
    """A shipped ruleset by name, or your own by the path of its folder or manifest.

    PATH@REVISION is your own as it was at a git revision.
    """
    return Ruleset(load_resolved(ruleset))


def load_several(rulesets: Iterable[Ruleset | str | os.PathLike[str]]) -> list[Ruleset]:
    """Loads rulesets to set side by side. Those of one name are named after their paths."""
    loaded = [each if isinstance(each, Ruleset) else load(each) for each in rulesets]
    named = zip(loaded, named_apart([graph_of(each).ruleset for each in loaded]), strict=True)
    return [each if own.name == each.name else Ruleset(own) for each, own in named]


def shipped() -> dict[str, str]:
    """The names of the shipped rulesets, with their titles."""
    return {name: read_ruleset(path).title for name, path in shipped_rulesets().items()}


def graph_of(ruleset: Ruleset) -> Graph:
    return ruleset._graph
