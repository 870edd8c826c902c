"""`annexa batch` from CSV to CSV, against a Polars script written for that one formula.

    python tests/benchmarks/batch_csv.py [MILLIONS OF ROWS, by default 3]

Both run as whole processes on the rhythmic load, keep the input's columns, and give each row a value
and a status. The rounds alternate between them, and the best time counts. It needs a Unix.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
MOST_RATIO, MOST_BYTES = 2.5, 1e9

SCRIPT = """
import math, sys
import polars as pl

n_e, n_p, n_1, delta, F_p = map(pl.col, ["n_e", "n_p [Hz]", "n_1 [Hz]", "delta_s", "F_p [kN/m2]"])
total = 0
for j, alpha, rho in (1, 1.6, 1.0), (2, 1.0, 0.3), (3, 0.2, 0.03):
    ratio = j * n_p / n_1
    response = (1 - ratio**2) ** 2 + ((delta + 0.02) / math.pi * ratio) ** 2
    total += alpha**2 * (rho + (1 - rho) / n_e) / response
valid = (n_e >= 1) & n_p.is_between(0.5, 3) & (n_1 > 0) & (delta > 0) & (F_p > 0)
pl.read_csv(sys.argv[1], separator=";", decimal_comma=True).with_columns(
    F_s=pl.when(valid).then((1 + 1.5 * total.sqrt()) * F_p),
    status=pl.when(valid).then(pl.lit("value")).otherwise(pl.lit("out_of_range")),
).write_csv(sys.argv[2], separator=";", decimal_comma=True)
"""


def measured(command):
    """Seconds on the clock, seconds of processor time, and bytes at the peak."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), command
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def check_agreement(ours, theirs):
    import numpy as np
    import polars as pl

    one, other = (pl.read_csv(path, separator=";", decimal_comma=True) for path in (ours, theirs))
    np.testing.assert_allclose(one["F_s [kN/m²]"].to_numpy(), other["F_s"].to_numpy(), rtol=1e-11)
    assert (one["F_s status"] == other["status"]).all()


def main(millions):
    with tempfile.TemporaryDirectory() as folder:
        source, ours, theirs = (Path(folder) / name for name in ("in.csv", "a.csv", "p.csv"))
        # In a process of its own, since a child's peak memory starts at its parent's.
        measured([Path(__file__).with_name("batch_memory.py"), source, str(millions)])
        words = ["batch", source, "F_s", "activity=free", "a=1.5", "-r", "dk-2013", "-o", ours]
        commands = {"Annexa": ["-m", "annexa", *words], "Polars": ["-c", SCRIPT, source, theirs]}
        runs = [{name: measured(own) for name, own in commands.items()} for _ in range(ROUNDS)]
        check_agreement(ours, theirs)
    best = {name: min(run[name] for run in runs) for name in commands}
    peaks = {name: max(run[name][2] for run in runs) for name in commands}
    print(f"rhythmic.F_s, {millions * 10**6:,} rows, CSV to CSV, {os.cpu_count()} cores")
    for name, (seconds, processor, _) in best.items():
        print(
            f"  {name} {seconds:5.2f} s ({processor:.2f} s of processor), {peaks[name] / 1e6:.0f} MB"
        )
    ratio, peak = best["Annexa"][0] / best["Polars"][0], peaks["Annexa"]
    verdicts = ["met" if met else "MISSED" for met in (ratio <= MOST_RATIO, peak < MOST_BYTES)]
    print(f"time: {ratio:.1f} times (target at most {MOST_RATIO}, {verdicts[0]})")
    print(f"memory: {peak / 1e6:.0f} MB (target under 1000 MB, {verdicts[1]})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
