"""The public flows. Prefect pickles their functions by value, so each only calls another."""

from pathlib import Path

from flows.calling import StudyFlow, summary_state
from flows.summary import RunSummary


@StudyFlow.named("mrio-study")
def run_study(
    study: str | Path,
    out: str | Path = "data_processed",
    *,
    data: str | Path | None = None,
    force: bool = False,
    dask: str | None = None,
) -> RunSummary:
    """Build or reuse a study's tables, run its scenarios, and store the results.

    Args:
        study: A study file, or a folder with a study.toml.
        out: The output root.
        data: Where paths that start with data: point. By default MRIO_DATA.
        force: Reuse nothing, and run even if nothing has changed.
        dask: "local" or a scheduler's address, to spread scenarios and draws over Dask.
    """
    return summary_state("run_study", study, out, data, force, dask)


@StudyFlow.named("mrio-update-tables")
def update_tables(
    study: str | Path,
    out: str | Path = "data_processed",
    *,
    data: str | Path | None = None,
    force: bool = False,
) -> RunSummary:
    """Bring a study's tables up to date, without its scenarios. A latest run that has results stays the latest.

    Args:
        study: A study file, or a folder with a study.toml.
        out: The output root.
        data: Where paths that start with data: point. By default MRIO_DATA.
        force: Reuse nothing, and build even if nothing has changed.
    """
    return summary_state("update_tables", study, out, data, force)


@StudyFlow.named("mrio-run-impacts")
def run_impacts(
    study: str | Path,
    out: str | Path = "data_processed",
    *,
    data: str | Path | None = None,
    force: bool = False,
    dask: str | None = None,
    tables: str | None = None,
) -> RunSummary:
    """Run a study's scenarios on the latest stored tables, without looking at the tables' sources.

    Args:
        study: A study file, or a folder with a study.toml.
        out: The output root, which holds the tables too.
        data: Where paths that start with data: point. By default MRIO_DATA.
        force: Run even if nothing has changed.
        dask: "local" or a scheduler's address, to spread scenarios and draws over Dask.
        tables: The name or file of the study whose tables to use. By default this one.
    """
    return summary_state("run_impacts", study, out, data, force, dask, tables)
