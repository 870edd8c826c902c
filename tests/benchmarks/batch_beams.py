"""`batch` of 100,000 different beams against one `report` of the example beam.

    python tests/benchmarks/batch_beams.py [ROWS]

Each is timed whole, as a user runs it: a new process with a warm cache, reading and writing files.
The batch makes all three of the beam's checks. The target is at most ten times the report.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import annexa
from annexa.storage.data import data_folder

BEAM = data_folder("docs/examples") / "beam.calc"
CHECKS = ["bending_ok", "shear_ok", "crack_width_ok"]


def beams(rows):
    random = np.random.default_rng(0)
    depth = random.integers(450, 800, rows)
    return {
        "span [m]": random.uniform(4, 8, rows).round(2),
        "width [m]": random.uniform(3, 5, rows).round(2),
        "G [kN/m]": random.uniform(15, 30, rows).round(1),
        "b [mm]": random.integers(250, 400, rows),
        "h [mm]": depth,
        "d [mm]": depth - 50,
        "n": random.integers(3, 7, rows),
        "f_ck [MPa]": random.choice([30, 35, 40, 45], rows),
    }


def timed(*arguments):
    """The best of three runs, after one that warms the cache."""
    command, times = [sys.executable, "-m", "annexa", *map(str, arguments)], []
    for _ in range(4):
        start = time.perf_counter()
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        times.append(time.perf_counter() - start)
        assert run.returncode in (0, 1), run.stderr  # some of the beams fail
    return min(times[1:])


def confirm(path, columns):
    """Holds a few of the batch's rows to the exact evaluation."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        found = list(csv.DictReader(file))
    assert len(found) == len(columns["n"])
    ruleset = annexa.load("gl-2025").with_case(BEAM)
    for place in range(0, len(found), max(len(found) // 10, 1)):
        inputs = {
            name: f"{values[place]} {unit.strip('[]')}"
            for heading, values in columns.items()
            for name, _, unit in [heading.partition(" ")]
        }
        for check in CHECKS:
            (heading,) = (x for x in found[place] if check in x and "utilisation" in x)
            exact = ruleset.evaluate(check, inputs).utilisation
            np.testing.assert_allclose(float(found[place][heading] or "nan"), exact or np.nan, 1e-5)


def main():
    rows = int(sys.argv[1]) if sys.argv[1:] else 100_000
    columns = beams(rows)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["ANNEXA_CACHE"] = str(folder / "cache")
        table, results = folder / "beams.csv", folder / "results.csv"
        with table.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        batch = timed("batch", table, *CHECKS, "--case", BEAM, "-o", results)
        confirm(results, columns)
        print(f"batch of {rows:,} beams, CSV to CSV {batch:6.2f} s")
        for suffix in ("html", "docx"):
            report = timed("report", BEAM, "-o", folder / f"beam.{suffix}")
            print(
                f"one report as {suffix} {report:6.2f} s; the batch takes {batch / report:.1f} times that"
            )


if __name__ == "__main__":
    main()
