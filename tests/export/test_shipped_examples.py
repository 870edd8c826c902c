"""The shipped examples give the same status, value and warnings through both exports."""

import random

import pytest

from export.shipped_examples import example_groups, through_python, through_workbooks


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
