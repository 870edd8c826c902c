"""Each check notices an engine that reads the rules a little wrongly."""

import re

import pytest

from generated.generator import generate
from generated.running import disagreement
from generated.trial import Trial

SLIPS = {
    "a minus for a plus": (r" \+ ", " - "),
    "ties lost": (r"([<>])=", r"\1"),
    "ties gained": (r"([<>]) ", r"\1= "),
    "cases end in otherwise": (r"(?m)^(  = .* if .*\n)(?!  =)", r'\1  = awaiting "" otherwise\n'),
    "cases in order": (r"(?m)^(  = .*?)(?<!otherwise) if ", r"\1 otherwise if "),
    "no require": (r"  require .*\n", ""),
    "no overlay": (r"(?s)\n(override|withdraw) .*", "\n"),
    "no rule overridden": (r"(?s)\noverride .*", '\nwithdraw r1 "why"\n'),
}


@pytest.mark.parametrize(
    ("command", "slip", "kind"),
    [
        ("evaluate", "a minus for a plus", "wrong value"),
        ("evaluate", "ties lost", "wrong out_of_range"),
        ("batch", "ties gained", "wrong invalid"),
        ("formula", "a minus for a plus", "wrong value"),
        ("formula", "no require", "a value where there is none"),
        ("solve", "a minus for a plus", "false answer"),
        ("solve", "no require", "false interval"),
        ("solve", "ties lost", "answer missed"),
        ("diff", "no overlay", "false proof"),
        ("diff", "no rule overridden", "false witness"),
        ("check", "ties lost", "false gap"),
        ("check", "ties gained", "false overlap"),
        ("check", "cases end in otherwise", "gap missed"),
        ("check", "cases in order", "overlap missed"),
    ],
)
def test_a_slip_is_noticed(command, slip, kind, tmp_path):
    for seed in range(200):
        reference = generate(seed)
        texts = [re.sub(*SLIPS[slip], text) for text in reference.texts()]
        if texts == reference.texts():
            continue
        found = disagreement(Trial(seed, reference, tmp_path / f"{seed}-wrong", texts), command)
        if found and found.kind == kind:
            sound = disagreement(Trial(seed, reference, tmp_path / f"{seed}-right"), command)
            if sound is None:
                return
    pytest.fail(f"{command} never found: {kind}")
