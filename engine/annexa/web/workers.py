"""Worker processes for the workbench's calculations.

A thread cannot be stopped, and neither the solver nor the caches are made for threads. A process
can be killed at any point. Workers are started afresh, never forked, so Windows runs the same code.
"""

import asyncio
import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO, TypeVar

from annexa.diagnostics import AnnexaError, Code, problem
from annexa.storage.text import cannot_write

T = TypeVar("T")
IsAbandoned = Callable[[], Awaitable[bool]]

MOST_WORKERS = 4
LONGEST_SECONDS = 300

# A job this young will most likely end before a new worker is ready. So it is waited for, and is
# left to finish even if its answer is no longer wanted.
_SHORT_SECONDS = 2
_POLL_SECONDS = 0.1
_MOST_IDLE = 2


class Abandoned(Exception):
    """Nobody waits for the answer any longer."""


class Workers:
    """A pool that grows only while all of its workers are on long jobs."""

    def __init__(self, preloaded_module: str) -> None:
        self._preloaded_module = preloaded_module
        self._all: set[_Worker] = set()
        self._idle: asyncio.LifoQueue[_Worker] = asyncio.LifoQueue()
        self._closed = False

    def warm_up(self) -> None:
        """Starts a worker ahead of need, if there is none. A failure is left for `run` to report."""
        if not (self._all or self._closed):
            with suppress(AnnexaError):
                self._add()

    def close(self) -> None:
        """Kills every worker. Jobs that are running or waiting raise AnnexaError."""
        self._closed = True
        for worker in list(self._all):
            self._discard(worker)

    async def run(self, job: Callable[[], T], is_abandoned: IsAbandoned) -> T:
        """Returns what the job, which must pickle, returns in a worker. Raises Abandoned."""
        worker = await self._take(is_abandoned)
        worker.busy_since = time.monotonic()
        call = asyncio.ensure_future(asyncio.to_thread(worker.call, job))
        try:
            while not (await asyncio.wait([call], timeout=_POLL_SECONDS))[0]:
                if worker.busy_seconds > _SHORT_SECONDS and await is_abandoned():
                    raise Abandoned
                if worker.busy_seconds > LONGEST_SECONDS:
                    message = f"The calculation was stopped after {LONGEST_SECONDS} seconds."
                    hint = (
                        "Make it smaller, or run it on the command line, which has no time limit."
                    )
                    raise problem(Code.TOO_LARGE, message, hint)
            result = call.result()
        except BaseException:
            call.cancel()
            self._discard(worker)
            self.warm_up()
            if self._closed:
                raise _stopping() from None
            raise
        worker.busy_since = None
        if self._idle.qsize() < _MOST_IDLE:
            self._idle.put_nowait(worker)
        else:
            self._discard(worker)
        return result

    async def _take(self, is_abandoned: IsAbandoned) -> "_Worker":
        while not self._closed:
            if await is_abandoned():
                raise Abandoned
            all_slow = all(worker.busy_seconds > _SHORT_SECONDS for worker in self._all)
            if all_slow and len(self._all) < MOST_WORKERS:
                self._add()
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    return await self._idle.get()
        raise _stopping()

    def _add(self) -> None:
        worker = _Worker(self._preloaded_module)
        self._all.add(worker)
        self._idle.put_nowait(worker)

    def _discard(self, worker: "_Worker") -> None:
        self._all.discard(worker)
        worker.kill()


def _stopping() -> AnnexaError:
    return problem(Code.BAD_REQUEST, "The workbench was stopped.", "Start it again.")


class _Worker:
    def __init__(self, preloaded_module: str) -> None:
        self.busy_since: float | None = None
        try:
            # Its temporary files go here, so that those of a killed job are removed too.
            self._folder = tempfile.mkdtemp(prefix="annexa-")
        except OSError as error:
            raise cannot_write("in the folder for temporary files", error) from None
        self._process = subprocess.Popen(
            # With -P, nothing is imported from the current folder, which is the user's.
            [sys.executable, "-P", "-m", __name__, self._folder, preloaded_module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # In a group of its own it does not get the terminal's Ctrl+C. The server stops it.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def busy_seconds(self) -> float:
        return 0 if self.busy_since is None else time.monotonic() - self.busy_since

    def call(self, job: Callable[[], T]) -> T:
        jobs, results = self._process.stdin, self._process.stdout
        assert jobs and results
        try:
            pickle.dump(pickle.dumps(job), jobs)
            jobs.flush()
            result: T = pickle.load(results)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            message = "The calculation ended without an answer. It may have run out of memory."
            hint = "The window where you started Annexa may say more."
            raise problem(Code.TOO_LARGE, message, hint) from None
        return result

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, [self._process.stdin, self._process.stdout]):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _work(folder: str, preloaded_module: str) -> None:
    """The worker's side: answers each job on stdin with its result on stdout."""
    tempfile.tempdir = folder
    gc.set_threshold(200_000)  # rulesets are many objects, and no garbage
    # The pipes are set aside, so that a library which prints or reads cannot disturb them.
    jobs, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    received: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(jobs, received, folder), daemon=True).start()
    import_module(preloaded_module)
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(pickle.loads(received.get())(), results)
            results.flush()
    os._exit(0)


def _receive(jobs: BinaryIO, received: queue.SimpleQueue[bytes], folder: str) -> None:
    """Passes jobs on, and ends the process when the server is gone, even in the middle of a job."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            received.put(pickle.load(jobs))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    _work(*sys.argv[1:])
