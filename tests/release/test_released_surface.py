"""A program written against a release keeps working: its names, arguments, flags, keys and routes."""

import json
import re
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest

import annexa
from release import surface

RELEASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in surface.HERE.glob("*/surface.json")
}


def each(section):
    """A test for each entry in this section of each release's record."""
    entries = [
        pytest.param(name, promised, id=f"{version}-{name}")
        for version, record in RELEASES.items()
        for name, promised in record[section].items()
    ]
    return pytest.mark.parametrize(("name", "promised"), entries)


def ever(section):
    return {entry for record in RELEASES.values() for entry in record[section]}


def test_exports():
    assert ever("exports") - set(annexa.__all__) == set()
    assert all(getattr(annexa, name) for name in ever("exports"))


@each("parameters")
def test_parameters_keep_their_places_and_new_ones_are_optional(name, promised):
    now = surface.parameters(name)
    positional = [each for each in promised if not each.startswith("*")]
    for old, new in zip(positional, now[: len(positional)], strict=True):
        assert new == old or new.startswith(f"{old}=")
    assert {each.lstrip("*") for each in promised[len(positional) :]} <= {
        each.lstrip("*") for each in now
    }
    assert all("=" in each for each in now[len(positional) :])


def test_keywords_of_combine(stored):
    combined = annexa.load("dk-2013").combine(
        "cases.csv",
        inputs={"consequence_class": "CC2"},
        sets=["STR"],
        actions={"Q": "imposed_A"},
        effects="effects.csv",
        keys=["member", "x"],
        limit=1000,
        decimal=None,
        sheet=None,
        effects_sheet=None,
    )
    assert list(combined.sets) == ["STR"]
    assert combined.to_dict(explain=True)["working"]


def test_attributes(stored):
    assert ever("attributes") - set(surface.attributes()) == set()


@each("flags")
def test_flags(name, promised):
    shown = surface.run(f"{name} --help")[1]
    for flag, takes in promised.items():
        value = "1" if takes else ""
        status, _, err = surface.run(f"{name} {flag} {value} --help")
        assert status == 0, err
        if "|" in takes:
            assert set(takes.split("|")) <= set(re.findall(r"\w+", shown)), flag


@each("json")
def test_json_keys(name, promised, stored):
    assert set(promised) - surface.json_keys(name) == set()


def test_error_codes():
    """tests/checks/test_error_codes.py provokes each code that the page lists."""
    page = (surface.HERE.parents[1] / "docs" / "errors.md").read_text(encoding="utf-8")
    assert {code for code in ever("codes") if f"| `{code}` |" not in page} == set()


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("eval ok -r basis span=4m use=office", 0),
        ("eval ok -r basis span=9m use=office", 1),
        ("eval q -r basis use=roof", 1),
        ("eval q -r basis", 2),
        ("solve k=2 --for span -r basis", 1),
        ("batch spans.csv M -r basis", 1),
        ("diff basis amendment", 0),
        ("diff basis amendment --exit-code", 1),
        ("check basis", 0),
        ("check broken", 1),
        ("check nowhere", 2),
        ("test failing", 1),
        ("fmt --check failing", 1),
    ],
)
def test_exit_statuses(command, status, stored):
    assert surface.run(command)[0] == status


EVALUATE = (
    "?r=basis&r=amendment&rule=floor.M&floor.span=4.125&floor.use=store&q=Mome"
    "&plot=floor.span&from=1.375&to=7.625&title=Joist&comma=on"
)
BOOKMARKS = {
    "/": ["dk-2013"],
    f"/evaluate{EVALUATE}": ['value="Mome"'],
    f"/evaluate/rule{EVALUATE}": ['value="4.125"', 'value="1.375"', 'value="7.625"', "Joist"],
    "/edit?r=amendment&file=amendment/floor.rules&line=3&rule=floor.q": ["No longer used"],
    "/compare?old=basis&new=amendment&only=gamma": ['value="gamma"'],
    "/combine?r=dk-2013": ["dk-2013"],
    "/combine/form?r=dk-2013&comma=on&name=Deck&action=permanent&value=4.125+kN&exclusive=Gusts"
    "&source=Slab": ['value="Deck"', 'value="4.125 kN"', 'value="Gusts"', 'value="Slab"'],
}
ROUTES = {
    "GET": "/amend /evaluate/rules /evaluate/answer /evaluate/working /evaluate/plot "
    "/evaluate/sheet /edit/beneath /compare/changes /compare/file /combine/form /combine/answer "
    "/combine/file",
    "POST": "/edit/start /edit/save /edit/format /edit/findings /edit/examples /edit/changes "
    "/combine/upload /combine/saf",
}


def fetched(browser, address, path, method="GET"):
    request = Request(address + path, method=method, headers={"Origin": address})
    try:
        with browser.open(request, timeout=120) as reply:
            return reply.status, reply.read().decode()
    except HTTPError as refusal:
        return refusal.code, ""


def test_routes_of_the_workbench(stored):
    command = [sys.executable, "-m", "annexa", "serve", ".", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            said = re.search(r"(http://127\.0\.0\.1:\d+)(\S*)", server.stdout.readline().decode())
            browser, address = build_opener(ProxyHandler({}), HTTPCookieProcessor()), said[1]
            fetched(browser, address, said[2])  # a user opens the printed address first
            for bookmark, expected in BOOKMARKS.items():
                page = fetched(browser, address, bookmark)[1]
                assert [text for text in expected if text not in page] == [], bookmark
            for method, paths in ROUTES.items():
                for path in paths.split():
                    assert fetched(browser, address, path, method)[0] in (200, 422), path
        finally:
            server.kill()
