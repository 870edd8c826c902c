"""Records what a release promises, in a folder named for its version.

    python tests/release/record.py [CHECKOUT]

It observes the Annexa that Python imports. CHECKOUT holds that release's docs/ and rules/.
"""

import json
import random
import re
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import chdir
from pathlib import Path

import surface

import annexa

TRIES, CALLS_PER_RULE = 60, 4
_NUMBER = r"-?\d+(?:\.\d+)?"


def bare(name):
    return name.partition(".")[2]


def without_prefixes(lines):
    """Drops `a.b` where `a.b text` says more."""
    lines = set(lines)
    return sorted(lines - {line.rpartition(" ")[0] for line in lines if " " in line})


def values_in_examples(checkout):
    found = defaultdict(list)
    for path in sorted((checkout / "rules").rglob("*.rules")):
        for givens in re.findall(r"example \S+?\((.*?)\)\s*=", path.read_text("utf-8"), re.S):
            for name, number, unit in re.findall(rf"(\w+) = ({_NUMBER}) ?(\[.*?\]|%)?", givens):
                found[name].append((number, unit.strip("[]")))
    return found


def sample(described, examples, chance):
    """A value for an input, as a user types it."""
    if described["is_list"]:
        item = described | {"is_list": False}
        return "; ".join(sample(item, examples, chance) for _ in range(chance.choice([1, 3])))
    if described["type"] == "choice":
        return chance.choice(described["options"])["name"]
    if described["type"] == "truth":
        return chance.choice(["yes", "no"])
    unit, seen = described["unit"], examples[bare(described["name"])]
    if seen and chance.random() < 0.8:
        return "".join(chance.choice(seen))
    ends = re.findall(_NUMBER, described["range"] or "")
    return f"{chance.choice([*ends, '0.5', '1', '2', '10', '30', '300'])}{' ' * (unit[:1] == '1')}{unit}"


def value_of(ruleset, rule, inputs):
    try:
        result = ruleset.evaluate(rule, inputs)
    except annexa.AnnexaError:
        return None
    return result if result.status == "value" else None


def calls_of(ruleset, rule, inputs, examples):
    """Calls that give a value and hold only the inputs that they need, by different paths."""
    chance, found = random.Random(rule), {}
    counts = Counter(bare(each["name"]) for each in inputs)
    for attempt in range(TRIES * 10):
        if len(found) == CALLS_PER_RULE or (attempt >= TRIES and found) or (attempt and not inputs):
            break
        given = {
            each["name"]: sample(each, examples, chance)
            for each in inputs
            if each["default"] is None or (attempt > 5 and chance.random() < 0.3)
        }
        if result := value_of(ruleset, rule, given):
            call = {
                bare(name) if counts[bare(name)] == 1 else name: value
                for name, value in given.items()
                if name in result.inputs or name in result.given
            }
            path = frozenset(call), frozenset((s.name, s.condition) for s in result.steps)
            if path not in found and value_of(ruleset, rule, call):
                found[path] = ", ".join(f"{name}={value}" for name, value in call.items())
    return found.values()


def means(ruleset, typed):
    """Whether the name finds a rule."""
    try:
        ruleset.evaluate(typed)
    except annexa.AnnexaError as error:
        return error.code not in ("ambiguous-name", "unknown-name")
    return True


def names_of(name, examples):
    """The lines of names.txt for one ruleset."""

    ruleset, inputs = annexa.load(name), {}
    for listed in surface.run_json(f"list -r {name}"):
        rule = listed["name"]
        own = surface.run_json(f"show {rule} -r {name}")["inputs"]
        counts = Counter(bare(each["name"]) for each in own)
        yield f"rule | {rule} | {'unique' if means(ruleset, bare(rule)) else 'shared'} | {listed['unit']}"
        if unique := [each["name"] for each in own if counts[bare(each["name"])] == 1]:
            yield f"reach | {rule} | {' '.join(map(bare, unique))}"
        for call in calls_of(ruleset, rule, own, examples):
            yield f"call | {rule} | {call}"
        for each in own:
            inputs.setdefault(each["name"], (rule, each))
    for qualified, (rule, each) in inputs.items():
        spellings = [s for option in each["options"] for s in (option["name"], *option["aliases"])]
        value = "yes" if each["type"] == "truth" else f"1 {each['unit']}".strip()
        value = "; ".join([value] * (3 if each["is_list"] else 1))
        yield f"input | {qualified} | {rule} | {' | '.join(spellings) or value}"


def main(checkout):
    folder = surface.HERE.resolve() / annexa.__version__
    folder.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        chdir(shutil.copytree(surface.STORED, Path(scratch) / "stored")),
    ):
        commands = ["", *dict.fromkeys(run.split()[0] for run in surface.RUNS), "serve"]
        promised = {
            "exports": sorted(annexa.__all__),
            "parameters": {name: surface.parameters(name) for name in surface.FUNCTIONS},
            "attributes": without_prefixes(surface.attributes()),
            "flags": {command: surface.flags(command) for command in commands},
            "json": {run: without_prefixes(surface.json_keys(run)) for run in surface.RUNS},
            "codes": re.findall(
                r"(?m)^\| `([a-z-]+)` \|", (checkout / "docs/errors.md").read_text("utf-8")
            ),
        }
    (folder / "surface.json").write_text(json.dumps(promised, indent=0) + "\n", encoding="utf-8")
    examples, holders = values_in_examples(checkout), defaultdict(list)
    for name in annexa.shipped():
        for line in dict.fromkeys(names_of(name, examples)):
            holders[line].append(name)
    groups = defaultdict(list)
    for line, names in holders.items():
        groups[" ".join(names)].append(line.rstrip())
    text = "".join(f"[{names}]\n" + "\n".join(lines) + "\n" for names, lines in groups.items())
    (folder / "names.txt").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else surface.HERE.parent.parent).resolve())
