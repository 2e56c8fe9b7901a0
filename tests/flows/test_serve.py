"""The real command, on a real Prefect server."""

import json
import subprocess

import httpx
import pytest

from pipeline.store.store import Store
from tests.files import MRIO, append, edit

pytestmark = pytest.mark.slow


def test_a_schedule_fires_and_picks_up_a_changed_file(
    starter, tmp_path, prefect_environment, free_port, eventually
):
    append(starter, '[schedule]\ncron = "* * * * * */15"\n')  # a sixth field counts seconds
    store, api = Store(tmp_path / "out", "my-study"), f"http://127.0.0.1:{free_port}/api"
    command = [MRIO, "serve", starter, "--out", "out", "--port", str(free_port)]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=prefect_environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as serving:
        try:
            first = eventually(lambda: serving.poll() is not None or store.latest_id())
            edit(starter.parent / "income.csv", "1050", "1200")
            eventually(lambda: serving.poll() is not None or store.latest_id() != first)
            assert serving.poll() is None

            def artifacts():
                found = httpx.post(f"{api}/artifacts/filter", trust_env=False).json()
                return {
                    each["key"]: json.loads(each["data"])
                    for each in found
                    if store.latest_id() in each["description"]
                }

            eventually(lambda: len(artifacts()) == 3)
            shown = artifacts()
        finally:
            serving.terminate()
            output = serving.communicate(timeout=120)[0]
    assert shown["my-study-headline"][-1]["Region"] == "All regions"
    assert shown["my-study-checks"][0]["stage"] == "reading"
    assert (serving.returncode, "Traceback" in output) == (0, False), output
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{api}/health", trust_env=False)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [("", "has no schedule"), ('[schedule]\ncron = "daily"\n', "not a cron schedule")],
)
def test_a_study_without_a_valid_schedule_is_refused(mrio, starter, schedule, message):
    append(starter, schedule)
    ended = mrio("serve", starter)
    assert (ended.status, message in ended.err) == (2, True)


def test_a_configured_server_that_is_down_is_named(starter, prefect_environment, free_port, tmp_path):
    environment = prefect_environment | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port}/api"}
    ended = subprocess.run(
        [MRIO, "run", starter], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, "does not answer" in ended.stderr, "Traceback" in ended.stderr) == (
        1,
        True,
        False,
    )


def test_the_entrypoint_of_the_first_releases_deployments_still_loads():
    from prefect.flows import load_flow_from_entrypoint

    flow = load_flow_from_entrypoint("flows.study_flow.study_flow")
    assert flow.name == "mrio-study"
    assert set(flow.parameters.properties) >= {"study", "out", "data", "force", "dask"}
