"""Envelopes by `combine` against NumPy multiplying by the full matrix of combinations.

    python tests/benchmarks/envelopes.py

`combine` is timed whole: it reads the cases, asks the rules, and finds both extremes. NumPy gets
its matrix for free, and the best of several block sizes. Both run on one core and are timed in
processor time, so that other work on the machine matters little.
"""

import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

import annexa

ACTIONS = [*["permanent"] * 3, "imposed_A", "imposed_B", "imposed_C", "imposed_E", "snow"]
CASES = [{"name": f"C{n}", "action": action} for n, action in enumerate(ACTIONS)] + [
    {"name": f"W{n}", "action": "wind", "exclusive": "wind"} for n in range(4)
]
LOADS = {"consequence_class": "CC2", "cases": CASES}
NAMES = [case["name"] for case in CASES]


def best_of(runs, job):
    times = []
    for _ in range(runs):
        start = time.process_time()
        found = job()
        times.append(time.process_time() - start)
    return min(times), found


def by_rules(ruleset, rows):
    result = ruleset.combine(LOADS, sets="STR", effects=dict(zip(NAMES, rows, strict=True)))
    envelope = result.effects["STR"]["effect"]
    return envelope.max.values, envelope.min.values


def with_governing(ruleset, rows):
    result = ruleset.combine(LOADS, sets="STR", effects=dict(zip(NAMES, rows, strict=True)))
    return [extreme.governing for *_, extreme in result.extremes()]


def by_matrix(matrix, rows, block):
    most, least = np.empty((2, rows.shape[1]))
    for start in range(0, rows.shape[1], block):
        totals = rows[:, start : start + block].T @ matrix.T
        most[start : start + block] = totals.max(axis=1)
        least[start : start + block] = totals.min(axis=1)
    return most, least


def main():
    ruleset = annexa.load("dk-2013")
    listed = ruleset.combine(LOADS, sets="STR").combinations
    matrix = np.array([[one.factors.get(name, 0) for name in NAMES] for one in listed])
    rows = np.random.default_rng(0).normal(size=(len(CASES), 1_000_000))
    part = np.ascontiguousarray(rows[:, :100_000])
    ours, found = best_of(7, lambda: by_rules(ruleset, part))
    timed = [best_of(2, lambda b=block: by_matrix(matrix, part, b)) for block in (32, 256, 4096)]
    theirs, expected = min(timed, key=lambda pair: pair[0])
    np.testing.assert_allclose(found, expected, atol=1e-12)
    print(f"{len(CASES)} cases, {len(listed):,} combinations, 100,000 rows")
    print(f"  full matrix {theirs * 1e3:7.0f} ms (the best of three block sizes)")
    print(f"  combine     {ours * 1e3:7.0f} ms, {theirs / ours:.1f} times faster")
    named, _ = best_of(3, lambda: with_governing(ruleset, part))
    print(f"  combine     {named * 1e3:7.0f} ms, with each row's governing combination as well")
    for length in (100_000, 300_000, 1_000_000):
        seconds, _ = best_of(3, lambda n=length: by_rules(ruleset, rows[:, :n]))
        print(f"{length:>9,} rows {seconds * 1e3:7.0f} ms, {seconds / length * 1e9:.0f} ns a row")


if __name__ == "__main__":
    main()
