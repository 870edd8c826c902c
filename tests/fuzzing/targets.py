"""What the fuzzers feed: any text may be refused with an AnnexaError, and nothing else may happen."""

# ruff: noqa: SIM905

import json
from contextlib import suppress

import annexa
from annexa.api import authoring
from generated.generator import generate
from generated.running import patience
from generated.trial import write

PATIENCE = 20  # seconds of processor time

RULE_WORDS = [
    *"module clause input rule check override table withdraw example examples column across".split(),
    *"from to above below default ref where require otherwise if in not and or for each".split(),
    *"any all yes no pi inherited option alias replaces was symbol note reading within with".split(),
    *"sqrt( exp( ln( tan( round( min( sum( count( external not_held guidance restates".split(),
    *("up to", "one of", "list of", "whole number", "yes/no", "interpolated in", "usually given"),
    *("add option", "remove option", "x", "y", "c", "L", "r1", "r2", "t.x", "o1", "w", "γ", "æ"),
    *"+ - * / ^ = < <= != ( ) [ ] | || , . % # ≤ − × ² ° ∞ ** ; : ' \" “ ”".split(),
    *"0 1 0.5 0,5 1e300 1e-300 1e999 1000 999999999 [m] [kN/m2] [%] [rad] [m^99] [] [1/m]".split(),
    *('"why"', "\n", "\n  = ", "\n  | ", "\r", "\t", "\0", "\u00a0", "\ufeff", "\u2028", "٣"),
]
QUANTITY_WORDS = [
    *"0 1 5 000 500 1e300 e E e-999 . , ; / * ^ ** - − + ( ) [ ] ' ² ⁻¹ · % ‰ ° ٣ ½ _".split(),
    *"m mm kN kNm MPa N/mm2 m2 s Hz rad deg t ton PI min inf nan 1/ 99 ja".split(),
    *(" ", "\u00a0", "\u202f", "\n", "\0", "\x1c"),
]
_EXAMPLES = """\
example r1(x = 1, y = -2 [m], L = (1, 2)) = 0.5 within 0.1 with "why"
examples
  | x [m] | c  || r1   | r2           |
  | 1     | o1 || 0.60 | out_of_range |
rule z [mm] from 0 "Text" ref "(1)"
  = 1 [m] * pi
  reading "Text" if x > 0
  symbol "γ_z"
  was t.old
clause "2" "Text" guidance "Text"
"""
_QUANTITIES = """\
module t
clause "1" "T"
input bare
input force [kN]
input share [%] from 0
input angle [rad]
input whole whole number
input forces list of [kN]
input bares list of number
rule r_bare = bare
rule r_force [N] = force
rule r_share = share
rule r_angle [deg] = angle
rule r_whole = whole
rule r_forces [kN] = sum(forces)
rule r_bares = sum(bares)
"""


def rule_text(seed):
    """A sound start for mutation."""
    return generate(seed).texts()[0] + (_EXAMPLES if seed % 3 == 0 else "")


def rule_reader(folder):
    (layer,) = write(folder, [""])

    def read(text):
        with patience(PATIENCE):
            report = authoring.check(layer, {layer / "t.rules": text})
            json.dumps(report.to_dict())
            assert all(map(str, report.findings))
            with suppress(annexa.AnnexaError):
                tidy = authoring.format_text(text)
                assert authoring.format_text(tidy) == tidy

    return read


def quantity_reader(folder):
    ruleset = annexa.load(write(folder, [_QUANTITIES])[0])

    def read(text):
        with patience(PATIENCE):
            for name in ("bare", "force", "share", "angle", "whole", "forces", "bares"):
                try:
                    result = ruleset.evaluate(f"r_{name}", {name: text})
                except annexa.AnnexaError as error:
                    assert str(error)
                else:
                    json.dumps(result.to_dict(), allow_nan=False)

    return read
