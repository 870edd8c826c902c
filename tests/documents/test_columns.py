import pytest

from annexa.documents import blocks as b
from annexa.documents.columns import column_widths


def widths(*cells):
    (table,) = b.table([("a", 20), ("b", 80)], [cells])
    return column_widths(table, 100)


def test_columns_are_as_asked_until_a_word_would_break():
    assert widths("some short words here", "x") == [20, 80]
    first, second = widths("consequence_class", "x")
    assert first > 30 and first + second == pytest.approx(100)


def test_no_column_gives_up_room_that_its_own_words_need():
    assert widths("w" * 30, "w" * 60) == [20, 80]
