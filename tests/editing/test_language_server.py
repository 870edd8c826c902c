"""`annexa lsp` as a process, with a real client."""

import asyncio
import json
import re
import sys
from itertools import count
from pathlib import Path, PureWindowsPath

import pytest
import pytest_lsp
from lsprotocol import types

from annexa.lsp import documents

pytestmark = pytest.mark.asyncio(loop_scope="module")

PATIENCE = 120  # seconds; only a failing test waits that long
HEAD = 'module loads\nclause "7" "Own"\n'
VERSIONS = count(1)


@pytest_lsp.fixture(
    scope="module",
    loop_scope="module",
    config=pytest_lsp.ClientServerConfig([sys.executable, "-m", "annexa", "lsp"]),
)
async def client(lsp_client: pytest_lsp.LanguageClient):
    registered = lsp_client.registered = []
    lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda params: registered.append(params))
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class Editor:
    """One open document."""

    def __init__(self, client, uri, text, language="annexa-rules"):
        self.client, self.uri, self.text = client, uri, text
        self.id = types.TextDocumentIdentifier(uri)
        client.diagnostics.pop(uri, None)
        item = types.TextDocumentItem(uri, language, next(VERSIONS), text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.text = text
        self.client.diagnostics.pop(self.uri, None)
        named = types.VersionedTextDocumentIdentifier(next(VERSIONS), self.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))

    def close(self):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id))

    async def findings(self, until=lambda found: True):
        return await published(self.client, self.uri, until)

    def after(self, words):
        """The position after the last of these words, counted in UTF-16."""
        lines = re.split("\r?\n", self.text[: self.text.rindex(words) + len(words)])
        return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    def edited(self, edit):
        lines = [line.encode("utf-16-le") for line in re.split("(?<=\n)", self.text)]
        start, end = (
            sum(map(len, lines[: place.line])) + 2 * place.character
            for place in (edit.range.start, edit.range.end)
        )
        data = b"".join(lines)
        return data[:start].decode("utf-16-le") + edit.new_text + data[end:].decode("utf-16-le")

    async def fixes(self, finding):
        params = types.CodeActionParams(self.id, finding.range, types.CodeActionContext([finding]))
        return await self.client.text_document_code_action_async(params)


async def published(client, uri, until):
    async with asyncio.timeout(PATIENCE):
        while uri not in client.diagnostics or not until(client.diagnostics[uri]):
            await asyncio.sleep(0.01)
    return list(client.diagnostics[uri])


@pytest.fixture
def edit(client):
    """`edit(path or URI, text)` opens a document for the length of a test."""
    editors = []

    def open_one(place, text, **more):
        editors.append(
            Editor(client, place if isinstance(place, str) else place.as_uri(), text, **more)
        )
        return editors[-1]

    yield open_one
    for editor in editors:
        editor.close()


def codes(findings):
    return [each.code for each in findings]


async def test_findings_of_unsaved_text_are_those_of_check(edit, overlay, cli):
    text = HEAD + "rule a [m] = span + 1 [kN]\nrule b = 1 if span > 2 [m]\nrule c = * 2\n"
    editor = edit(overlay / "main.rules", text)
    found = await editor.findings()
    (overlay / "main.rules").write_text(text, encoding="utf-8")
    wanted = json.loads(cli("check", overlay, "--format", "json").out)["findings"]
    wanted = [each for each in wanted if Path(each["file"]).parent == overlay]
    assert codes(found) == ["wrong-dimension", "gap", "syntax", "no-example"]
    assert [(x.range.start.line + 1, x.range.start.character + 1, x.message) for x in found] == [
        (x["line"], x["column"], f"{x['message']}\n{x['hint']}") for x in wanted
    ]
    editor.type(HEAD)
    assert await editor.findings() == []


async def test_a_windows_text_keeps_its_places_and_line_ends(edit, overlay):
    text = '\ufeffmodule loads\r\nclause "7" "Own"\r\nrule a "😀\u00ad æ" = gam'
    # Clients differ in what they escape.
    uri = (overlay / "ny fil æ.rules").as_uri().replace("ny", "%6Ey")
    editor = edit(uri, text)
    client, end = editor.client, editor.after("gam")
    unknown = (await editor.findings())[0]
    assert (unknown.code, unknown.range.end) == ("unknown-name", end)

    offered = await client.text_document_completion_async(types.CompletionParams(editor.id, end))
    editor.type(editor.edited(offered.items[0].text_edit))
    assert editor.text == text + "ma_Q"

    hover = await client.text_document_hover_async(types.HoverParams(editor.id, end))
    assert "Base, 2.1 adds it" in hover.contents.value
    assert hover.range.end == editor.after("gamma_Q")

    base = (overlay.parent / "base" / "main.rules").as_uri()
    place = await client.text_document_definition_async(types.DefinitionParams(editor.id, end))
    assert (place.uri, place.range.start) == (base, types.Position(12, 7))

    asked = types.ReferenceParams(types.ReferenceContext(False), editor.id, end)
    uses = await client.text_document_references_async(asked)
    assert [(each.uri, each.range.start.line) for each in uses] == [(uri, 2), (base, 14)]

    asked = types.DocumentFormattingParams(editor.id, types.FormattingOptions(2, True))
    (change,) = await client.text_document_formatting_async(asked)
    assert editor.edited(change).startswith(
        '\ufeffmodule loads\r\n\r\nclause "7" "Own"\r\n\r\n  rule a'
    )


async def test_a_file_with_a_mistake_is_not_formatted(edit, overlay):
    editor = edit(overlay / "main.rules", HEAD + "rule a = *")
    asked = types.DocumentFormattingParams(editor.id, types.FormattingOptions(2, True))
    assert await editor.client.text_document_formatting_async(asked) is None
    assert editor.client.messages[-1].message.startswith("Not formatted.")


