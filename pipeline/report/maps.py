"""Maps of the regions and ports."""

from mrio.model.model import Model
from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy


class Geography:
    """The outlines of a study's regions, and where its ports lie."""


def geography_of(study: LoadedStudy, tables: Tables, model: Model) -> Geography | None:
    return None


def map_exhibits(figures: Figures, geography: Geography | None, index: int) -> list[Exhibit]:
    return []
