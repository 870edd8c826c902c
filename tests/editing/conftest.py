import textwrap

import pytest

from annexa.editing.session import Session
from annexa.rulesets.manifests import Files

BASE = """\
module loads
clause "2.1" "Loads"
  input use "Use of the floor"
    option home "Dwellings" alias "bolig"
    option office "Offices"
  input roof one of use
  input span [m] from 1 to 20 default 6 "Span" alias "spændvidde"
  input heated yes/no
  table ref "Table 2"
    | use    || q [kN/m2] |
    | home   || 1.5       |
    | office || 2.5       |
  rule gamma_Q "Partial factor"
    = 1.5
  rule q_d [kN/m2] = gamma_Q * q
  example q_d(use = office) = 3.75 [kN/m2]
"""
STEEL = """\
module steel
clause "3" "Steel"
  input span [mm]
  input grade
    option home
    option mill
  rule slender = span / 1 [mm] if grade = home
    = 0 otherwise
"""
TIMBER = """\
module timber
clause "4" "Timber"
  input duration ordered
    option long
    option medium
    option brief
  input strength_class ordered
    option C30/37 "Thirty" alias "B30"
    option C35/45
  input bolt
    option 8.8
    option 10.9
  input theta [degC]
  table
    | duration  || psi_0 | note |
    | <= medium || 0.5   | 1    |
    | brief     || 0.7   | 2    |
    column psi_0 "Made up"
"""


@pytest.fixture
def overlay(layer):
    """The folder of an overlay, which lies on a base of three modules."""
    base = layer(BASE, name="base", format=2)
    for name, text in {"steel": STEEL, "timber": TIMBER}.items():
        (base / f"{name}.rules").write_text(text, encoding="utf-8")
    return layer("module loads", name="annex", format=2, against="../base", status="draft")


@pytest.fixture
def at(overlay):
    """`at(text)` is the scope of this unsaved text, and the offset of the ¦ in it."""
    session = Session()

    def place(text, path=None):
        text = textwrap.dedent(text).lstrip("\n")
        if path is None and text.startswith("calculation"):
            path = overlay.parent / "beam.calc"
        elif path is None:
            path = overlay / "main.rules"
            text = text if text.startswith("module") else f'module loads\nclause "7" "Own"\n{text}'
        return session.scope(path, Files({path.resolve(): text.replace("¦", "")})), text.index("¦")

    return place
