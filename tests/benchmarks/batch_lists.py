"""A column of lists against a column of numbers: from arrays, and from a CSV file.

    python tests/benchmarks/batch_lists.py [ROWS, by default 1,000,000]

One rule is the root of a sum of squares over a list of one to five items, and the other that of one
number. Reading the column is part of the time. The rounds alternate, and the best time counts.
"""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import annexa
from annexa.cli.app import main

ROUNDS = 5
MOST_RATIO = 20

RULES = """module t
clause "1" "Benchmark"
input x [kN] from 0
input xs list of [kN] from 0
rule of_number [kN] = sqrt(x^2 + (2 [kN])^2)
rule of_list [kN] = sqrt(sum(item^2 for item in xs) + (2 [kN])^2)
"""


def best_time(jobs):
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for place, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[place] = min(best[place], time.perf_counter() - start)
    return best


def command(folder, rule):
    with contextlib.redirect_stdout(io.StringIO()):
        words = ["batch", folder / f"{rule}.csv", rule, "-r", folder, "-o", folder / "out.csv"]
        assert main(list(map(str, words))) == 0


def measure(folder, rows):
    (folder / "t.rules").write_text(RULES, encoding="utf-8")
    (folder / "layer.yaml").write_text("format: 1\ndesignation: Benchmark\n", encoding="utf-8")
    ruleset, random = annexa.load(folder), np.random.default_rng(1)
    square, lengths = random.uniform(0, 100, (rows, 5)).round(2), random.integers(1, 6, rows)
    lists = [row[:length] for row, length in zip(square.tolist(), lengths, strict=True)]
    numbers, series = square[:, 0].copy(), pl.Series(lists)
    expected = np.sqrt((square**2 * (np.arange(5) < lengths[:, None])).sum(axis=1) + 4)
    np.testing.assert_allclose(ruleset.batch("of_list", {"xs [kN]": series}).values, expected)
    pl.DataFrame({"id": range(rows), "x [kN]": numbers}).write_csv(folder / "of_number.csv")
    texts = series.cast(pl.List(pl.String)).list.join("; ")
    pl.DataFrame({"id": range(rows), "xs [kN]": texts}).write_csv(folder / "of_list.csv")

    def in_python(single, several):
        return [
            lambda: ruleset.batch("of_number", {"x [kN]": single}),
            lambda: ruleset.batch("of_list", {"xs [kN]": several}),
        ]

    return {
        "NumPy, three items": best_time(in_python(numbers, square[:, :3].copy())),
        "Polars series": best_time(in_python(pl.Series(numbers), series)),
        "Python lists": best_time(in_python(numbers.tolist(), lists)),
        "CSV to CSV": best_time([lambda r=r: command(folder, r) for r in ("of_number", "of_list")]),
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as scratch:
        found = measure(Path(scratch), count)
    print(f"{count:,} rows")
    for name, (single, several) in found.items():
        verdict = "met" if several / single <= MOST_RATIO else "MISSED"
        print(
            f"  {name:19} numbers {single * 1e3:5.0f} ms, lists {several * 1e3:5.0f} ms: "
            f"{several / single:.1f} times (target at most {MOST_RATIO}, {verdict})"
        )
