"""The rows of an impact as columns, and as a file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from annexa.batch.cases import Coded
from annexa.comparison.impact.rows import Way
from annexa.jobs.impact import Answered
from annexa.rulesets.lookup import short_name
from annexa.views.batch.tables import Columns, output_columns

_WAYS = tuple(way.name.lower() for way in Way)


def impact_columns(answered: Answered) -> Columns:
    """The columns of `batch` under both rulesets, and then each rule's change."""
    block, parts = answered.block, answered.parts
    own = [*block.columns, *([("split class", parts)] if any(parts.values) else [])]
    columns = output_columns(block._replace(columns=own))
    rules = [results[0].rule for results in block.results]
    for rule, found in zip(rules, answered.compared, strict=True):
        name = short_name(rule, rules).replace(".", " ")
        columns += [
            (f"{name} change [{found.unit}]", found.change),
            (f"{name} change", Coded(found.way, _WAYS)),
        ]
    return columns


@contextmanager
def rows_to(
    path: Path, inputs: Sequence[Path], notes: Sequence[str], commas: bool = False
) -> Iterator[Callable[[Answered], None]]:
    """A function that writes rows to the file. A workbook gets `notes`, as they are at the end."""
    from annexa.files.tables import Style, writing

    with ExitStack() as stack:
        writers: list[Callable[[Columns], None]] = []

        def write(answered: Answered) -> None:
            if not writers:
                style = answered.style or (Style(";", ",") if commas else Style())
                writers.append(stack.enter_context(writing(path, style, inputs, lambda: [*notes])))
            writers[0](impact_columns(answered))

        yield write
