"""`annexa impact` on a table, against one `annexa batch` of the same rows.

    python tests/benchmarks/impact_speed.py [ROWS, by default 100000] [ROUNDS, by default 5]

Both run as whole processes with a warm cache. The batch is under the old ruleset, and writes CSV.
The rounds alternate between them, and the best time counts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

MOST_RATIO = 3
MEMBER = Path(__file__).parents[2] / "docs" / "examples" / "study" / "member.calc"
AMENDMENT = """module resistance
clause "F(6)" "Uncertainty of the calculation model"
  override gamma_2
    = 1.1 * inherited
  override gamma_M_accidental
    = 1.05
"""


def annexa(*words):
    """Seconds on the clock, and what it printed."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "annexa", *map(str, words)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    return time.perf_counter() - start, done.stdout


def write_rows(path, rows):
    random = np.random.default_rng(1)
    columns = {
        "main_action": random.choice(["office", "snow", "wind", "temperature"], rows),
        "consequence_class": random.choice(["CC1", "CC2", "CC3"], rows),
        "share": random.uniform(0, 1, rows).round(4),
        "failure": random.choice(["warned", "unwarned"], rows),
        "V_model [%]": random.uniform(0, 25, rows).round(3),
        "V_strength [%]": random.uniform(0, 30, rows).round(3),
    }
    pl.DataFrame(columns).write_csv(path)


def main(rows=100_000, rounds=5):
    print(f"{rows:,} rows, {os.cpu_count()} cores. The target is at most {MOST_RATIO} times.")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        table, draft, output = (Path(folder) / name for name in ("in.csv", "draft", "out.csv"))
        write_rows(table, rows)
        annexa("new", draft, "--on", "dk-2013")
        (draft / "amendment.rules").write_text(AMENDMENT, encoding="utf-8")
        for title, new, asked in (
            ("gamma_M, an amendment", draft, ["gamma_M"]),
            ("gamma_M, the draft edition", "dk-202x", ["gamma_M"]),
            ("member.calc, the draft edition", "dk-202x", ["R_needed", "--case", MEMBER]),
        ):
            batch = ["batch", table, *asked, "-r", "dk-2013", "-o", output]
            impact = ["impact", "dk-2013", new, table, *asked, "--format", "json"]
            annexa(*batch)
            (result,) = json.loads(annexa(*impact)[1])["results"]
            assert result["higher"] + result["lower"] + result["same"] == rows
            assert result["causes_complete"]
            times = [(annexa(*batch)[0], annexa(*impact)[0]) for _ in range(rounds)]
            one, both = map(min, zip(*times, strict=True))
            ratios.append(both / one)
            print(f"{title:32} batch {one:5.2f} s, impact {both:5.2f} s, {both / one:.2f} times")
            print(f"{'':32} {', '.join(result['causes'])}")
    return 0 if max(ratios) <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
