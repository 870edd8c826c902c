"""The shipped examples give the same status, value and warnings through both exports."""

import random

import pytest

from export.shipped_examples import (
    example_groups,
    scattered_groups,
    through_python,
    through_workbooks,
)


@pytest.mark.parametrize("half", [0, 1])
def test_every_example_through_python(half):
    groups = example_groups()[half::2]
    assert len(groups) > 200
    assert through_python(groups) == []


def test_a_sample_of_examples_through_workbooks(tmp_path):
    chance = random.Random(17)
    groups = [
        x._replace(trials=[chance.choice(x.trials)]) for x in chance.sample(example_groups(), 40)
    ]
    assert through_workbooks(groups, tmp_path) == []


@pytest.mark.parametrize("name", ["gl-2025", "dk-202x"])
def test_scattered_inputs_through_python(name):
    """Few examples give inputs that contradict each other, or leave out every other one."""
    groups = scattered_groups(name, each=4)[::3]
    assert {"value", "missing", "out_of_range"} <= {
        x.status for group in groups for x in group.trials
    }
    assert through_python(groups) == []
