"""The warning for a national ruleset that says nothing of some of its annexes."""

from collections.abc import Iterator

from annexa.diagnostics import Code, Diagnostic, Source, Span, listing
from annexa.rulesets.manifests import LAYER_FILE, RULESET_FILE
from annexa.rulesets.stack import Stack
from annexa.storage.yaml_text import Fields, read_yaml


def annexes_not_spoken_of(stack: Stack, manifest: Source) -> Iterator[Diagnostic]:
    """`manifest` is the text at the stack's own path."""
    if not (standards := stack.unspoken):
        return
    document = read_yaml(manifest)
    assert isinstance(document, Fields)
    keys, is_lone = document.keys, stack.path.name == LAYER_FILE
    message = (
        f"{stack.name} is a national ruleset, and says nothing of an annex to "
        f"{listing(standards, 'or')}. It gives the recommended values in their place."
    )
    entries = [f"{{standard: {standard}}}" for standard in standards]
    lines = {"not_held": ", ".join(entries), "recommended": ", ".join(standards)}
    place = f"its {RULESET_FILE}" if stack.path.name == RULESET_FILE else stack.path.name
    if is_lone:
        beneath = next(iter(stack.layers[-1].against), None)
        extends = f"`extends: {beneath.value}`, " if beneath else ""
        place = f"a new {RULESET_FILE} beside it, after `format: 2`, {extends}`layers: [.]`"
    hint = (
        f"Write `not_held: [{lines['not_held']}]` in {place}. "
        f"Where the country does use the recommended values, write `recommended: [{lines['recommended']}]`."
    )
    span = next((keys[key] for key in ("layers", "extends", "kind") if key in keys), document.span)
    found = Diagnostic(Code.UNSTATED_ANNEX, message, hint, span, severity="warning")
    if not is_lone and span.column == 1:
        for key, items in lines.items():
            if key not in keys:
                before = Span(manifest, span.start, span.start)
                found = found.proposing(f"{key}: [{items}]\n", at=before)
    yield found
