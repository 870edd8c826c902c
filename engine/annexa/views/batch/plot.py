"""A sweep as a picture: a panel for each rule, and a line for each ruleset."""

from itertools import cycle
from pathlib import Path

import numpy as np

from annexa.batch.summary import Block
from annexa.diagnostics import Code, problem
from annexa.diagnostics.extras import needing
from annexa.storage.text import replacing
from annexa.views.batch.tables import in_unit_of

_FORMATS = (".png", ".svg", ".pdf")
_MOST_MARKERS = 60


def draw_sweep(block: Block, path: Path) -> None:
    """A line breaks where there is no value, and a check is drawn as its utilisation."""
    if path.suffix.lower() not in _FORMATS:
        message = f"Cannot tell from its name what kind of picture {path} should be."
        raise problem(Code.BAD_REQUEST, message, "End it in .png, .svg or .pdf.")
    with needing("plot", "Drawing a plot"):
        from matplotlib import rc_context
        from matplotlib.figure import Figure

    ((heading, swept),) = block.columns
    # A $ in a description is not mathematics.
    with rc_context({"text.parse_math": False, "svg.fonttype": "none"}):
        figure = Figure(figsize=(8, 1 + 3.5 * len(block.results)), layout="constrained")
        panels = figure.subplots(len(block.results), sharex=True, squeeze=False)[:, 0]
        for panel, results in zip(panels, block.results, strict=True):
            first = next((result for result in results if result.citation), results[0])
            label = first.rule.partition(".")[2] + (f" [{first.unit}]" if first.unit else "")
            options: dict[str, int] = {}
            for result, dashes in zip(results, cycle(["-", "--", ":", "-."]), strict=False):
                values = result.values
                if result.kind == "list":
                    message = f"{result.rule} is a list, and cannot be drawn."
                    raise problem(Code.BAD_REQUEST, message, "Leave out --plot.")
                if result.utilisation is not None and not np.isnan(result.utilisation).all():
                    values, label = (
                        result.utilisation,
                        f"{first.rule.partition('.')[2]}, utilisation",
                    )
                    panel.axhline(1, color="grey", linewidth=0.8)
                elif result.kind == "truth":
                    options = {"fail": 0, "pass": 1} if result.is_check else {"no": 0, "yes": 1}
                elif result.kind == "choice":
                    values = np.array(
                        [
                            np.nan if v is None else options.setdefault(v, len(options))
                            for v in values
                        ]
                    )
                else:
                    values = in_unit_of(first, result)
                lacking = ", ".join(status for status in result.counts if status != "value")
                about = [result.citation, lacking and f"gaps: {lacking}"]
                legend = f"{result.ruleset}: {'; '.join(filter(None, about))}"
                marker = "." if len(swept) <= _MOST_MARKERS else ""
                panel.plot(swept, values, linestyle=dashes, marker=marker, label=legend)
            if options:
                panel.set_yticks(list(options.values()), list(options))
            panel.set(title=first.description, ylabel=label)
            panel.grid(alpha=0.3)
            panel.legend(fontsize="small")
        if swept.min() < swept.max():
            panels[-1].set_xlim(swept.min(), swept.max())
        panels[-1].set_xlabel(heading)
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150)
