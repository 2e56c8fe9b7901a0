"""The order of the stages. The study's sections, progress, fingerprints and Prefect's tasks all follow from it."""

from importlib import import_module

from pipeline.stages.branch import Branch
from pipeline.stages.stage import Stage

ORDER = (
    "read",
    "balance",
    "detail",
    "regions",
    "trade",
    "keep_regions",
    "satellites_by_industry",
    "convert",
    "quotients",
    "satellites",
    "closure",
    "aggregate",
    "split",
    "aggregate_parts",
    "update",
    "partner",
    "job_factors",
    "areas",
)
STAGES: list[Stage] = [import_module(f"pipeline.stages.{name}").STAGE for name in ORDER]


def is_branch(stage: Stage) -> bool:
    return isinstance(stage.keys, type) and issubclass(stage.keys, Branch)
