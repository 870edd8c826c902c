"""Whom the workbench answers, and which files it touches."""

import asyncio
import hashlib
import os
import shutil
import signal
import sys

import pytest

from annexa import AnnexaError
from annexa.storage.data import data_folder
from annexa.web.guard import guarded
from annexa.web.workspace import ChangedOnDisk, Workspace

SECRET = "not-for-the-browser"
RULES = 'module t\nclause "1" "Test"\nrule k = 1\n'
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("This account cannot make links.")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="session")
def outside(server):
    """A sound ruleset beside the served folder, whose name starts as that folder's does."""
    folder = server.folder.with_name("served-not")
    folder.mkdir()
    (folder / "layer.yaml").write_text(f"format: 1\ndesignation: {SECRET}\n", encoding="utf-8")
    (folder / "ruleset.yaml").write_text(f"format: 1\ntitle: {SECRET}\nlayers: [.]\n", "utf-8")
    (folder / "main.rules").write_text(RULES.replace("k =", f'k "{SECRET}" ='), encoding="utf-8")
    before = contents(folder)
    yield folder
    assert contents(folder) == before


def assert_refused_everywhere(server, name):
    query = {"r": name, "rule": "k", "old": name, "new": name, "of": name, "format": "html"}
    paths = ["/evaluate/rules", "/evaluate/answer", "/evaluate/sheet", "/compare/changes"]
    for path in [*paths, "/amend", "/combine/form"]:
        reply = server.get(path, query)
        assert (reply.status, "leads outside" in reply.text) == (422, True), (path, reply.text)
    edit = {"r": name, "file": f"{name}/main.rules"}
    others = [server.get(path, q) for path in ("/evaluate", "/edit") for q in ({}, query, edit)]
    for part in ("findings", "examples", "changes"):
        others.append(server.post(f"/edit/{part}", edit, {"text": RULES}))
    assert all(reply.status in (200, 422) and SECRET not in reply.text for reply in others)