async def test_a_quick_fix_mends_its_finding(edit, overlay):
    editor = edit(overlay.parent / "a.calc", 'calculation "😀" # beam\r\nlet a = 1\r\n')
    (warning,) = await editor.findings()
    fixes = {fix.title: fix for fix in await editor.fixes(warning)}
    editor.type(editor.edited(fixes["Add on en-gen1"].edit.changes[editor.uri][0]))
    assert editor.text.startswith('calculation "😀" on en-gen1 # beam\r\n')
    assert await editor.findings() == []


@pytest.mark.parametrize(
    ("typed", "mended"),
    [
        ("gama_Q", '" = gamma_Q'),
        ("1 if use = ofice\r\n  = 2 otherwise", "use = office\r\n  = 2 otherwise"),
        ("1\r\noverride gamma_Q\r\n  = 2 if heated", "\r\n  = inherited otherwise"),
    ],
)
async def test_the_fixes_of_check_are_offered(edit, overlay, typed, mended):
    head = HEAD.replace("\n", "\r\n") + 'rule a "😀" = '
    editor = edit(overlay / "main.rules", head + typed)
    first, *_ = await editor.fixes((await editor.findings())[0])
    editor.type(editor.edited(first.edit.changes[editor.uri][0]))
    assert editor.text.endswith(mended)
    assert types.DiagnosticSeverity.Error not in [x.severity for x in await editor.findings()]


async def test_a_calculation_on_broken_rules_does_not_look_clean(edit, overlay):
    (overlay / "main.rules").write_text(HEAD + "rule a = *", encoding="utf-8")
    editor = edit(overlay.parent / "a.calc", 'calculation "A" on annex\nlet a = nothing\n')
    (notice,) = await editor.findings()
    assert notice.message.startswith("Only the syntax is checked until main.rules is mended.")
    assert notice.related_information[0].location.uri == (overlay / "main.rules").as_uri()


async def test_a_calculation_follows_the_unsaved_text_of_its_ruleset(edit, overlay):
    calculation = edit(overlay.parent / "a.calc", 'calculation "A" on annex\nlet a = extra\n')
    assert codes(await calculation.findings()) == ["unknown-name"]
    rules = edit(overlay / "main.rules", HEAD + "rule extra = 2\n")
    await calculation.findings(until=lambda found: not found)
    rules.close()
    assert codes(await calculation.findings(until=bool)) == ["unknown-name"]
    calculation.type('# Beam\ncalculation "A" on nowhere\n')
    (error,) = await calculation.findings(until=lambda found: "unknown-name" not in codes(found))
    assert (error.code, error.range.start.line) == ("unknown-ruleset", 1)


async def test_a_change_on_disk_is_heard_and_shown_in_its_own_file(edit, overlay, client):
    assert client.registered[0].registrations[0].method == "workspace/didChangeWatchedFiles"
    editor, manifest = edit(overlay / "main.rules", HEAD), overlay / "layer.yaml"
    assert await editor.findings() == []
    manifest.write_text(manifest.read_text("utf-8") + "colour: red\n", encoding="utf-8")
    event = types.FileEvent(manifest.as_uri(), types.FileChangeType.Changed)
    client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    assert codes(await published(client, manifest.as_uri(), bool)) == ["unknown-key"]
    (notice,) = await editor.findings(until=bool)
    assert notice.message.startswith("Only the syntax is checked until layer.yaml is mended.")
    editor.close()
    await published(client, manifest.as_uri(), lambda found: not found)


async def test_an_error_that_shows_in_a_shipped_file_is_told_in_the_authors(edit, layer):
    text = 'module actions\nclause "1" "A"\noverride input action\n  add option hail\n'
    editor = edit(layer("", against="en-gen1", format=2) / "main.rules", text)
    gap = next(each for each in await editor.findings() if each.code == "gap")
    assert "action = hail" in gap.message
    assert "/en1990-2002/" in gap.related_information[0].location.uri


async def test_files_outside_any_layer(edit, tmp_path):
    lone = edit(tmp_path / "lone.rules", HEAD + "rule a = *")
    assert sorted(codes(await lone.findings())) == ["bad-manifest", "syntax"]
    gone = edit(tmp_path / "no folder" / "a.rules", HEAD)
    assert codes(await gone.findings()) == ["unknown-ruleset"]
    unnamed = edit("untitled:Untitled-1", HEAD + "input gap\nrule a = 2 * ga *")
    assert codes(await unnamed.findings()) == ["syntax"]
    asked = types.CompletionParams(unnamed.id, unnamed.after("ga"))
    offered = await unnamed.client.text_document_completion_async(asked)
    assert [item.label for item in offered.items] == ["gap"]


@pytest.mark.parametrize(
    ("uri", "path"),
    [
        ("file:///c%3A/Mine%20regler/%C3%A6.rules", "C:/Mine regler/æ.rules"),
        ("file:///C:/a/B.CALC", "c:/a/B.CALC"),
        ("file://server/share/a.rules", "//server/share/a.rules"),
    ],
)
async def test_windows_uris(uri, path):
    document = documents.opened(types.TextDocumentItem(uri, "", 1, ""))
    assert document.in_folder
    assert PureWindowsPath(str(document.path)) == PureWindowsPath(path)


async def test_without_the_extra_the_command_says_what_to_install(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "annexa.lsp.server", raising=False)
    for name in ("pygls", "pygls.lsp.server", "lsprotocol"):
        monkeypatch.setitem(sys.modules, name, None)
    run = cli("lsp")
    assert (run.status, run.out) == (2, "")
    assert 'pip install ".[lsp]"' in run.err
