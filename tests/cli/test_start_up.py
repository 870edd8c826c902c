"""The quick reading of a plain command line agrees with typer, and an answer imports little."""

import random
import subprocess
import sys
from functools import wraps

import pytest
import typer

from annexa.cli.app import COMMANDS, command_named
from annexa.cli.parameters import parameters_of, parse_plain
from annexa.cli.typer_app import application

WORDS = [
    "x",
    "a=1",
    "json",
    "text",
    "JSON",
    "comma",
    "3",
    "",
    "a b",
    "-1",
    "--",
    "-",
    "--format=json",
]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_plain_line_is_read_as_typer_reads_it(name):
    command, calls = command_named(name), []
    recorder = wraps(command)(lambda **values: calls.append(values))
    by_typer = typer.main.get_command(application({name: recorder}))
    flags = [f for each in parameters_of(command) for f in getattr(each.declaration, "flags", ())]
    chance, compared = random.Random(1), 0
    for _ in range(1500):
        pieces = [[chance.choice(WORDS[:5])] for _ in range(chance.randrange(4))]
        for flag in chance.sample([*flags, *flags, "--other"], chance.randrange(3) if flags else 0):
            pieces.append([flag, chance.choice(WORDS)][: chance.choice([1, 2, 2])])
        pieces += [
            [f, "x"] for f in ("-r", "--for", "--on") if f in flags and chance.random() < 0.8
        ]
        chance.shuffle(pieces)
        words = [word for piece in pieces for word in piece]
        if (values := parse_plain(command, words)) is not None and compared < 60:
            by_typer.main([name, *words], standalone_mode=False)
            assert calls.pop() == values, words
            compared += 1
    assert compared == 60


def test_a_warm_eval_imports_nothing_that_it_does_not_need():
    code = (
        "import sys; from annexa.cli.app import main;"
        "main(['eval', 'f_cd', '-r', 'gl-2025', 'f_ck=40MPa']); print(*sys.modules)"
    )
    for _ in range(2):
        run = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert run.stdout.startswith("f_cd = 27.59 MPa")  # 40 / 1.45
    imported = set(run.stdout.splitlines()[-1].split())
    assert not imported & {"typer", "click", "rich", "lark", "pint", "numpy", "z3", "sympy"}
