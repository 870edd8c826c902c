"""One result with its working, as blocks for a notebook."""

from collections.abc import Mapping

from annexa.documents import blocks as b
from annexa.evaluate.result import Result
from annexa.views.working import Notation, outcome_text, step_entry, symbol, why_none


def result_document(result: Result) -> b.Document:
    notation = Notation()

    def listed(values: Mapping[str, str]) -> list[b.Text]:
        return [
            b.text(b.Styled("name", name), f" = {notation.value(v)}") for name, v in values.items()
        ]

    sign = " = " if result.status == "value" and not result.is_check else ": "
    source = "given, not computed" if result.rule in result.given else result.citation
    about = b.parted(" · ", [result.description, source, result.ruleset])
    notes = {"Inputs": listed(result.inputs), "Defaults assumed": listed(result.assumed)}
    blocks = [
        b.Paragraph(b.text(symbol(result.symbol), sign, outcome_text(result, notation))),
        b.Paragraph(about, True),
        *b.alert("bad", "No value", [why_none(result)] if result.reason else []),
        *b.alert("warning", "Given in place of the rule, not computed", listed(result.given)),
        *(step_entry(step, str(place), notation) for place, step in enumerate(result.steps, 1)),
        *(
            b.Paragraph(b.text(b.Styled("strong", title), ": ", b.parted(", ", values)), True)
            for title, values in notes.items()
            if values
        ),
        *(b.Paragraph(b.text(caveat), True) for caveat in result.caveats),
    ]
    return b.Document(result.rule, "", tuple(blocks))
