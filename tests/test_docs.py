"""Every command and example in the README and the manual is run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def runnable(page):
    return any(language in ("console", "python") for language, _, _ in blocks(page))


def assert_shows(output, expected, command):
    """The lines appear in order, whatever their spacing; `...` stands for any text."""
    rest = " ".join(output.split())
    for piece in (piece for line in expected for piece in line.split("...")):
        piece = " ".join(piece.split())
        assert piece in rest, f"{command}\ndoes not show: {piece}\n{output}"
        rest = rest[rest.index(piece) + len(piece) :]


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_page_does_what_it_shows(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, options, text in blocks(page):
        if options.strip().startswith("file="):
            path = Path(options.strip().removeprefix("file="))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, *expected = entry.splitlines()
                program, *arguments = shlex.split(command, comments=True)
                assert program == "annexa", command
                run = cli(*arguments)
                assert run.status != 2 or "error" in entry, f"{command}\n{run.err}"
                assert_shows(run.out + run.err, expected, command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", text)):
        assert (page.parent / target).exists(), target


def test_language_page_is_a_working_layer_and_overlay(layer, cli):
    found = blocks(ROOT / "docs" / "language.md")
    base, overlay = (
        "\n".join(text for language, options, text in found if language + options == kind)
        for kind in ("rules", "rules overlay")
    )
    layer(base, name="base")
    folder = layer(overlay, name="overlay", against="base")
    manifest = folder.parent / "demo.yaml"
    manifest.write_text("format: 1\nlayers: [base, overlay]\n", encoding="utf-8")
    run = cli("test", manifest)
    assert run.status == 0, run.out + run.err
