"""A warm `annexa eval` as a whole process, beside one that starts OpenFisca; and how a chain scales.

    pip install ".[benchmark]"
    python tests/benchmarks/eval_speed.py [OTHER_CHECKOUT]

With another checkout, such as that of a release, each evaluation is timed there too.
"""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
OPENFISCA = """
from openfisca_core import entities
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem

case = entities.build_entity(key="case", plural="cases", label="A case", is_person=True)
SimulationBuilder().build_default_simulation(TaxBenefitSystem([case]), count=1)
"""
# The first three stay rational, and are to be no slower than OpenFisca. K_j takes a root.
EVALUATIONS = [
    "f_cd -r gl-2025 f_ck=40MPa",
    "gamma_M -r gl-2025 V_strength=15% V_model=5% failure=warned",
    "alpha_n -r dk-2013 category=B n=5",
    "K_j -r gl-2025 j=2 n_e=20 activity=free",
]


def timed(arguments, checkout):
    """The seconds that a process takes: on the clock, and of processor time (0 on Windows)."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "engine")}
    start, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    after = os.times()
    used = after.children_user + after.children_system
    return time.perf_counter() - start, used - before.children_user - before.children_system


def whole_processes(other, rounds):
    processes = {"OpenFisca, an empty simulation": (["-c", OPENFISCA], CHECKOUT)}
    for line in EVALUATIONS:
        arguments, name = ["-m", "annexa", "eval", *line.split()], f"eval {line.split()[0]}"
        processes[name] = arguments, CHECKOUT
        if other:
            processes[f"{name}, other checkout"] = arguments, other.resolve()
    for process in processes.values():
        timed(*process)  # writes the bytecode
    with tempfile.TemporaryDirectory() as empty:
        warm, os.environ["ANNEXA_CACHE"] = os.environ["ANNEXA_CACHE"], empty
        print(f"eval f_cd with an empty cache: {timed(*processes['eval f_cd'])[0]:.2f} s")
        os.environ["ANNEXA_CACHE"] = warm
    times = {name: [] for name in processes}
    for _ in range(rounds):
        for name, process in processes.items():
            times[name].append(timed(*process))
    medians = {
        name: list(map(statistics.median, zip(*runs, strict=True))) for name, runs in times.items()
    }
    baseline = medians["OpenFisca, an empty simulation"][0]
    print(f"Median of {rounds} interleaved runs: clock, its ratio to OpenFisca's, processor time")
    for name, (clock, processor) in medians.items():
        print(f"  {name:32} {clock:.2f} s  {clock / baseline:.2f}  {processor:.2f} s")


def chains(folder):
    import annexa

    print("A chain in which each rule uses the one before three times")
    for length in (1000, 2000, 4000):
        layer = folder / f"chain{length}"
        layer.mkdir()
        rules = (f"rule r{i + 1} = (r{i} + max(r{i}, 0) + min(r{i}, 9)) / 3" for i in range(length))
        text = "\n".join(["module m", "input r0", 'clause "1" "Chain"', *rules])
        (layer / "chain.rules").write_text(text, encoding="utf-8")
        (layer / "layer.yaml").write_text("format: 1\ndesignation: Chain\n", encoding="utf-8")
        times = []
        for _ in range(5):
            ruleset = annexa.load(layer)  # afresh, so that lowering is timed too
            gc.collect()  # the garbage of loading is not the evaluation's
            start = time.perf_counter()
            ruleset.evaluate(f"r{length}", {"r0": 2})
            times.append(time.perf_counter() - start)
        print(f"  {length} rules: {min(times):.2f} s, the best of {len(times)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", metavar="OTHER_CHECKOUT")
    parser.add_argument("--rounds", type=int, default=11)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ANNEXA_CACHE"] = str(Path(scratch, "cache"))
        # An install has its bytecode, and so must a checkout that is read-only.
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "bytecode"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        whole_processes(options.other, options.rounds)
        chains(Path(scratch))
