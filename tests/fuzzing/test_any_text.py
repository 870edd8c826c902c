"""No text gives a traceback or a hang, as a rule file or as a quantity."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzing import targets


@pytest.fixture(scope="module")
def read_rules(tmp_path_factory):
    return targets.rule_reader(tmp_path_factory.mktemp("rules"))


@pytest.fixture(scope="module")
def read_quantity(tmp_path_factory):
    return targets.quantity_reader(tmp_path_factory.mktemp("quantities"))


def pieces(words, most):
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=most)


@st.composite
def damaged_rules(draw):
    words = targets.rule_text(draw(st.integers(0, 500))).split(" ")
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(words)))
        words[start : start + draw(st.integers(0, 2))] = draw(pieces(targets.RULE_WORDS, 2))
    return " ".join(words)


@given(damaged_rules())
def test_damaged_rules(read_rules, text):
    read_rules(text)


@settings(max_examples=100)
@given(pieces(targets.RULE_WORDS, 12))
def test_words_in_any_order(read_rules, words):
    read_rules(f'module t\nclause "1" "T"\n{" ".join(words)}')


@settings(max_examples=300)
@given(st.sampled_from(["", "1", "-1,5", "1e300"]), pieces(targets.QUANTITY_WORDS, 6))
def test_quantities(read_quantity, number, words):
    read_quantity(number + "".join(words))
