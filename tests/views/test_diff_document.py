"""A comparison says the same in every format, plots included."""

import io

import docx
import pytest
from markdown_it import MarkdownIt

import annexa
from annexa.documents import blocks as b
from annexa.documents.formats import document_file
from annexa.views.diff.document import diff_document

RULES = """
input x [m] from 0 to 10 "Span"
rule r [m] "Length" = {} * x
  reading "Taken as linear"
  note "Only a note"
"""


@pytest.fixture
def document(layer):
    old, new = layer(RULES.format(2), name="old"), layer(RULES.format(3), name="new")
    return diff_document(annexa.diff(old, new))


def test_a_witness_tells_its_readings_and_not_its_notes(document):
    page = document_file(document, "html").decode()
    assert "Taken as linear" in page and "Only a note" not in page


def test_word_has_the_plot_and_both_definitions(document):
    file = docx.Document(io.BytesIO(document_file(document, "docx")))
    assert len(file.inline_shapes) == 1
    old, new = (cell._tc.xml for cell in file.tables[1].rows[1].cells)
    assert ">2</m:t>" in old and ">3</m:t>" in new
    assert any(x.style.name == "Heading 3" and "Length" in x.text for x in file.paragraphs)


def test_markdown_gives_a_plot_as_its_values(document):
    lines = document_file(document, "md").decode().splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith(r"| $`x`$ \[m\]"))
    xs, _, old, new = (line.strip("| ").split(" | ")[1:] for line in lines[start : start + 4])
    assert (xs[0], xs[-1]) == ("0", "10")
    assert list(map(float, old)) == pytest.approx([2 * float(x) for x in xs])
    assert list(map(float, new)) == pytest.approx([3 * float(x) for x in xs])


def test_a_row_of_one_cell_spans_the_table():
    table = b.table([("a", 50), ("b", 50)], [["Group"], ["1", b.text("2", b.note("small"))]])
    document = b.Document("", "", tuple(table))
    assert '<th colspan="2" scope="rowgroup">Group' in document_file(document, "html").decode()
    drawn = MarkdownIt().enable("table").render(document_file(document, "md").decode())
    assert "<p>Group</p>" in drawn and "<td>2<br>small</td>" in drawn
    rows = docx.Document(io.BytesIO(document_file(document, "docx"))).tables[0].rows
    assert [[c.text for c in row.cells] for row in rows[1:]] == [["Group"] * 2, ["1", "2\nsmall"]]
