"""The public flows, on a real server."""

import json
from pathlib import Path

import pandas as pd
import pytest

import flows
from mrio.errors import InputError
from pipeline.files import http
from tests.files import append, edit, result, run
from tests.flows.servers import INCOME, rename
from tests.pipeline.test_two_nations import nations

pytestmark = pytest.mark.slow
LATEST, TABLES = "mrio.latest.changed", "mrio.tables.changed"


def finished_tasks(api, eventually, last, flow="mrio-study"):
    def recorded():
        tasks = api.tasks(api.last_run(flow))
        is_done = all(each["state_type"] in ("COMPLETED", "FAILED") for each in tasks.values())
        return last in tasks and is_done and tasks

    return eventually(recorded, 60)


def edges(tasks):
    """For each task, the names of those that feed each of its parameters."""
    names = {each["id"]: name for name, each in tasks.items()}
    return {
        name: {key: {names[each["id"]] for each in fed} for key, fed in task["task_inputs"].items() if fed}
        for name, task in tasks.items()
    }


def test_the_graph_shows_what_feeds_what(api, web, tmp_path, eventually):
    study, distances = nations(tmp_path), (tmp_path / "distances.csv").read_bytes()
    edit(study, '"distances.csv"', f'"{web(lambda path: (200, distances)).url}/distances.csv"')
    flows.run_study(study, tmp_path / "out")
    tasks = finished_tasks(api, eventually, "Publish")
    graph = edges(tasks)
    [joining] = [name for name, fed in graph.items() if "branch" in fed]

    def back_from(name):
        return [name, *(each for fed in graph[name].get("before", ()) for each in back_from(fed))]

    home, partner = (back_from(*graph[joining][key]) for key in ("before", "branch"))
    assert home[-2:] == ["Check and balance them", "Read the tables"]
    assert partner[-2:] == ["North: Check and balance them", "North: Read the tables"]
    assert graph[joining]["keys"] == {"Download partner.distances"}
    [last] = graph["Build the model"]["tables"]
    assert joining in back_from(last)
    assert graph["Run cut"] == {"model": {"Build the model"}}
    assert graph["Write the results"] == {
        "tables": {last},
        "model": {"Build the model"},
        "outcomes": {"Run cut"},
        "frames": {"Compute multipliers"},
        "draft": {"Store the tables"},
    }
    assert graph["Publish"]["manifest"] == {"Write the results"}
    assert graph["mrio-impact"] == {"wait_for": {"mrio-build"}}
    assert tasks["Store the tables"]["task_key"].startswith("write_tables")


def test_one_team_updates_tables_and_another_runs_on_them(api, starter, tmp_path, eventually, monkeypatch):
    rename(starter, "base")
    edit(starter, '"income.csv"', '"data:income.csv"')
    monkeypatch.setenv("MRIO_DATA", str(starter.parent))
    other, out = starter.with_name("other.toml"), tmp_path / "out"
    other.write_text('name = "user"\nextends = "study.toml"\n')
    with pytest.raises(InputError, match="Run update_tables first"):
        flows.run_impacts(other, out, tables="base")
    built = flows.update_tables(str(starter), str(out))
    assert flows.update_tables(study=starter.parent, out=out) == built | {"status": "unchanged"}
    used = flows.run_impacts(other, out, tables="base")
    assert json.loads(json.dumps(used)) == used
    assert (used["study"], used["status"], Path(used["folder"]).name) == ("user", "new", used["run"])
    direct = run(starter, data=starter.parent)
    pd.testing.assert_frame_equal(pd.read_parquet(f"{used['folder']}/impacts.parquet"), result(direct))
    assert eventually(lambda: api.events("user")) == [(LATEST, used["run"], "run_impacts")]
    assert api.events("base") == [(each, built["run"], "update_tables") for each in (LATEST, TABLES)]


def test_a_held_run_has_its_own_state_and_no_event_until_approved(api, mrio, starter, tmp_path, eventually):
    rename(starter, "reviewed")
    append(starter, "[review]\nmultiplier_change = 1\n")
    first = run(starter, out := tmp_path / "out").manifest.run
    edit(starter.parent / "income.csv", "1050", "800")
    held = flows.run_study(starter, out)
    state = api.last_run("mrio-study")["state"]
    assert (held["status"], state["name"], held["run"] in state["message"]) == ("held", "Held", True)
    ended = mrio("run", starter, "--out", out)
    assert (ended.status, api.last_run("mrio-study")["state_name"]) == (1, "Held")
    assert [mrio(command, starter, "--out", out).status for command in ("approve", "rollback")] == [0, 0]
    eventually(lambda: len(api.events("reviewed")) >= 4)
    moved = [each[1:] for each in api.events("reviewed") if each[0] == LATEST]
    assert moved == [(held["run"], "approve"), (first, "rollback")]


def test_a_download_is_retried_by_prefect_alone(api, web, starter, tmp_path, eventually, monkeypatch):
    monkeypatch.setattr(http, "PAUSES", (0.01, 0.01))
    source = web(lambda path: (200, INCOME) if len(source.requests) == 3 else (503, b""))
    rename(starter, "flaky")
    edit(starter, '"income.csv"', f'"{source.url}/income.csv"')
    first = flows.run_study(starter, tmp_path / "out")
    download = finished_tasks(api, eventually, "Publish")["Download closure.income"]
    assert (first["status"], len(source.requests), download["run_count"]) == ("new", 3, 3)

    stale = flows.run_study(starter, tmp_path / "out")
    assert (stale["status"], len(source.requests)) == ("unchanged", 6)
    assert f"The copy from run {first['run']} was used" in stale["warnings"][0]

    source.answer = lambda path: (404, b"")
    with pytest.raises(InputError, match="HTTP 404"):
        flows.run_study(starter, tmp_path / "out")
    assert len(source.requests) == 7
