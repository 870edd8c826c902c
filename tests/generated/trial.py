"""One random ruleset, written out for the engine, and the points at which the two are compared."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import annexa
from generated.arithmetic import FACTORS, UNITS, Unsure
from generated.expressions import Gap, Name, decimal
from generated.productions import round_numbers
from generated.rules import Ruleset
from generated.trees import places


@dataclass
class Disagreement(Exception):
    """`kind` stays the same while a ruleset is made smaller."""

    kind: str
    detail: str
    inputs: dict | str = ""


def typed(definition, value):
    """A value as a user types it."""
    if isinstance(value, tuple):
        return [typed(definition, item) for item in value]
    if not isinstance(value, Fraction):
        return value
    size = value / FACTORS[definition.unit]
    text = decimal(size) if 10**12 % size.denominator == 0 else str(size)
    return f"{text} {definition.unit}".strip()


def agrees(definition, expected, status, value, digits=13):
    """Whether the engine's status and value, in the definition's unit, are the reference's."""
    if isinstance(expected, Gap):
        return status in expected
    if status != "value":
        return False
    if not isinstance(expected, Fraction):
        return value == expected
    expected /= FACTORS[definition.unit]
    return abs(Fraction(value) - expected) * 10**digits <= abs(expected)


def shown(definition, expected):
    if isinstance(expected, Gap):
        return " or ".join(sorted(expected))
    if isinstance(expected, Fraction):
        return f"{float(expected / FACTORS[definition.unit])} {definition.unit}".strip()
    return str(expected)


def status_of(error):
    return "missing" if error.code == "missing-input" else error.code


def write(folder, texts):
    """Writes each layer on the one before. Returns their folders, each of which is a ruleset."""
    folders = []
    for place, text in enumerate(texts):
        folders.append(folder / f"layer{place}")
        folders[-1].mkdir(parents=True, exist_ok=True)
        against = f"against: ../layer{place - 1}\n" if place else ""
        extends = against.replace("against", "extends")
        files = {
            "t.rules": text,
            "layer.yaml": f"format: 1\ndesignation: Layer {place}\n{against}",
            "ruleset.yaml": f"format: 1\n{extends}layers: [.]\n",
        }
        for name, content in files.items():
            (folders[-1] / name).write_text(content, encoding="utf-8")
    return folders


class Trial:
    """`reference` is the ruleset as the reference reads it, and `engine` as Annexa does."""

    def __init__(self, seed, reference, folder, texts=None):
        self.seed, self.reference, self.folder = seed, reference, folder
        self.folders = write(folder, texts or reference.texts())
        self.asked = ""

    @cached_property
    def engine(self):
        return annexa.load(self.folders[-1])

    @cached_property
    def base(self):
        return Ruleset(self.reference.layers[:1])

    def ask(self, method, *arguments, **keywords):
        """Calls the engine, and keeps the call for the report of a crash or a hang."""
        self.asked = f"{method}{arguments} {keywords or ''}"
        return getattr(self.engine, method)(*arguments, **keywords)

    def random(self, *purpose):
        """Chance that depends on nothing else, so that a smaller ruleset meets the same points."""
        return random.Random(repr((self.seed, *purpose)))

    def sample(self, definition, chance, in_range=False):
        if definition.kind == "choice":
            return chance.choice(self.reference.options)
        if definition.kind not in UNITS:
            return chance.random() < 0.5
        items, count = [], chance.choice([1, 2, 2, 3]) if definition.is_list else 1
        while len(items) < count:
            size = chance.choice(round_numbers(definition.kind))
            if chance.random() < 0.4:
                size += Fraction(chance.randint(-99, 99), chance.choice([10, 100, 100, 10**9]))
            size = Fraction(round(size)) if definition.whole else size
            if definition.range.admits(size) or (not in_range and chance.random() < 0.15):
                items.append(size)
        return tuple(items) if definition.is_list else items[0]

    def point(self, *purpose, in_range=False, missing=0):
        """Values for the inputs. Those with a default, and a share of the others, are left out."""
        found = {}
        for name, definition in self.reference.inputs.items():
            chance = self.random(name, *purpose)
            if chance.random() >= (0.5 if definition.default else missing):
                found[name] = self.sample(definition, chance, in_range)
        return found

    def typed(self, point):
        return {name: typed(self.reference.definition(name), x) for name, x in point.items()}

    def expected(self, rule, point, reference=None):
        """The reference's outcome, or None where the manual does not settle it."""
        try:
            return (reference or self.reference).evaluate(rule, point)
        except Unsure:
            return None

    def reach(self, rule):
        """The inputs and rules that a rule's text leads to."""
        found, pending = {}, [self.reference.rules[rule]]
        for definition in pending:
            for _, part in places(definition):
                names = [part.name] if isinstance(part, Name) else []
                if "inherited" in names:
                    pending.append(self.reference.beneath(definition))
                for name in names:
                    if name not in found and name in self.reference.inputs | self.reference.rules:
                        found[name] = self.reference.definition(name)
                        pending.append(found[name])
        return found
