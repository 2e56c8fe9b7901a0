"""The events that say that a study has something new. Their names, resource and payload are public."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from prefect.events import emit_event

from pipeline.store.store import Store

LATEST = "mrio.latest.changed"
TABLES = "mrio.tables.changed"


def resource_of(study: str) -> dict[str, Any]:
    return {"prefect.resource.id": f"mrio.study.{study}"}


def emit(events: Iterable[str], out: Path, study: str, run: str, cause: str) -> None:
    """`cause` is the flow or the command."""
    folder = Store(out.resolve(), study).folder(run)
    resource = resource_of(study) | {"prefect.resource.name": study, "mrio.out": str(out.resolve())}
    for event in events:
        emit_event(
            event, resource, payload={"study": study, "run": run, "folder": str(folder), "cause": cause}
        )
