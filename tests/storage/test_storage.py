from unittest.mock import Mock

import pytest

import annexa
from annexa import AnnexaError
from annexa.diagnostics import Source
from annexa.diagnostics.extras import needing
from annexa.storage import cache
from annexa.storage.cache import remembered
from annexa.storage.text import LARGEST_FILE, read_source, replacing
from annexa.storage.yaml_text import plain, read_yaml


def yaml(text):
    return plain(read_yaml(Source("x.yaml", text)))


def test_yaml_scalars_stay_as_typed():
    assert yaml("on: no\na: 6.10\nb: 1e3\nc: 010") == {
        "on": "no",
        "a": "6.10",
        "b": "1e3",
        "c": "010",
    }


def test_a_decimal_comma_in_braces_is_not_split():
    assert yaml("{a: 1,5 kN, b: 2,5 kN, c: 3}") == {"a": "1,5 kN", "b": "2,5 kN", "c": "3"}


@pytest.mark.parametrize(
    "text", ["a:\n\tb: 1\n  c: 2", "a:\n    b: 1\n\tc: 2", "```yaml\na: {b: 1, c: 2}\n```\n"]
)
def test_yaml_as_it_is_pasted(text):
    assert yaml(text) == {"a": {"b": "1", "c": "2"}}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a: 1\na: 2", "bad-yaml"),
        ("a: [1", "bad-yaml"),
        ("a: &a [*a]", "bad-yaml"),
        ("a: 1\n---\nb: 2", "bad-yaml"),
        ("a: \x07", "bad-yaml"),
        (BOMB, "too-large"),
        ("[" * 10_000, "too-large"),
    ],
    ids=range(7),
)
def test_bad_yaml_is_refused_with_its_place(text, code):
    with pytest.raises(AnnexaError, match=r"x\.yaml:\d+:\d+") as error:
        yaml(text)
    assert error.value.code == code


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_text_reads_alike_in_every_encoding(tmp_path, encoding):
    path = tmp_path / "x"
    path.write_bytes("skærpet\u00a0kN/m²\r\nnext".encode(encoding))
    assert read_source(path).text == "skærpet kN/m²\nnext"


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "x").write_bytes(b"#" * (LARGEST_FILE + 1))
    with pytest.raises(AnnexaError, match="too-large"):
        read_source(tmp_path / "x")


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "out.txt"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_bytes(b"half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("out.txt", b"old")]


def test_the_cache_is_keyed_on_content_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("ANNEXA_CACHE", str(tmp_path))
    assert remembered("slot", ["a"], lambda: 1) == 1
    assert remembered("slot", ["a"], lambda: 2) == 1
    assert remembered("slot", ["b"], lambda: 3) == 3
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"K\x03", b"K\x09"))
    assert remembered("slot", ["b"], lambda: 4) == 4


def test_a_large_entry_is_unpickled_once_and_never_served_stale(tmp_path, monkeypatch):
    monkeypatch.setenv("ANNEXA_CACHE", str(tmp_path))
    for letter in "aba":
        made, read, again = (remembered("slot", [letter], (letter * 10**6).split) for _ in range(3))
        assert made == read == [letter * 10**6]
        assert read is again


def test_the_cache_is_keyed_on_every_module(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "PACKAGE", tmp_path)
    module = tmp_path / "new_stage" / "inner" / "module.py"
    module.parent.mkdir(parents=True)
    digests = []
    for text in (b"a = 1", b"a = 2", b"a = 1"):
        module.write_bytes(text)
        digests.append(cache._engine_digest.__wrapped__())
    assert digests[0] == digests[2] != digests[1]


def test_rules_load_where_no_cache_can_be_written(layer, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ANNEXA_CACHE", str(tmp_path / "file" / "cache"))
    assert annexa.load(layer("rule a = 2")).evaluate("a").value == 2


def test_an_edited_rule_is_never_served_stale(rules):
    assert [rules(f"rule a = {n}").evaluate("a").value for n in (1, 2, 1)] == [1, 2, 1]


@pytest.mark.parametrize(
    ("platform", "python", "command"),
    [
        ("linux", "/opt/my env/bin/python", "'/opt/my env/bin/python'"),
        ("win32", r"C:\annexa\.venv\Scripts\python.exe", r"C:\annexa\.venv\Scripts\python.exe"),
        ("win32", r"C:\Mine filer\python.exe", r"& 'C:\Mine filer\python.exe'"),
    ],
)
def test_the_hint_to_install_names_the_running_python(platform, python, command, monkeypatch):
    monkeypatch.setattr("annexa.diagnostics.extras.sys", Mock(platform=platform, executable=python))
    with pytest.raises(AnnexaError) as error, needing("web", "This"):
        raise ModuleNotFoundError(name="uvicorn")
    assert error.value.diagnostics[0].hint.endswith(f'run: {command} -m pip install ".[web]"')
