"""Observes Annexa as a user's program does. `record.py` and the tests share these observations."""

import inspect
import io
import json
import re
import runpy
import shlex
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from numbers import Number
from pathlib import Path
from unittest.mock import patch

import annexa
from annexa.api import authoring

HERE = Path(__file__).parent
STORED = HERE / "stored"


def run(command):
    """Runs the `annexa` command in this process. Returns its exit status, stdout and stderr."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        patch("sys.argv", ["annexa", *shlex.split(command)]),
        patch.dict("os.environ", COLUMNS="200"),
        patch("gc.freeze"),
        patch("gc.set_threshold"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            runpy.run_module("annexa", run_name="__main__")
        except SystemExit as stop:
            status = stop.code or 0
    return status, out.getvalue(), err.getvalue()


def run_json(command):
    _, out, err = run(f"{command} --format json")
    assert out, err
    return json.loads(out)


# The keys of JSON

BEAM = "b_w=300mm z=450mm cot_theta=2 f_ck=35MPa f_yk=550MPa"
# Run in a copy of `stored`. Together, each command's runs fill every list that it prints.
RUNS = {
    "eval": [
        f"eval V_Rd_max -r gl-2025 {BEAM} concrete.gamma_c=1.5",
        "eval ok -r amendment span=4m use=office",
        "eval parts -r basis",
        "eval grade -r basis span=4m",
        "eval q -r basis use=roof",
    ],
    "eval in several": [
        "eval q -r basis -r amendment use=office",
        "eval q -r basis -r amendment use=roof",
    ],
    "formula": ["formula slenderness -r basis", "formula q -r basis use=roof"],
    "solve": ["solve M=12kNm --for span -r basis use=office", "solve k=1 --for span -r basis"],
    "list": ["list"],
    "list rules": ["list -r amendment"],
    "show": ["show M -r amendment", "show psi_0 -r gl-2025", "show gamma_3 -r dk-202x"],
    "show source": ["show M -r amendment --source"],
    "coverage": ["coverage -r dk-2013", "coverage -r office.yaml"],
    "combine": [
        "combine loads.yaml -r dk-2013 --explain",
        "combine loads.yaml -r dk-2013 --set STR --effects effects.csv",
        "combine loads.yaml -r dk-2013 --set STR --limit 1",
    ],
    "batch": ["batch spans.csv M ok -r basis", "batch k span=1..9m -r basis -r amendment"],
    "report": ["report case.yaml -r gl-2025"],
    "report of a ruleset": ["report -r office.yaml"],
    "diff": [
        "diff basis amendment --case span.yaml",
        "diff dk-2013 gl-2025 psi_0 --case loads.yaml",
        "diff dk-2013 dk-202x beta_1 gamma_3",
    ],
    "new": ["new fresh --on dk-2013"],
    "check": ["check broken"],
    "test": ["test failing", "test broken"],
    "fmt": ["fmt --check failing broken"],
}
# Objects whose keys are data, such as the names of inputs or of load cases.
_KEYED_BY_DATA = {
    *("inputs", "assumed", "given", "old_inputs", "new_inputs", "bindings", "keys", "swept"),
    *("factors", "envelopes", "governing", "row", "max_concurrent", "min_concurrent", "replaced"),
}


def kind_of(value):
    for kind, name in [(bool, "bool"), (str, "text"), (Mapping, "map"), (Sequence, "list")]:
        if isinstance(value, kind):
            return name
    package = type(value).__module__.partition(".")[0]
    if package in ("sympy", "pint"):
        return package
    if isinstance(value, Number):
        return "number"
    return "array" if hasattr(value, "__array__") else "object"


def key_paths(value, path="", key=""):
    """Each place in a JSON value with the kind of thing there, as in `.steps[].name text`."""
    yield path
    if value is not None:
        yield f"{path} {kind_of(value)}"
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for name, item in value.items():
            name = "*" if key in _KEYED_BY_DATA else name
            yield from key_paths(item, f"{path}.{name}", name)


def json_keys(command):
    return {path for line in RUNS[command] for path in key_paths(run_json(line))}


# Flags


def flags(command):
    """The flags in a command's help, each with its choices, `VALUE` or nothing."""
    found = {}
    for line in run(f"{command} --help")[1].splitlines():
        if option := re.match(r"\W+?((?:\s+--?[\w-]+)+)\s+(\S+)", line):
            takes = option[2].strip("<>").replace("bool", "")
            found |= dict.fromkeys(option[1].split(), takes if "|" in takes else takes and "VALUE")
    return found


