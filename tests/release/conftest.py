import shutil

import pytest

from release import surface


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Works in a copy of the stored files."""
    monkeypatch.chdir(shutil.copytree(surface.STORED, tmp_path / "stored"))
