import math
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from annexa.documents.plots.model import Axis, Plot, Series, ticks
from annexa.documents.plots.svg import svg as svg_of

SVG = "{http://www.w3.org/2000/svg}"


def drawn(*series, symbol="x"):
    return ElementTree.fromstring(svg_of(Plot(series, Axis(symbol, "m"), Axis("y"))))


@pytest.mark.parametrize(
    ("low", "high"),
    [(0, 1), (12, 90), (-3.2, 0.07), (5, 5), (0, 0), (1e-9, 3e-9), (0.3, 0.1 + 0.2), (0, 1e200)],
)
def test_ticks_are_even_and_cover_the_values(low, high):
    marks = ticks(low, high)
    assert marks[0] <= low
    assert marks[-1] >= high
    assert 2 <= len(marks) <= 8
    assert [b - a for a, b in pairwise(marks)] == pytest.approx(
        [marks[1] - marks[0]] * (len(marks) - 1)
    )


def test_a_gap_breaks_the_line_and_a_lone_point_is_a_dot():
    svg = drawn(Series("a", range(8), [1, 2, None, 3, math.nan, 4, 5, math.inf]))
    assert [len(x.get("points").split()) for x in svg.iter(f"{SVG}polyline")] == [2, 2]
    assert len(list(svg.iter(f"{SVG}circle"))) == 1


def test_a_point_lies_where_the_axes_say():
    svg = drawn(Series("a", [0, 4, 8], [0, 25, 30]))
    labels = {(text.text, text.get("text-anchor")): text for text in svg.iter(f"{SVG}text")}
    x, y = next(svg.iter(f"{SVG}polyline")).get("points").split()[1].split(",")
    assert x == labels["4", "middle"].get("x")
    assert float(y) == pytest.approx(float(labels["25", "end"].get("y")), abs=5)


def test_labels_stay_text_and_no_values_still_give_axes():
    svg = drawn(Series("<b>&", [0, 1], [None, None]), Series("c", [], []), symbol='"<i>_k')
    assert "<b>&" in [text.text for text in svg.iter(f"{SVG}text")]
    assert not list(svg.iter(f"{SVG}polyline"))


def test_a_plot_of_changes_has_no_limit_and_keeps_its_whole_curve_off_the_frame():
    plot = Plot([Series("", [0, 1, 2], [0.1, 10, 10])], Axis("x"), Axis("y"), about_zero=True)
    drawing = ElementTree.fromstring(svg_of(plot))
    (line,) = drawing.iter(f"{SVG}polyline")
    assert len(line.get("points").split()) == 3
    labels = [text.text for text in drawing.iter(f"{SVG}text")]
    assert "12" in labels and not any("limit" in label for label in labels)
