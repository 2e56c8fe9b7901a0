"""The studies that ship with the product."""

import shutil
from pathlib import Path

from pipeline.files.folder import require_empty

DEMO, STARTER = "north-east-atlantic", "starter"


def bundled_study(name: str) -> Path:
    """In a checkout they are in data_raw; a wheel carries a copy inside pipeline."""
    here = Path(__file__).resolve().parents[1]
    folder = here / "bundled" / name
    return (folder if folder.is_dir() else here.parent / "data_raw" / name) / "study.toml"


def write_starter(folder: Path) -> Path:
    require_empty(folder)
    shutil.copytree(bundled_study(STARTER).parent, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return folder / "study.toml"
