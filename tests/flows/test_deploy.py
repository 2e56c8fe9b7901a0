"""Deployments, on a real server with a real worker."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline.store.store import Store
from tests.files import append, edit, result, run
from tests.flows.servers import INCOME, rename

pytestmark = pytest.mark.slow
WEEKLY = '[schedule]\ncron = "0 6 * * 1"\ntimezone = "Europe/Madrid"\n'
PREFECT = [sys.executable, "-m", "prefect"]


def test_a_worker_picks_up_a_changed_source_and_triggers_a_second_study(
    api, mrio, web, starter, tmp_path, eventually
):
    source = web(lambda path: (200, INCOME))
    rename(starter, "upstream")
    edit(starter, '"income.csv"', f'"{source.url}/income.csv"')
    second, out = starter.with_name("second.toml"), tmp_path / "out"
    shutil.copy(starter, second)
    edit(second, '"upstream"', '"downstream"')
    edit(second, "percent = -20", "percent = -35")
    append(starter, '[schedule]\ncron = "* * * * * */30"\n')  # a sixth field counts seconds
    first = run(starter, out).manifest.run
    source.answer = lambda path: (200, INCOME.replace(b"1050", b"1200"))
    upstream, downstream = Store(out, "upstream"), Store(out, "downstream")

    options = ["--pool", "busy", "--out", "out"]
    assert mrio("deploy", second, *options, "--flow", "run_impacts", "--after", starter).status == 0
    assert mrio("deploy", starter, *options).status == 0
    command = [*PREFECT, "worker", "start", "--pool", "busy"]
    environment = api.environment | {
        "PREFECT_WORKER_QUERY_SECONDS": "1",
        "PREFECT_WORKER_PREFETCH_SECONDS": "1",
    }
    with (
        (tmp_path / "worker.log").open("w") as log,
        subprocess.Popen(command, env=environment, stdout=log, stderr=log) as worker,
    ):
        try:
            busy = {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
            eventually(lambda: api.post("flow_runs/filter", flow_runs=busy))
            scheduled = api.get("deployments/name/mrio-study/upstream")["id"]
            api.post(f"deployments/{scheduled}/pause_deployment")  # one run is enough
            eventually(downstream.latest_id)
            eventually(lambda: not api.post("flow_runs/filter", flow_runs=busy))
        finally:
            worker.kill()  # it stops by interrupting itself, which a job in the background ignores

    rebuilt = upstream.manifest(upstream.latest_id())
    reused = {each.name: each.reused for each in rebuilt.stages}
    assert rebuilt.run != first
    assert reused == {
        "Read the tables": True,
        "Check and balance them": True,
        "Add households' income": False,
        "Split fishing": False,
    }
    assert api.last_run("mrio-run-impacts")["state_name"] == "Completed"
    assert api.last_run("mrio-run-impacts")["created_by"]["type"] == "AUTOMATION"
    assert downstream.manifest(downstream.latest_id()).tables_reused_from == rebuilt.run
    fresh = run(second, tmp_path / "fresh")
    pd.testing.assert_frame_equal(pd.read_parquet(downstream.latest / "impacts.parquet"), result(fresh))


def test_deploying_again_updates_and_a_namesake_is_refused(api, mrio, starter, tmp_path):
    rename(starter, "twin")
    append(starter, WEEKLY)
    namesake = shutil.copytree(starter.parent, tmp_path / "other")

    def stored():
        return api.get("deployments/name/mrio-study/twin")

    assert mrio("deploy", starter, "--pool", "idle").status == 0
    before = stored()
    [schedule] = [each["schedule"] for each in before["schedules"]]
    assert (schedule["cron"], schedule["timezone"]) == ("0 6 * * 1", "Europe/Madrid")
    assert (before["entrypoint"], before["work_pool_name"]) == ("flows.run_study", "idle")

    for *arguments, said in [
        ("deploy", namesake, "--pool", "idle", "belongs to another study"),
        ("deploy", starter, "--pool", "idle", "--out", "elsewhere", "belongs to another study"),
        ("serve", namesake, "belongs to another study"),
        ("serve", starter, 'on the work pool "idle"'),
        ("deploy", starter, "--pool", "absent", "prefect work-pool create absent"),
        ("deploy", starter, "--pool", "idle", "--after", "twin", "after itself"),
        ("deploy", starter, "--pool", "idle", "--flow", "update_tables", "--dask", "local", "no scenarios"),
        ("deploy", starter, "--pool", "idle", "--name", "a/b", "cannot name a deployment"),
    ]:
        ended = mrio(*arguments)
        assert (ended.status, said in ended.err) == (2, True), ended.err
    assert stored()["parameters"] == before["parameters"]
    assert mrio("deploy", namesake, "--pool", "idle", "--name", "twin-2").status == 0
    assert mrio("deploy", starter, "--pool", "idle", "--flow", "update_tables").status == 0
    assert "dask" not in api.get("deployments/name/mrio-update-tables/twin")["parameters"]

    edit(starter, "0 6 * * 1", "0 7 * * 2")
    assert mrio("deploy", starter.parent, "--pool", "idle", "--after", "base").status == 0
    assert [each["schedule"]["cron"] for each in stored()["schedules"]] == ["0 7 * * 2"]
    automations = f"automations/related-to/prefect.deployment.{before['id']}"
    assert len(api.get(automations)) == 1
    starter.write_text(starter.read_text().partition("[schedule]")[0])
    assert "only when asked" in mrio("deploy", starter, "--pool", "idle").out
    assert (stored()["id"], stored()["schedules"], api.get(automations)) == (before["id"], [], [])


def test_deploy_needs_a_server(mrio, starter):
    from prefect import settings

    with settings.temporary_settings({settings.PREFECT_API_URL: ""}):
        ended = mrio("deploy", starter, "--pool", "idle")
    assert (ended.status, "Set PREFECT_API_URL" in ended.err) == (2, True)


def test_the_manuals_prefect_yaml_deploys_and_runs(api, starter, tmp_path, eventually):
    page = (Path(__file__).resolve().parents[2] / "docs/how-to/schedule.md").read_text(encoding="utf-8")
    [text] = re.findall(r"```yaml.*\n((?:.*\n)*?)```", page)
    text = text.replace("/srv/my-study", str(starter.parent)).replace("/srv/results", str(tmp_path / "out"))
    (tmp_path / "prefect.yaml").write_text(text.replace("fisheries", "idle"))

    def prefect(*arguments):
        ended = subprocess.run(
            [*PREFECT, "--no-prompt", *arguments],
            cwd=tmp_path,
            env=api.environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr

    prefect("deploy", "--all")
    waiting = api.get("deployments/name/mrio-run-impacts/impacts")["id"]
    tables = api.get("deployments/name/mrio-update-tables/tables")["id"]
    prefect("flow-run", "execute", api.post(f"deployments/{tables}/create_flow_run")["id"])
    assert Store(tmp_path / "out", "my-study").latest_id()
    assert eventually(lambda: api.post("flow_runs/filter", deployments={"id": {"any_": [waiting]}}), 60)
