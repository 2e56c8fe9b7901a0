"""What the page needs to answer what-ifs."""

from typing import Any

from mrio.model.model import Model
from pipeline.study.load import LoadedStudy


def what_ifs_of(study: LoadedStudy, model: Model) -> dict[int, Any]:
    """By the scenario's number."""
    return {}
