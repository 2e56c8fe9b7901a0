"""`mrio init --from`: a study around copies of the user's own files."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mrio.errors import InputError
from pipeline.files.folder import require_empty
from pipeline.files.input_file import InputFile
from pipeline.inspect.inspection import Inspection, inspect_files
from pipeline.inspect.section_text import written
from pipeline.study.study import folder_name

STUDY = "study.toml"
SCENARIO = """
# A run gives the multipliers. For an impact, name an industry by its code, and remove the marks:
# [[scenarios]]
# name = "landings-fall"
# method = "supply"
# output = [{ industry = "fishing", percent = -10 }]
"""


def write_study(
    folder: Path, files: Sequence[InputFile], sheets: Sequence[str] = ()
) -> tuple[Path, Inspection]:
    require_empty(folder)
    if clash := [file.name for file in files if file.path.name.casefold() == STUDY]:
        raise InputError(f"{clash[0]} has the name that the study needs. Rename it.")
    # With a colon, a bare name could be taken for an address.
    copies = [replace(file, name="./" * (":" in file.path.name) + file.path.name) for file in files]
    found = inspect_files(copies, sheets)
    try:
        name = folder_name(folder.resolve().name)
    except ValueError:
        name = "my-study"
    folder.mkdir(parents=True, exist_ok=True)
    for file in copies:
        shutil.copyfile(file.path, folder / file.name)
    (folder / STUDY).write_text(f"name = {written(name)}\n\n{found.section}{SCENARIO}", encoding="utf-8")
    return folder / STUDY, found
