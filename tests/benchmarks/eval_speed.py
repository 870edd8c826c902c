"""One `annexa eval` as a whole process, beside importing sympy and pint; and how a chain scales."""

import gc
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 1.5
ROUNDS = 11
COMMANDS = {
    "import sympy, pint": "-c 'import sympy, pint'",
    "eval nu_m, gl-2025": "-m annexa eval nu_m -r gl-2025 f_ck=35MPa f_yk=550MPa",
    "eval alpha_n, two rulesets": "-m annexa eval alpha_n -r en-gen1 -r dk-2013 category=B n=5",
    "eval k_F_max --explain": "-m annexa eval k_F_max -r gl-2025 --explain "
    "activity=free n_e=20 n_1=6Hz delta_s=0.1 a=1",
    "--help": "-m annexa --help",
}


def seconds(arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *shlex.split(arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def whole_processes():
    print(f"First run, with an empty cache: {seconds(COMMANDS['eval nu_m, gl-2025']):.2f} s")
    for arguments in COMMANDS.values():
        seconds(arguments)
    rounds = [[seconds(arguments) for arguments in COMMANDS.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print(f"Median of {ROUNDS} interleaved runs; the target is at most {TARGET} times the imports")
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"  {name:28} {median:.2f} s  {median / medians[0]:.2f}")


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
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ANNEXA_CACHE"] = str(Path(scratch, "cache"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its bytecode
        whole_processes()
        chains(Path(scratch))
