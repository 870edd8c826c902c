"""How long does `annexa diff` take for each pair of shipped rulesets, beside one `annexa eval`?

    python tests/benchmarks/diff_speed.py [--repeats N]

Each command is a new process with a warm cache. A pair is timed in turn with the `eval`, and each
keeps its least time. The exit status is 1 if some pair takes more than ten times as long.
"""

import argparse
import os
import subprocess
import sys
import time
from itertools import permutations

import annexa

EVAL = ("eval", "concrete.nu_m", "-r", "gl-2025", "f_ck=35MPa", "f_yk=550MPa")


def seconds(arguments):
    """On the clock, and on the processor. Windows does not report the second."""
    start, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "annexa", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=2)
    repeats = parser.parse_args().repeats
    for name in annexa.shipped():
        annexa.load(name)
    print(f"{'':20}{'diff':>8}{'eval':>8}{'ratio':>7}{'by CPU time':>13}")
    worst = 0
    for old, new in permutations(annexa.shipped(), 2):
        runs = [(*seconds(("diff", old, new)), *seconds(EVAL)) for _ in range(repeats)]
        diff, diff_cpu, one, one_cpu = map(min, zip(*runs, strict=True))
        by_cpu = f"{diff_cpu / one_cpu:.1f}" if one_cpu else "-"
        print(f"{f'{old} {new}':20}{diff:7.2f}s{one:7.2f}s{diff / one:7.1f}{by_cpu:>13}")
        worst = max(worst, diff / one)
    print(f"The largest ratio is {worst:.1f}; the limit is 10.")
    return int(worst > 10)


if __name__ == "__main__":
    sys.exit(main())
