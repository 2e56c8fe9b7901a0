"""Each sweep's results against its swept number."""

from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures


def sweep_exhibits(figures: Figures) -> list[Exhibit]:
    return []
