"""Does `annexa check` take at most twelve times as long on ten times the rules?

    python tests/benchmarks/check_scaling.py

Each generated ruleset has the layers of gl-2025, with every file in them copied under new names.
The times are processor seconds of the check alone, with an empty cache; start-up is left out,
since it would flatter the ratio.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from annexa.checks.recovery import declared_names
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import read_stack, shipped_rulesets

WORD = r'"[^"\n]*"|#.*|\[[^\]]*\]|beside combination|\w+'
TIMED = """
import sys, time
from annexa.api.authoring import check
check(sys.argv[1], {sys.argv[1] + "/a.rules": "module a clause \\"1\\" \\"\\" input x [m] rule y = 1 if x > 0"})
started = time.process_time()
report = check(sys.argv[2])
print(time.process_time() - started)
assert report.ok, report.errors[0]
"""


def generate(folder, copies):
    stack = read_stack("gl-2025")
    files = {source: parsed(source).file for layer in stack.layers for source in layer.sources}
    statements = [statement for file in files.values() for statement in file.statements]
    names = {name.rpartition(".")[2] for each in statements for name in declared_names(each)}
    names |= {file.module for file in files.values()}
    for layer in stack.layers:
        (folder / layer.name).mkdir(parents=True)
        shutil.copy(layer.folder / "layer.yaml", folder / layer.name)
        for source in layer.sources:
            for copy in range(copies):

                def renamed(word, copy=copy):
                    return f"{word[0]}_c{copy}" if word[0] in names else word[0]

                text = re.sub(WORD, renamed, source.text)
                path = folder / layer.name / f"c{copy}_{Path(source.path).name}"
                path.write_text(text, encoding="utf-8")
    for name, manifest in shipped_rulesets().items():
        text = re.sub(r"extends: (\S+)", r"extends: \1.yaml", manifest.read_text(encoding="utf-8"))
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    return folder / "gl-2025.yaml", copies * sum(source.text.count("\n") for source in files)


def seconds(manifest, scratch):
    (scratch / "layer.yaml").write_text("format: 1\ndesignation: Warm-up\n", encoding="utf-8")
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", TIMED, str(scratch), str(manifest)]
        environment = os.environ | {"ANNEXA_CACHE": cache}
        return float(subprocess.check_output(command, env=environment, text=True))


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch, times = Path(name), {}
        for copies, runs in ((1, 3), (10, 1)):
            manifest, lines = generate(scratch / f"x{copies}", copies)
            times[copies] = sorted(seconds(manifest, scratch) for _ in range(runs))[runs // 2]
            print(f"{copies:2} × gl-2025, {lines:6,} lines: {times[copies]:5.1f} s", flush=True)
    print(f"ratio {times[10] / times[1]:.1f}")
    return times[10] > 12 * times[1]


if __name__ == "__main__":
    sys.exit(main())
