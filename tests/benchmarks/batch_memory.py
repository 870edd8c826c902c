"""`annexa batch` from CSV to CSV: time and peak memory for one and ten million rows.

    python tests/benchmarks/batch_memory.py

It needs a Unix, and about 1.5 GB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000
MOST_BYTES, MOST_RATIO = 1e9, 12


def write_cases(path, millions):
    """As Danish Excel saves it. About 2 % of the rows are out of range."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(1)
    ranges = {
        "n_e": (1, 200),
        "n_p [Hz]": (0.5, 3.05),
        "n_1 [Hz]": (2, 12),
        "delta_s": (0.02, 0.15),
        "F_p [kN/m2]": (0.5, 4),
    }
    with open(path, "wb") as file:
        for part in range(millions):
            columns = {
                name: random.uniform(*ends, MILLION).round(4) for name, ends in ranges.items()
            }
            frame = pl.DataFrame({"id": np.arange(MILLION) + part * MILLION, **columns})
            frame.write_csv(file, separator=";", decimal_comma=True, include_header=part == 0)


def measured(folder, millions):
    source, output = folder / "cases.csv", folder / "results.csv"
    # In a process of its own, since a child's peak memory starts at its parent's.
    subprocess.run([sys.executable, __file__, source, str(millions)], check=True)
    words = ["batch", source, "F_s", "activity=free", "a=1.5", "-r", "dk-2013", "-o", output]
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "annexa", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 1, "some rows have no value"
    with output.open("rb") as file:
        lines = sum(data.count(b"\n") for data in iter(lambda: file.read(1 << 22), b""))
    assert lines == millions * MILLION + 1
    output.unlink()
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main():
    def verdict(met):
        return "met" if met else "MISSED"

    with tempfile.TemporaryDirectory() as folder:
        measured(Path(folder), 1)  # fills the cache of rules, which would flatter the ratio
        runs = {millions: measured(Path(folder), millions) for millions in (1, 10)}
    for millions, (seconds, peak) in runs.items():
        print(f"{millions * MILLION:>10,} rows {seconds:6.1f} s, {peak / 1e6:4.0f} MB at the peak")
    ratio, peak = runs[10][0] / runs[1][0], runs[10][1]
    print(f"time: {ratio:.1f} times (target at most {MOST_RATIO}, {verdict(ratio <= MOST_RATIO)})")
    print(f"memory: {peak / 1e6:.0f} MB (target under 1000 MB, {verdict(peak < MOST_BYTES)})")


if __name__ == "__main__":
    write_cases(sys.argv[1], int(sys.argv[2])) if len(sys.argv) > 1 else main()
