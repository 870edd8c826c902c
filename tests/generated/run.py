"""Holds Annexa's commands to the reference on random rulesets, and prints each disagreement."""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from generated.generator import generate
from generated.running import COMMANDS, QUICK, disagreement, report, shrunk
from generated.trial import Trial


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("stop", type=int, nargs="?", help="the seed to stop before")
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=QUICK)
    parser.add_argument("--shrink", type=float, default=5, metavar="SECONDS", help="for each find")
    parser.add_argument("--show", action="store_true", help="print every ruleset")
    options = parser.parse_args()
    seeds = range(options.first, options.stop or options.first + 1)
    kinds, times = Counter(), Counter()
    for seed in seeds:
        ruleset = generate(seed)
        if options.show:
            print(*ruleset.texts(), sep="--- overlay\n")
        with tempfile.TemporaryDirectory() as folder:
            os.environ["ANNEXA_CACHE"] = str(Path(folder) / "cache")
            trial = Trial(seed, ruleset, Path(folder))
            for command in options.commands:
                start = time.process_time()
                found = disagreement(trial, command)
                times[command] += time.process_time() - start
                if found:
                    kinds[command, found.kind] += 1
                    small, found = shrunk(seed, ruleset, command, found, options.shrink)
                    print(report(seed, small, command, found), flush=True)
    for (command, kind), count in sorted(kinds.items()):
        print(f"{count:5} {command}: {kind}")
    each = ", ".join(f"{command} {spent / len(seeds):.3f}" for command, spent in times.items())
    print(f"{kinds.total()} disagreements in {len(seeds)} rulesets. Seconds for each: {each}")
    return 1 if kinds else 0


if __name__ == "__main__":
    sys.exit(main())
