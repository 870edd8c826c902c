"""Every command agrees with the reference interpreter on random rulesets. See docs/testing.md."""

from functools import cache

import pytest

from generated import exports
from generated.generator import generate
from generated.running import QUICK, disagreement, report, shrunk
from generated.trial import Trial


@pytest.fixture(scope="module")
def trial_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    return cache(lambda seed: Trial(seed, generate(seed), folder / str(seed)))


@pytest.mark.parametrize("command", QUICK)
def test_command_agrees(command, trial_of, request):
    for seed in range(request.config.getoption("--rulesets")):
        trial = trial_of(seed)
        if found := disagreement(trial, command):
            small, found = shrunk(seed, trial.reference, command, found, seconds=3)
            pytest.fail(report(seed, small, command, found), pytrace=False)


def test_workbooks_agree(trial_of, request, tmp_path):
    """LibreOffice is started once for them all."""
    seeds = range(request.config.getoption("--rulesets") // 2)
    exports.workbooks(list(map(trial_of, seeds)), tmp_path)
