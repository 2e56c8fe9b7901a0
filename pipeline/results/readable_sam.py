"""A run's SAM in the tidy format, with a study that reads it."""

import json
from pathlib import Path

import pandas as pd

from mrio.model.model import Model
from mrio.tables.tidy import to_frames

SAM_FOLDER = "sam"


def sam_frames(model: Model) -> dict[str, pd.DataFrame]:
    return {f"{SAM_FOLDER}/{name}": frame for name, frame in to_frames(model.as_sam[0]).items()}


def write_sam_study(model: Model, name: str, run: Path) -> None:
    table, endogenous = model.as_sam
    about = {"format": "tidy", "path": ".", "year": table.year, "unit": table.unit, "basis": table.basis}
    sections = {"tables": about} | ({"closure": {"endogenous": list(endogenous)}} if endogenous else {})
    lines = [_line("name", name)]
    for section, keys in sections.items():
        lines += ["", f"[{section}]", *(_line(key, value) for key, value in keys.items())]
    (run / SAM_FOLDER / "study.toml").write_text("\n".join([*lines, ""]), encoding="utf-8")


def _line(key: str, value: object) -> str:
    """JSON's texts, numbers and lists are TOML's too."""
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"
