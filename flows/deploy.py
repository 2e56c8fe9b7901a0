"""Putting a study on a work pool of the user's Prefect server."""

import shlex
from pathlib import Path
from typing import Any

from prefect.client.orchestration import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.types.entrypoint import EntrypointType

from flows import events, public, terminal
from flows.connection import configured_server, refusals_explained, shown
from flows.deployments import deployment_name, own_deployment, parameters_of, schedule_of
from flows.parameters import FlowName
from mrio.errors import InputError
from mrio.labels import listing
from pipeline.store.store import Store
from pipeline.study.load import LoadedStudy


def deploy_study(
    study: LoadedStudy,
    out: Path,
    pool: str,
    flow: FlowName,
    after: str | None,
    dask: str | None,
    name: str | None,
) -> None:
    """Deploying the same study again replaces its schedule, trigger and parameters."""
    schedule = schedule_of(study) if study.keys.schedule else None
    name, parameters = deployment_name(study, name), parameters_of(study, out, dask)
    if flow == "update_tables":
        del parameters["dask"]
    when = [f'on "{schedule.cron}" ({schedule.timezone})'] if schedule else []
    triggers: list[Any] = []
    if after:
        if flow == "run_impacts":
            parameters["tables"], event, news = after, events.TABLES, "new tables"
        elif after == study.keys.name:
            raise InputError(
                f"{after} cannot run after itself. Name another study, or add --flow run_impacts."
            )
        else:
            event, news = events.LATEST, "a new latest run"
        triggers = [DeploymentEventTrigger(expect={event}, match=events.resource_of(after))]
        when.append(f"when {after} has {news}")
    if not (url := configured_server()):
        raise InputError(
            "No Prefect server is configured. Set PREFECT_API_URL to yours, or use mrio serve, which starts its own."
        )
    chosen = getattr(public, flow)
    with refusals_explained(), get_client(sync_client=True) as client:
        _require_pool(pool, [each.name for each in client.read_work_pools()])
        earlier = own_deployment(chosen.name, name, parameters)
        deployment = RunnerDeployment.from_flow(
            chosen,
            name,
            schedule=schedule,
            paused=False,  # a `serve` that has stopped leaves it paused
            parameters=parameters,
            triggers=triggers,
            concurrency_limit=1,
            work_pool_name=pool,
            # What the team has set on the server stays.
            tags=earlier.tags if earlier else None,
            job_variables=earlier.job_variables if earlier else None,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment.entrypoint = f"flows.{flow}"  # the public name, which outlasts a release
        identity: Any = deployment.apply()
        for left in [] if schedule else client.read_deployment_schedules(identity):
            client.delete_deployment_schedule(identity, left.id)
    terminal.say(f'Deployed {chosen.name}/{name} to the work pool "{pool}" at {shown(url)}.')
    terminal.say(f"It runs {' and '.join(when) or 'only when asked, as the study has no [schedule]'}.")
    terminal.say(
        f"Its workers need fishery-mrio, and must see {parameters['study']} and {parameters['out']}."
    )
    if after and not Store(out, after).root.is_dir():
        terminal.show_notes([f'{out} has no runs of a study named "{after}" yet.'])


def _require_pool(pool: str, pools: list[str]) -> None:
    if pool not in pools:
        there = f"It has {listing(pools)}. Choose one, or make it" if pools else "Make it"
        raise InputError(
            f'The Prefect server has no work pool "{pool}". {there}: '
            f"prefect work-pool create {shlex.quote(pool)} --type process"
        )
