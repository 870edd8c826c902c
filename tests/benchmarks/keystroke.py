"""After a keystroke in an overlay on gl-2025, do findings come within a third of one `annexa check`?

    python tests/benchmarks/keystroke.py

It needs the `lsp` extra. `annexa lsp` runs as a process, and a keystroke is timed from the message
that tells of it to the findings for that text. No text is sent twice. `annexa check` runs between
the keystrokes, as a process with a warm cache, and must find the same as the server.
"""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

from lsprotocol import types
from pygls.lsp.client import LanguageClient

ANNEXA = [sys.executable, "-m", "annexa"]
ROUNDS = 7
# The numbers are made up.
OVERLAY = """\
module concrete

clause "2.4.2.4(1)" "Partial factors"

  override gamma_c
    = 1.05 * inherited

clause "5.6.1(3)P" "Effectiveness factors"

  override nu_m "Effectiveness factor in bending"
    = max(0.98 - f_yk / 5000 [MPa] - f_ck / 300 [MPa], 0.6)

  example nu_m(f_ck = 35 [MPa], f_yk = 550 [MPa]) = 0.753

clause "A1.2.2" "Combination factors"

  override table
    | action    || actions.psi_0 |
    | snow      || 0.65          |
    | otherwise || inherited     |

clause "9" "Cold weather"

  rule k_cold "Factor for casting in winter"
    = 0.9 if f_ck < 30.5 [MPa]
    = 1.0 if f_ck >= 30.5 [MPa]
"""
NEW_RULE = "  rule f_cd_cold [MPa] = k_cold * f_cd if f_ck > 20 [MPa]\n    = f_cd otherwise\n"
# The text after which a digit is typed.
PLACES = {
    "in a description": "in bending",
    "in a formula": "0.98",
    "in a condition, so that cases overlap": "< 30.5",
    "in ψ_0, which every combination uses": "0.65",
    "in γ_c, which most of the concrete rules use": "1.05",
}


class Editor:
    def __init__(self, path):
        self.uri, self.version, self.client = path.as_uri(), 0, LanguageClient("keystroke", "1")
        self.published = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self.published.put_nowait(params)
        )

    async def open(self):
        await self.client.start_io(*ANNEXA, "lsp")
        await self.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        item = types.TextDocumentItem(self.uri, "annexa-rules", 0, OVERLAY)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        await self.findings()

    async def findings(self):
        while True:
            params = await self.published.get()
            if (params.uri, params.version) == (self.uri, self.version):
                return sorted(found.code for found in params.diagnostics)

    async def type(self, text):
        """The seconds until the findings come, and their codes."""
        self.version += 1
        named = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        started = time.perf_counter()
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))
        codes = await self.findings()
        return time.perf_counter() - started, codes

    async def close(self):
        await self.client.shutdown_async(None)
        self.client.exit(None)
        await self.client.stop()


def check(path, text):
    """The seconds of the second of two runs, and the codes that it finds."""
    path.write_text(text, encoding="utf-8")
    for _ in range(2):
        started = time.perf_counter()
        run = subprocess.run(
            [*ANNEXA, "check", path.parent, "--format", "json"], capture_output=True
        )
    seconds = time.perf_counter() - started
    return seconds, sorted(found["code"] for found in json.loads(run.stdout)["findings"])


async def measure(folder):
    subprocess.run([*ANNEXA, "new", folder, "--on", "gl-2025"], check=True, capture_output=True)
    path, checks, keystrokes = folder / "amendment.rules", [], defaultdict(list)
    check(path, OVERLAY)
    editor, started = Editor(path), time.perf_counter()
    await editor.open()
    print(f"{time.perf_counter() - started:.2f} s from starting the server to the first findings")
    for round_ in range(ROUNDS):
        for place, (kind, before) in enumerate(PLACES.items()):
            text = OVERLAY.replace(before, f"{before}{round_ + 1}")
            seconds, codes = await editor.type(text)
            keystrokes[kind].append(seconds)
            if place == round_ % len(PLACES):
                seconds, wanted = check(path, text)
                assert codes == wanted, (kind, codes, wanted)
                checks.append(seconds)
        for length in range(round_ + 1, len(NEW_RULE) + 1, ROUNDS):
            seconds, _ = await editor.type(OVERLAY + NEW_RULE[:length])
            keystrokes["each letter of a new rule"].append(seconds)
    await editor.close()
    return median(checks), keystrokes


def main():
    with tempfile.TemporaryDirectory() as name:
        os.environ["ANNEXA_CACHE"] = str(Path(name) / "cache")
        whole, keystrokes = asyncio.run(measure(Path(name).resolve() / "overlay"))
    print(f"{whole:.2f} s for annexa check\n\nmedian  ratio  slowest")
    for kind, times in keystrokes.items():
        print(f"{median(times):.2f} s  {median(times) / whole:5.2f}   {max(times):.2f} s  {kind}")
    return any(median(times) > whole / 3 for times in keystrokes.values())


if __name__ == "__main__":
    sys.exit(main())
