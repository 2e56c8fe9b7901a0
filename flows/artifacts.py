"""A run's main tables, as Prefect's artifacts."""

import re
from typing import Any

from prefect.artifacts import create_table_artifact

from pipeline.attempt import Finished
from pipeline.report.content import stored_report
from pipeline.report.exhibit import Exhibit


def publish_artifacts(finished: Finished) -> None:
    manifest = finished.manifest
    report = stored_report(finished.folder, manifest)
    prefix = _slug(manifest.study) or "study"
    description = f"Run {manifest.run}, {finished.status}"
    create_table_artifact([check.model_dump() for check in manifest.checks], f"{prefix}-checks", description)
    if (part := report.first_scenario) and part.headline:
        create_table_artifact(_records(part.headline), f"{prefix}-headline", description)
    for number, group in enumerate(report.groups, 1):
        key = f"{prefix}-scenarios" + f"-{number}" * (number > 1)
        create_table_artifact(_records(group), key, f"{group.title}. {description}")
    for part in report.in_brief:
        for exhibit in part.brief:
            key = f"{prefix}-{part.index + 1}-{_slug(exhibit.title)}"
            create_table_artifact(
                _records(exhibit), key, f"{description}. {part.record.title}: {exhibit.title}"
            )


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def _records(exhibit: Exhibit) -> list[dict[str, Any]]:
    labels = [heading.label + (f" ({heading.unit})" if heading.unit else "") for heading in exhibit.headings]
    return [dict(zip(labels, row.cells, strict=True)) for row in exhibit.rows]