@pytest.mark.parametrize("socket", [{}, UPGRADE], ids=["plain", "socket"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid:{port}"},
        {"Host": "127.0.0.1.example.invalid:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
    ids=str,
)
def test_foreign_host_or_origin_is_refused(server, headers, socket):
    sent = {key: text.format(port=server.port) for key, text in headers.items()}
    assert server.request("GET", "/evaluate", headers=sent | socket).status == 403


def test_own_pages_and_links_from_elsewhere_are_answered(server):
    linked = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    for headers in ({}, {"Host": f"localhost:{server.port}"}, {"Origin": server.address}, linked):
        reply = server.request("GET", "/evaluate", headers=headers)
        assert reply.status == 200
        assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]


@pytest.mark.parametrize("headers", [{}, {"Origin": "http://example.invalid"}], ids=str)
def test_a_change_needs_the_workbench_as_its_origin(server, headers):
    query = {"r": "dk-2013", "name": "forged"}
    assert server.request("POST", "/edit/start", query, b"", headers).status == 403
    assert server.get("/edit/start", query).status == 405
    assert not (server.folder / "forged").exists()


def test_no_socket_reaches_the_application():
    sent = []

    async def send(message):
        sent.append(message["type"])

    asyncio.run(guarded(None, 1)({"type": "websocket", "headers": []}, None, send))
    assert sent == ["websocket.close"]


@pytest.mark.parametrize("name", ["../served-not", "..\\served-not", "x/../../served-not", "{}"])
def test_a_ruleset_named_in_the_address_stays_in_the_folder(server, outside, name):
    assert_refused_everywhere(server, name.format(outside))


@pytest.mark.parametrize(
    ("name", "file", "text"),
    [
        ("extends", "ruleset.yaml", "extends: ../../served-not"),
        ("absolute", "ruleset.yaml", "extends: '{}'"),
        ("layers", "ruleset.yaml", "layers: [../../served-not]"),
        ("replace", "ruleset.yaml", "extends: en-gen1\nreplace:\n  en1990-2002: ../../served-not"),
        ("against", "layer.yaml", "designation: x\nagainst: ../../served-not"),
    ],
)
def test_a_manifest_cannot_point_out_of_the_folder(server, outside, name, file, text):
    folder = server.layer(name, "rule j = 1").parent
    text = f"format: 1\n{text.format(outside)}\n"
    unsaved = server.post("/edit/findings", {"r": name, "file": f"{name}/{file}"}, {"text": text})
    assert "leads outside" in unsaved.json()["marks"][0]["message"]
    (folder / file).write_text(text, encoding="utf-8")
    assert_refused_everywhere(server, name)


@pytest.mark.parametrize("linked", ["", "main.rules", "layer.yaml", "ruleset.yaml"])
def test_a_link_out_of_the_folder_is_not_followed(server, outside, linked):
    name = f"link-{linked.partition('.')[0]}"
    path = server.layer(name, "rule k = 1").parent / linked
    path.unlink() if linked else shutil.rmtree(path)
    link(path, outside / linked)
    assert_refused_everywhere(server, name)
    file = linked or "main.rules"
    body = {"text": "x", "version": hashlib.sha256((outside / file).read_bytes()).hexdigest()}
    assert server.post("/edit/save", {"r": name, "file": f"{name}/{file}"}, body).status == 422


def test_only_a_rulesets_own_files_are_opened_or_saved(server, outside):
    folder = server.layer("narrow", "rule k = 1").parent
    (folder / "notes.txt").write_text(SECRET, encoding="utf-8")
    link(folder / "dangling.rules", outside / "new.rules")
    before = contents(server.folder)
    for file in [
        *("narrow/notes.txt", "narrow/run.py", "loose.rules", "narrow/dangling.rules"),
        *("../served-not/new.rules", "narrow/../../served-not/main.rules", "narrow/a\0.rules"),
        *("narrow/a:b.rules", str(outside / "main.rules")),
    ]:
        query = {"r": "narrow", "file": file}
        opened = server.get("/edit", query)
        assert opened.status == 422 and SECRET not in opened.text, file
        assert server.post("/edit/save", query, {"text": "x", "version": ""}).status == 422, file
    for name in ("../escaped", "a/b", "", ".", "narrow", "dk-2013"):
        assert server.post("/edit/start", {"r": "dk-2013", "name": name}).status == 422, name
    assert contents(server.folder) == before
    assert not (server.folder.parent / "escaped").exists()


def test_an_upload_cannot_name_another_file(server, outside):
    loads = outside.parent / "loads.yaml"
    loads.write_text(f"cases:\n  - {{name: {SECRET}, action: permanent}}\n", encoding="utf-8")
    query = {"r": "dk-2013", "upload": "../../case.yaml"}
    reply = server.post("/combine/upload", query, f"loads: '{loads}'\n".encode())
    assert reply.status == 422 and "Choose that file instead" in reply.text
    assert server.post("/combine/upload", query, loads.read_bytes()).json()["state"]["name"] == [
        SECRET
    ]


def test_shipped_rules_are_never_written_even_inside_the_folder(tmp_path, monkeypatch):
    copy = shutil.copytree(data_folder("rules"), tmp_path / "rules").resolve()
    for module in ("web.workspace", "rulesets.stack"):
        monkeypatch.setattr(f"annexa.{module}.data_folder", lambda _: copy)
    space, before = Workspace(tmp_path), contents(copy)
    assert space.own() == {}
    own = space.new_overlay("own", "en-gen1", with_example=False)
    link(tmp_path / "own" / "linked.rules", copy / "layers" / "en1990-2002" / "actions.rules")
    for name, file in [("en-gen1", "en1990-2002/actions.rules"), (own, "own/linked.rules")]:
        opened = space.open(name, file)
        assert "psi_0" in opened.text and not opened.writable
        with pytest.raises(AnnexaError, match="read-only"):
            space.save(name, file, "x", opened.version)
    with pytest.raises(AnnexaError, match="read-only"):
        space.save("en-gen1", "rules/layers/en1990-2002/new.rules", "x", "")
    with pytest.raises(AnnexaError, match="read-only"):
        Workspace(copy).new_overlay("own", "en-gen1", with_example=False)
    assert contents(copy) == before


def test_saving_keeps_line_ends_and_is_whole_or_not_at_all(layer, tmp_path, monkeypatch):
    file = layer("rule k = 1") / "main.rules"
    file.write_bytes(RULES.replace("\n", "\r\n").encode())
    space, place = Workspace(tmp_path), ("own", "own/main.rules")
    first = space.open(*place).version
    second = space.save(*place, f"{RULES}# ψ\n", first)
    assert file.read_bytes().endswith("= 1\r\n# ψ\r\n".encode())
    before = contents(tmp_path)
    for stale in (first, ""):
        with pytest.raises(ChangedOnDisk):
            space.save(*place, "x", stale)

    def locked(*_):
        raise PermissionError(13, "In use")

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(AnnexaError, match="Cannot write"):
        space.save(*place, "x", second)
    assert contents(tmp_path) == before


def test_serve_names_a_missing_folder_and_a_port_in_use(cli, server, tmp_path):
    for arguments, told in [
        ([tmp_path / "absent"], "There is no folder"),
        ([tmp_path, "--port", server.port], "Choose another with --port"),
    ]:
        run = cli("serve", *arguments, "--no-browser")
        assert run.status == 2 and told in run.err


def test_a_port_in_use_is_told_in_the_systems_own_words(cli, tmp_path, monkeypatch):
    def taken(*_):
        raise OSError(10048, "Only one usage of each socket address is normally permitted.")

    monkeypatch.setattr("socket.socket.bind", taken)
    run = cli("serve", tmp_path, "--no-browser")
    assert run.status == 2 and "normally permitted.\n" in run.err


def test_serve_names_its_extra(cli, tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "annexa.web.server", raising=False)
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    run = cli("serve", tmp_path, "--no-browser")
    assert run.status == 2 and 'pip install ".[web]"' in run.err


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process.")
def test_ctrl_c_stops_it_quietly(serving, tmp_path):
    (tmp_path / "served").mkdir()
    with serving(tmp_path / "served") as server:
        assert server.get("/").status == 307
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