# Python

FUNCTIONS = [
    *("load", "shipped", "diff", "Case", "make_sheet", "render_sheet"),
    *(f"Ruleset.{name}" for name in ("evaluate", "formula", "solve", "batch", "combine")),
    *(f"api.authoring.{name}" for name in ("check", "test", "fmt", "format_text", "new")),
]


def parameters(name):
    """Each parameter as `name`, `name=default` or, if it is keyword-only, `*name=default`."""
    function = annexa
    for part in name.split("."):
        function = getattr(function, part)
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            star = "*" if each.kind == each.KEYWORD_ONLY else ""
            default = "" if each.default is each.empty else f"={each.default!r}"
            found.append(f"{star}{each.name}{default}")
    return found


_ANSWER = (
    "rule ruleset symbol description status reason clause ref document inputs assumed given "
    "caveats unit ok to_dict"
)


def _documented():
    """An object of each public type, with the attributes that the manual names."""
    own, denmark = annexa.load("amendment"), annexa.load("dk-2013")
    office = {"span": "4 m", "use": "office"}
    result, formula = own.evaluate("M", office), own.formula("slenderness")
    combined = denmark.combine("loads.yaml", sets="STR", effects="effects.csv")
    compared = annexa.diff("basis", "amendment", "q")
    checked = authoring.check("broken")
    return {
        "ruleset": (own, "name title"),
        "result": (result, f"{_ANSWER} value exact quantity text is_check utilisation steps"),
        "verdict": (own.evaluate("ok", office), "value is_check utilisation"),
        "step": (
            result.steps[-1],
            "name symbol description bindings keys formula numbers condition status value unit "
            "text given utilisation clause ref document overrode",
        ),
        "formula": (formula, f"{_ANSWER} expr units text conditions parts"),
        "condition": (formula.conditions[0], "expr when reason"),
        "part": (formula.parts[0], "symbol expr conditions"),
        "solution": (
            own.solve("M", "16 kNm", "span", {"use": "office"}),
            f"{_ANSWER} target input kind values exact intervals texts numerical complete",
        ),
        "interval": (own.solve("k", 1, "span").intervals[0], "low high low_closed high_closed"),
        "batch": (
            own.batch("ok", {"span [m]": [2, 4]}, inputs={"use": "office"}),
            "values status reason utilisation counts ok rule ruleset description kind unit is_check "
            "clause ref document citation sources assumed given caveats",
        ),
        "combinations": (
            combined,
            "combinations count withheld envelopes effects governing sets left_out working ruleset "
            "cases inputs assumed given caveats notes ok to_dict",
        ),
        "combination": (
            combined.combinations[0],
            "name set clause formula ref document leading factors text",
        ),
        "extreme": (combined.effects["STR"]["M"].max, "values concurrent combinations governing"),
        "diff": (compared, "changes to_dict"),
        "change": (compared.changes[0], "rule was kind witness"),
        "witness": (compared.changes[0].witness, "old_inputs new_inputs"),
        "case": (annexa.Case("A", office, ("M",)), "title inputs rules loads"),
        "sheet": (
            annexa.make_sheet(annexa.load("gl-2025"), "case.yaml"),
            "ok results steps combinations rules_hash to_dict",
        ),
        "check report": (checked, "ok findings errors warnings to_dict"),
        "finding": (checked.errors[0], "code"),
        "test report": (authoring.test("failing"), "ok verdicts failures findings to_dict"),
        "fmt report": (
            authoring.fmt("failing", write=False),
            "ok changed unchanged findings to_dict",
        ),
    }


def attributes():
    """What each documented attribute holds, as in `result.caveats list of text`."""
    for title, (thing, names) in _documented().items():
        for name in names.split():
            value = thing[name] if isinstance(thing, Mapping) else getattr(thing, name)
            yield f"{title}.{name}"
            if value is None:
                continue
            kind = kind_of(value)
            yield f"{title}.{name} {kind}"
            if kind in ("list", "map"):
                for item in value.values() if kind == "map" else value:
                    yield f"{title}.{name} {kind} of {kind_of(item)}"
