"""GitHub reads Markdown first and typesets what is left. markdown-it stands in for the first step."""

import re
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

CASE = Path(__file__).parents[2] / "docs" / "examples" / "support.yaml"


@pytest.mark.parametrize("case", [[CASE], []], ids=["sheet", "consolidated ruleset"])
def test_latex_reaches_the_typesetter_as_it_was_written(cli, case):
    text = cli("report", *case, "-r", "gl-2025").out
    tokens = MarkdownIt().enable("table").parse(text)
    inline = [child for token in tokens for child in token.children or ()]
    blocks = [token.content.strip() for token in tokens if token.info == "math"]
    spans = [token.content for token in inline if token.type == "code_inline"]
    assert blocks == re.findall(r"\\begin\{aligned\}.*\\end\{aligned\}", text)
    assert spans == re.findall(r"\$`(.*?)`\$", text) != []
    assert any(r"\,\mathrm{MPa}" in block for block in blocks)
    prose = "".join(token.content for token in inline if token.type == "text")
    assert not re.search(r"\\[a-z]+\{|_\{", prose)
