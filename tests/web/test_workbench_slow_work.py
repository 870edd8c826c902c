"""A slow calculation holds up nothing, and ends when it is cancelled or the server stops."""

import asyncio
import http.client
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from annexa import AnnexaError
from annexa.web import workers

# No limit refuses it beforehand, and its exact arithmetic outlasts these tests.
SLOW = "rule k = sum(sum(sqrt(i + j/7) * sin(i * 1 [deg]) for i from 1 to 120) for j from 1 to 120)"


@pytest.fixture
def slow(serving, tmp_path, monkeypatch):
    """A server of its own with the slow rule. Each of its workers has a folder in `temp`."""
    for name in ("served", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    with serving(tmp_path / "served") as server:
        server.layer("slow", SLOW)
        assert server.get("/evaluate/rules", {"r": "slow"}).status == 200
        yield server


def worker_folders(server):
    return set((server.folder.parent / "temp").iterdir())


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def begin(server):
    """Asks for the slow rule, and shows that another page is answered meanwhile."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, 60)
    connection.request("GET", "/evaluate/answer?r=slow&rule=k", headers={"Cookie": server.cookie})
    assert server.get("/compare").status == 200
    assert eventually(lambda: server.get("/edit").status == 200 and len(worker_folders(server)) > 1)
    return connection


def test_the_page_cancels_a_slow_calculation(slow, browser):
    from playwright.sync_api import expect

    with closing(browser.new_context(base_url=slow.address)) as context:
        page = context.new_page()
        page.goto(f"/evaluate?r=slow&rule=t.k&token={slow.token}")
        expect(page.locator("[data-part='/evaluate/answer']")).to_contain_text("Working…")
        cancel = page.get_by_role("button", name="Cancel")
        expect(cancel).to_be_in_viewport()
        working = worker_folders(slow)
        cancel.click()
        expect(page.locator("main")).to_contain_text("Cancelled.")
        assert eventually(lambda: working - worker_folders(slow))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process.")
def test_other_pages_answer_meanwhile_and_ctrl_c_stops_it_all(slow):
    with closing(begin(slow)) as connection:
        slow.process.send_signal(signal.SIGINT)
        assert b"The workbench was stopped" in connection.getresponse().read()
    assert slow.process.wait(60) == 0
    assert not worker_folders(slow)


def test_no_worker_outlives_a_server_that_is_killed(slow):
    with closing(begin(slow)):
        slow.process.kill()
        assert eventually(lambda: not worker_folders(slow))


@pytest.mark.parametrize(
    ("job", "seconds", "told"),
    [
        (partial(time.sleep, 600), 0.2, "stopped after 0.2 seconds"),
        (partial(os._exit, 1), 60, "ended without an answer"),
    ],
)
def test_a_job_that_never_ends_or_dies_is_reported_and_the_next_runs(
    job, seconds, told, monkeypatch
):
    async def wanted():
        return False

    async def both():
        with closing(workers.Workers("math")) as pool:
            with monkeypatch.context() as patch, pytest.raises(AnnexaError, match=told):
                patch.setattr(workers, "LONGEST_SECONDS", seconds)
                await pool.run(job, wanted)
            return await pool.run(partial(pow, 2, 5), wanted)

    with ThreadPoolExecutor() as thread:  # Playwright may be running a loop in this one
        assert thread.submit(asyncio.run, both()).result() == 32
