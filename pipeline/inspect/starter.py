"""`mrio init --from`: a study around a copy of the user's own file."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from mrio.errors import InputError
from pipeline.files.input_file import InputFile
from pipeline.inspect.inspection import Inspection, inspect_file
from pipeline.inspect.section import written
from pipeline.study.bundled import require_empty
from pipeline.study.study import folder_name

STUDY = "study.toml"
SCENARIO = """
# A run gives the multipliers. For an impact, name an industry by its code, and remove the marks:
# [[scenarios]]
# name = "landings-fall"
# method = "supply"
# output = [{ industry = "fishing", percent = -10 }]
"""


def write_study(folder: Path, file: InputFile, sheets: Sequence[str] = ()) -> tuple[Path, Inspection]:
    require_empty(folder)
    copy = file.path.name
    if copy.casefold() == STUDY:
        raise InputError(f"{file.name} has the name that the study needs. Rename it.")
    found = inspect_file(file, sheets, f"./{copy}" if ":" in copy else copy)
    try:
        name = folder_name(folder.resolve().name)
    except ValueError:
        name = "my-study"
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file.path, folder / copy)
    (folder / STUDY).write_text(f"name = {written(name)}\n\n{found.section}{SCENARIO}", encoding="utf-8")
    return folder / STUDY, found
