"""Writes the manual's generated pages: python -m flows.manual docs/reference"""

import sys
from collections.abc import Callable
from pathlib import Path

import flows
import mrio
import pipeline
from flows.cli import app
from pipeline.manual.commands import commands
from pipeline.manual.dictionary import dictionary
from pipeline.manual.limits import limits_page
from pipeline.manual.python_api import python_api
from pipeline.manual.study_keys import study_keys

GENERATED: dict[str, Callable[[], str]] = {
    "commands.md": lambda: commands(app),
    "data-dictionary.md": dictionary,
    "limits.md": limits_page,
    "python-api.md": lambda: python_api(mrio, pipeline, flows),
    "study-keys.md": study_keys,
}

if __name__ == "__main__":
    for name, page in GENERATED.items():
        Path(sys.argv[1], name).write_text(page(), encoding="utf-8")
