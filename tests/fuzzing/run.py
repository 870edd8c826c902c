"""Fuzzes the reader of rules or of quantities with atheris, and prints each kind of failure once."""

import argparse
import os
import random
import shutil
import sys
import tempfile
import time
import traceback
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

_WATCHED = ["annexa.syntax", "annexa.units", "annexa.rulesets"]


def fuzz(target, seconds, seed, folder):
    os.environ["ANNEXA_CACHE"] = str(folder / "cache")
    with atheris.instrument_imports(include=["annexa"], enable_loader_override=False):
        for name in _WATCHED:
            for module in walk_packages(import_module(name).__path__, f"{name}."):
                import_module(module.name)
    from fuzzing import targets
    from generated.running import Hang

    if target == "rules":
        read, words = targets.rule_reader(folder), targets.RULE_WORDS
        starts = [targets.rule_text(each) for each in range(40)]
        starts += ["".join(text.splitlines(True)[:length]) for text in starts for length in (4, 8)]
    else:
        read, words = targets.quantity_reader(folder), targets.QUANTITY_WORDS
        starts = ["1,5 kN", "1 500.25e3 N*m/mm", "1/3", "10 %", "(1 kN; 2 kN)", "45°", "2 [kN]"]
    (corpus := folder / "corpus").mkdir()
    for place, text in enumerate(starts):
        (corpus / str(place)).write_text(text, encoding="utf-8")
    failures, tried, deadline = set(), 0, time.monotonic() + seconds

    def mutate(data, largest, seed):
        chance = random.Random(seed)
        if chance.random() < 0.25:
            return atheris.Mutate(data, largest)
        text = data.decode("utf-8", "replace")
        parts, gap = (text.split(" "), " ") if target == "rules" else (list(text), "")
        start = chance.randint(0, len(parts))
        new = [chance.choice(chance.choice([words, parts or words]))] * chance.choice(
            [0, 1, 1, 1, 1, 150]
        )
        parts[start : start + chance.choice([0, 1, 1, 2])] = new
        return gap.join(parts).encode()[:largest]

    def try_one(data):
        nonlocal tried
        tried += 1
        text = data.decode("utf-8", "replace")
        try:
            read(text)
        except (Exception, Hang) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (kind := (type(error), place.filename, place.lineno)) not in failures:
                failures.add(kind)
                print(f"=== {text!r}", *traceback.format_exception(error, limit=-4), flush=True)
        if time.monotonic() > deadline:
            print(f"{len(failures)} kinds of failure in {tried} texts", flush=True)
            shutil.rmtree(folder)
            os._exit(1 if failures else 0)  # libFuzzer never returns

    flags = [f"-seed={seed}", "-verbosity=0", "-max_len=3000", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=["rules", "quantities"])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    fuzz(options.target, options.seconds, options.seed, Path(tempfile.mkdtemp()))
