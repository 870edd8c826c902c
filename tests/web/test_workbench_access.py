"""What a browser with the secret may do, and what another account's may not."""

import webbrowser
from dataclasses import replace
from queue import SimpleQueue
from urllib.parse import urlsplit

import pytest
from starlette.requests import HTTPConnection

from annexa.web import routes
from annexa.web.server import Workbench

PRIVATE = "private-wording"


@pytest.fixture(scope="module")
def stranger(server):
    server.layer("mine", f'rule k "{PRIVATE}" = 1', designation=PRIVATE)
    return replace(server, token="guessed")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_token_becomes_a_cookie_and_leaves_the_address(server, stranger):
    reply = stranger.get("/evaluate", {"r": "mine", "token": server.token})
    assert reply.headers["Location"] == f"{server.address}/evaluate?r=mine"
    cookie, *attributes = reply.headers["Set-Cookie"].split("; ")
    assert cookie == server.cookie and {"HttpOnly", "SameSite=lax"} <= set(attributes)
    assert PRIVATE in server.get("/evaluate/answer", {"r": "mine", "rule": "k"}).text


@pytest.mark.parametrize("token", ["", "guessed", "æ"])
def test_a_wrong_token_gives_no_cookie(stranger, token):
    assert "Set-Cookie" not in stranger.get("/", {"token": token}).headers


@pytest.mark.parametrize("ruleset", ["mine", "./mine", ".", "{}/mine", "dk-2013", ""])
def test_no_address_shows_or_changes_the_folder_without_the_secret(server, stranger, ruleset):
    name = ruleset.format(server.folder)
    version = routes.Workspace(server.folder).open("mine", "mine/main.rules").version
    query = dict.fromkeys(["r", "old", "new", "of"], name)
    query |= {"rule": "k", "file": "mine/main.rules", "name": "added", "format": "html"}
    before = contents(server.folder)
    replies = [stranger.get(path, query) for path in (*routes._PAGES, *routes._PARTS)]
    body = {"text": "module changed", "version": version}
    replies += [stranger.post(path, query, body) for path in routes._POSTS]
    assert contents(server.folder) == before
    for reply in replies:
        assert reply.status in (200, 403, 422) and PRIVATE not in reply.text
        assert str(server.folder) in name or str(server.folder) not in reply.text


def test_calculations_need_the_secret(server, stranger):
    (server.folder / "own.calc").write_text(f'calculation "{PRIVATE}" on dk-2013', "utf-8")
    assert "own.calc" in server.get("/calculate").text
    assert "own.calc" not in stranger.get("/calculate").text
    assert stranger.get("/calculate", {"file": "own.calc"}).status == 403
    for path in ("/calculate/sheet", "/calculate/file", "/edit/save"):
        assert stranger.post(path, {"file": "new.calc"}, {"text": "", "version": ""}).status == 403


def test_a_refusal_says_how_to_get_in(stranger):
    reply = stranger.get("/edit", {"r": "mine"})
    assert reply.status == 403 and "open the address that is shown" in reply.text


def test_shipped_rulesets_need_no_secret(stranger):
    query = {"r": "dk-2013", "rule": "imposed.alpha_n", "imposed.category": "B", "imposed.n": "5"}
    for page in ("/evaluate", "/edit", "/compare", "/combine"):
        for reply in (stranger.get(page), stranger.get(page, {"r": "dk-2013"})):
            assert reply.status == 200 and "only the shipped rulesets" in reply.text
    assert "0.68" in stranger.get("/evaluate/answer", query).text  # (1 + 4 · 0.6) / 5


def test_the_address_that_starts_the_browser_works_once(cli, tmp_path, monkeypatch):
    opened, made = SimpleQueue(), []
    monkeypatch.setattr(webbrowser, "open", opened.put)
    monkeypatch.setattr(Workbench, "run", lambda workbench: made.append(workbench))
    printed = cli("serve", tmp_path, "--port", "0").out.split()[4]
    made[0]._socket.close()

    def signs_in(address):
        scope = {"type": "http", "path": "/", "headers": []}
        request = HTTPConnection(scope | {"query_string": urlsplit(address).query.encode()})
        return "set-cookie" in made[0].access.sign_in(request).headers

    launched = opened.get(timeout=60)
    assert [signs_in(each) for each in (launched, launched, printed, printed)] == [1, 0, 1, 1]
