"""The text that an amendment starts from: one that is easy to edit, and changes nothing yet."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from annexa.api.authoring import format_text
from annexa.api.comparing import diff
from annexa.api.ruleset import Ruleset, graph_of
from annexa.diagnostics import AnnexaError
from annexa.rulesets.amendment import override_source
from annexa.rulesets.model import RuleDef
from annexa.syntax.printer import text_of
from annexa.syntax.statements import Table


def starting_text(ruleset: Ruleset, name: str, with_text: Callable[[str], Ruleset]) -> str:
    """`with_text` gives the ruleset as it would be with that rule file added."""
    rule = graph_of(ruleset).ruleset.rules[name]
    restated = override_source(rule)
    if not _inherits(rule):
        return restated
    # Restating `1.1 * inherited` would scale twice, and a whole table may lie under changed rows.
    for text in (*_whole_table(rule), restated):
        with suppress(AnnexaError):
            changes = diff(ruleset, with_text(text), name).changes
            if all(change.kind == "equivalent" for change in changes):
                return text
    heading = restated[: restated.index("\n  override")]
    return f"{heading}\n  override {rule.bare_name}\n    = inherited\n"


def _inherits(rule: RuleDef) -> bool:
    formulas = (*rule.formulas(), *(where.value for where in rule.wheres.values()))
    return any("inherited" in text_of(formula) for formula in formulas)


def _whole_table(rule: RuleDef) -> Iterator[str]:
    """The table that the layers above only add rows to, with a last row for theirs."""
    whole = next((each for each in rule.history() if not _inherits(each)), None)
    if whole and isinstance(whole.statement, Table) and not whole.not_held:
        lines = override_source(whole).split("\n")
        last = max(at for at, line in enumerate(lines) if line.lstrip().startswith("|"))
        row = f"    | {' | '.join(['otherwise'] * len(whole.keys))} || inherited |"
        yield format_text("\n".join([*lines[: last + 1], row, *lines[last + 1 :]]))
