"""What a public flow returns."""

from pathlib import Path
from typing import TypedDict

from pipeline.attempt import Finished
from pipeline.store.store import Store


class RunSummary(TypedDict):
    """Plain values, so that it can be written as JSON."""

    study: str
    run: str
    status: str  # as Finished describes it
    folder: str  # the run's own, which stays the same when latest moves
    warnings: list[str]


def summary_of(finished: Finished, out: Path) -> RunSummary:
    manifest = finished.manifest
    warnings = [*finished.warnings, *manifest.held_because, *manifest.warnings]
    warnings += [f"{each.name}: {text}" for each in manifest.scenarios for text in each.warnings]
    return RunSummary(
        study=manifest.study,
        run=manifest.run,
        status=finished.status,
        folder=str(Store(out.resolve(), manifest.study).folder(manifest.run)),
        warnings=list(dict.fromkeys(warnings)),
    )
