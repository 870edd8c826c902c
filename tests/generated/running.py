"""Runs one command's check on one ruleset, and makes a ruleset that fails as small as it can."""

import signal
import tempfile
import time
import traceback
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import annexa
from generated import exports, formulas, proofs, solutions, values
from generated.expressions import Expr, Number
from generated.rules import Range, Ruleset
from generated.trees import children, places, replaced
from generated.trial import Disagreement, Trial

COMMANDS = {
    "evaluate": values.evaluate,
    "batch": values.batch,
    "formula": formulas.formula,
    "solve": solutions.solve,
    "diff": proofs.diff,
    "check": proofs.check,
    "fmt": values.fmt,
    "python": exports.python,
    "workbook": exports.workbook,
}
QUICK = [name for name in COMMANDS if name != "workbook"]  # that one starts LibreOffice
PATIENCE = 20  # seconds of processor time, after which a command counts as hanging


class Hang(BaseException):
    pass


@contextmanager
def patience(seconds):
    """Raises Hang after this much processor time. Windows has no such timer."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def give_up(*_):
        raise Hang

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def disagreement(trial, command):
    trial.asked = ""
    try:
        with patience(PATIENCE):
            COMMANDS[command](trial)
    except Disagreement as found:
        return found
    except Hang:
        return Disagreement("hang", f"no answer in {PATIENCE} s", trial.asked)
    except annexa.AnnexaError as error:
        return Disagreement(f"refused with {error.code}", str(error), trial.asked)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        kind = f"{type(error).__name__} in {place.name}"
        return Disagreement(kind, "".join(traceback.format_exception(error, limit=-4)), trial.asked)
    return None


def _smaller(ruleset):
    """Rulesets with one part left out, or replaced by a part of its own. Many do not load."""
    if not any(ruleset.layers[1:]) and len(ruleset.layers) > 1:
        yield Ruleset(ruleset.layers[:1])
    for name in reversed([*ruleset.inputs, *ruleset.rules]):
        yield Ruleset(tuple(tuple(d for d in each if d.name != name) for each in ruleset.layers))
    for path, part in places(ruleset):
        if isinstance(part, Range) and part.ends and "cells" not in path:
            yield replaced(ruleset, path, Range())
        elif isinstance(part, tuple) and path[1:] and _is_sequence(path):
            for place in range(len(part)):
                yield replaced(ruleset, path, part[:place] + part[place + 1 :])
        elif isinstance(part, Expr):
            inner = [x for _, x in places(part) if isinstance(x, Expr)][1:]
            inner += [Number(Fraction(1))] if len(children(part)) > 1 and inner else []
            yield from (replaced(ruleset, path, x) for x in dict.fromkeys(inner))


def _is_sequence(path):
    return len(path) == 2 or path[-1] in ("cases", "rows", "wheres", "requires", "bindings")


def shrunk(seed, ruleset, command, found, seconds):
    """The smallest ruleset found in this time that disagrees in the same way, and how it does."""
    deadline, tried = time.monotonic() + seconds, set()
    progress = found.kind != "hang"
    while progress:
        progress = False
        for candidate in _smaller(ruleset):
            if time.monotonic() > deadline:
                break
            if candidate in tried:
                continue
            tried.add(candidate)
            with tempfile.TemporaryDirectory() as folder:
                try:
                    trial = Trial(seed, candidate, Path(folder))
                    trial.engine  # noqa: B018
                except (annexa.AnnexaError, LookupError, AttributeError):
                    continue
                again = disagreement(trial, command)
            if again and again.kind == found.kind:
                ruleset, found, progress = candidate, again, True
                break
    return ruleset, found


def report(seed, ruleset, command, found):
    layers = [text.split("\n", 2)[2] for text in ruleset.texts()]
    return (
        f"=== seed {seed}, {command}: {found.kind}\n{found.detail}\ninputs: {found.inputs}\n"
        + "--- overlay\n".join(filter(None, layers))
    )
