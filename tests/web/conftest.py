import http.client
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

import pytest

PATIENCE = 120  # seconds; only a failing test waits that long
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@dataclass
class Reply:
    status: int
    data: bytes
    headers: http.client.HTTPMessage

    @property
    def text(self):
        return self.data.decode()

    def json(self):
        assert self.status == 200, self.text
        return json.loads(self.data)


@dataclass
class Server:
    folder: Path
    port: int
    process: subprocess.Popen
    token: str

    @property
    def address(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def cookie(self):
        return f"annexa-{self.port}={self.token}"

    def request(self, method, path, query=(), body=None, headers=None):
        """As the user's own browser, unless the headers give another cookie."""
        headers = {"Cookie": self.cookie} | (headers or {})
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)) as connection:
            connection.request(method, f"{path}?{urlencode(query, True)}", body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.read(), response.headers)

    def get(self, path, query=()):
        return self.request("GET", path, query)

    def post(self, path, query, body=b""):
        data = body if isinstance(body, bytes) else json.dumps(body)
        return self.request("POST", path, query, data, {"Origin": self.address})

    def layer(self, name, text, **manifest):
        """A layer in the served folder. Returns its rule file."""
        folder = self.folder / name
        folder.mkdir()
        keys = {"format": 1, "designation": name, **manifest}
        (folder / "ruleset.yaml").write_text("format: 1\nlayers: [.]\n", encoding="utf-8")
        (folder / "layer.yaml").write_text(json.dumps(keys), encoding="utf-8")
        (folder / "main.rules").write_text(f'module t\nclause "1" "Test"\n{text}\n', "utf-8")
        return folder / "main.rules"


@pytest.fixture(scope="session")
def serving(own_cache):
    """`with serving(folder) as server` runs `annexa serve`, which must print no error."""

    @contextmanager
    def run(folder):
        command = [sys.executable, "-m", "annexa", "serve", folder, "--port=0", "--no-browser"]
        log = folder.parent / "stderr.txt"
        with (
            log.open("wb") as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
        ):
            try:
                said = re.search(
                    rb"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline()
                )
                assert said, log.read_text(encoding="utf-8")
                yield Server(folder, int(said[1]), process, said[2].decode())
            finally:
                process.kill()
        assert log.read_text(encoding="utf-8") == ""

    return run


@pytest.fixture(scope="session")
def server(serving, tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench") / "served"
    folder.mkdir()
    with serving(folder) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    lacking = pytest.fail if os.environ.get("ANNEXA_NO_SKIP") else pytest.skip
    program = shutil.which(os.environ.get("ANNEXA_BROWSER", "chromium"))
    if program is None:
        lacking("No browser: put chromium on PATH, or name one in ANNEXA_BROWSER.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, server):
    """A page that must ask for nothing but the server, and raise no error."""
    context = browser.new_context(base_url=server.address, viewport={"width": 1400, "height": 900})
    context.set_default_timeout(PATIENCE * 1000)
    context.request.get(f"/?token={server.token}", max_redirects=0)
    asked, errors = [], []
    context.on("request", lambda request: asked.append(request.url))
    context.on("weberror", lambda error: errors.append(error.error))
    # What the page's policy blocks is never requested, and shows only here.
    context.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
    yield context.new_page()
    context.close()
    assert [url for url in asked if not url.startswith(f"{server.address}/")] == []
    assert errors == []
