"""Where the shipped data is: inside the installed package, or beside it in a checkout."""

from pathlib import Path
from typing import Literal

PACKAGE = Path(__file__).resolve().parent.parent


def data_folder(name: Literal["grammar", "units", "rules", "docs/examples"]) -> Path:
    installed = PACKAGE / "data" / name
    return installed if installed.is_dir() else PACKAGE.parent.parent / name
