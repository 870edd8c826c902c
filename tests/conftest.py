import gc
import os
import textwrap
from dataclasses import dataclass
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

import annexa
from annexa.cli.app import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


# As in the `annexa` process. By default, each full collection walks every ruleset that is loaded.
gc.set_threshold(200_000)


def pytest_addoption(parser):
    parser.addoption(
        "--rulesets", type=int, default=48, help="how many random rulesets tests/generated tries"
    )


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests never touch the user's cache folder. The workers of a parallel run share theirs."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    os.environ["ANNEXA_CACHE"] = str(shared / "cache")


@pytest.fixture(scope="session")
def shipped(own_cache):
    """`shipped("dk-2013")`, loaded once."""
    return cache(annexa.load)


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """`cli("eval", "nu_m", "-r", "gl-2025")` runs the command in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def layer(tmp_path):
    """`layer(text)` writes a layer and returns its folder, which also serves as a ruleset.

    Text that names no module stands in module `t`, under clause 1.
    """

    def write(text, name="own", **manifest):
        folder = tmp_path / name
        folder.mkdir(exist_ok=True)
        text = textwrap.dedent(text).lstrip("\n")
        if not text.startswith("module"):
            text = f'module t\nclause "1" "Test"\n{text}'
        (folder / "main.rules").write_text(text, encoding="utf-8")
        keys = {"format": 1, "designation": name.capitalize(), **manifest}
        lines = "".join(f"{key}: {value}\n" for key, value in keys.items())
        (folder / "layer.yaml").write_text(lines, encoding="utf-8")
        return folder

    return write


@pytest.fixture
def rules(layer):
    """`rules(text)` is that layer, loaded."""
    return lambda text, **manifest: annexa.load(layer(text, **manifest))
