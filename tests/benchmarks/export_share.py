"""Counts the shipped rules that export, and with --examples recalculates every example's workbook."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import annexa
from annexa.api.ruleset import graph_of
from export.exported import exported
from export.shipped_examples import example_groups, through_workbooks


def shares():
    for name in annexa.shipped():
        ruleset, refused = annexa.load(name), defaultdict(list)
        rules = graph_of(ruleset).ruleset.rules
        for rule in rules:
            for ending in (".py", ".xlsx"):
                try:
                    exported(ruleset, [rule], ending)
                except annexa.AnnexaError as error:
                    refused[ending].append(f"{rule}: {error.diagnostics[0].message}")
        counts = (f"{len(rules) - len(refused[x])} to {x}" for x in (".py", ".xlsx"))
        print(f"{name}: of {len(rules)} rules, {' and '.join(counts)}", flush=True)
        print("".join(f"  {line}\n" for lines in refused.values() for line in lines), end="")


def examples():
    faults, groups = [], example_groups()
    for start in range(0, len(groups), 50):
        with tempfile.TemporaryDirectory() as folder:
            faults += through_workbooks(groups[start : start + 50], Path(folder))
    print(*faults, sep="\n")
    print(f"{len(faults)} faults in {sum(len(group.trials) for group in groups)} examples")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(examples() if "--examples" in sys.argv else shares())
