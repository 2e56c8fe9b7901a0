"""What `serve` and `deploy` share: a study's deployment, and keeping off those of other studies."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron, Schedule

from flows.parameters import DEFAULT_OUT
from mrio.errors import InputError
from pipeline.study.load import LoadedStudy, study_file

NOT_IN_A_NAME = re.compile(r"[/%&<>#?]")  # Prefect refuses these, or cannot look the name up


def schedule_of(study: LoadedStudy) -> Schedule:
    if (keys := study.keys.schedule) is None:
        raise InputError(
            f'{study.path.name} has no schedule. Add a section [schedule] with, say, cron = "0 6 * * *".'
        )
    try:
        CronSchedule(cron=keys.cron, timezone=keys.timezone)
        return Cron(keys.cron, timezone=keys.timezone)
    except ValueError:
        raise InputError(
            f'{study.path.name}, schedule: "{keys.cron}" in "{keys.timezone}" is not a cron schedule. Give minute, '
            'hour, day, month and weekday, like "0 6 * * *", and a time zone like "Europe/Madrid".'
        ) from None


def deployment_name(study: LoadedStudy, chosen: str | None) -> str:
    if chosen is None:
        return NOT_IN_A_NAME.sub("-", study.keys.name.replace("&", "and"))
    if not chosen.strip(". ") or NOT_IN_A_NAME.search(chosen):
        raise InputError(f'--name "{chosen}" cannot name a deployment. Give a word without / % & < > # or ?.')
    return chosen


def parameters_of(study: LoadedStudy, out: Path, dask: str | None) -> dict[str, Any]:
    """With whole paths, as a run starts in another folder."""
    data = study.files.data
    return {
        "study": str(study.path.absolute()),
        "out": str(out.resolve()),
        "data": data and str(data.absolute()),
        "dask": dask,
    }


def own_deployment(flow: str, name: str, parameters: Mapping[str, Any]) -> DeploymentResponse | None:
    """The deployment of this name, if there is one. It is refused unless it runs the same study into the same out."""
    with get_client(sync_client=True) as client:
        try:
            found = client.read_deployment_by_name(f"{flow}/{name}")
        except ObjectNotFound:
            return None
    if _places(found.parameters) != _places(parameters):
        study, out = found.parameters.get("study", "something else"), found.parameters.get("out", DEFAULT_OUT)
        raise InputError(
            f"The deployment {flow}/{name} belongs to another study: it runs {study} into {out}. "
            f"{how_to_share(flow, name)}"
        )
    return found


def how_to_share(flow: str, name: str) -> str:
    delete = f"prefect deployment delete {shlex.quote(f'{flow}/{name}')}"
    return f"Give this one another name with --name, or delete that one: {delete}"


def _places(parameters: Mapping[str, Any]) -> tuple[Path, Path] | None:
    study, out = (Path(str(parameters.get(key, ""))) for key in ("study", "out"))
    if not (study.is_absolute() and out.is_absolute()):
        return None  # relative to some worker's folder, so nobody can tell
    return study_file(study).resolve(), out.resolve()
