"""Prints every run-time dependency pinned to its declared lower bound, as pip requirements."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = project["optional-dependencies"]
(everything,) = extras["all"]
names = everything.removeprefix("annexa[").removesuffix("]").split(",")
for requirement in [*project["dependencies"], *(each for name in names for each in extras[name])]:
    if ">=" not in requirement:
        raise SystemExit(f"{requirement} declares no lower bound.")
    print(requirement.replace(">=", "=="))
