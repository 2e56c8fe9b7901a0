"""Reuse, review, history, and a store that stays whole."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline.store import fingerprints
from pipeline.store.integrity import damage_in
from pipeline.store.manifest import read_manifest
from pipeline.store.store import Store
from tests.files import MRIO, append, edit, result, run, snapshot

pytestmark = pytest.mark.slow


def whole_latest(out):
    latest = out / "my-study/latest"
    manifest = read_manifest(latest)
    assert len(manifest.files) > 10
    assert not damage_in(latest, manifest)
    return manifest.run


def more_jobs(study):
    edit(study.parent / "tables/satellites.csv", "Coast,jobs,fishing,", "Coast,jobs,fishing,1")


def test_nothing_changed_means_no_new_run(starter):
    first = run(starter)
    append(starter, "# a comment\n")
    before = snapshot(starter.parent / "out")
    assert (run(starter).status, first.status) == ("unchanged", "new")
    assert snapshot(starter.parent / "out") == before


def test_a_changed_scenario_reuses_the_tables_and_gives_what_a_rebuild_would(starter, tmp_path):
    first = run(starter)
    edit(starter, "percent = -20", "percent = -30")
    second = run(starter)
    assert second.manifest.tables_reused_from == first.manifest.run
    assert "Read the tables" not in second.manifest.timings
    pd.testing.assert_frame_equal(result(second), result(run(starter, tmp_path / "fresh")), rtol=1e-12)


def test_a_changed_input_or_release_rebuilds(starter, monkeypatch):
    run(starter)
    more_jobs(starter)
    assert "Read the tables" in run(starter).manifest.timings
    monkeypatch.setitem(fingerprints.versions(), "fishery-mrio", "99")
    assert "Read the tables" in run(starter).manifest.timings


def test_a_damaged_run_is_not_reused(starter):
    (run(starter).folder / "tables/use.parquet").write_bytes(b"")
    again = run(starter)
    assert (again.status, again.manifest.tables_reused_from) == ("new", None)


def test_the_manifest_reproduces_its_run(starter, tmp_path):
    first = run(starter)
    starter.write_text(first.manifest.study_files["study.toml"])
    again = run(starter, tmp_path / "elsewhere").manifest
    tables = {name: digest for name, digest in again.files.items() if name.endswith(".parquet")}
    assert again.fingerprint == first.manifest.fingerprint
    assert tables.items() <= first.manifest.files.items()


def test_a_multiplier_that_moves_too_far_is_held_until_approved(mrio, starter, tmp_path):
    append(starter, "[review]\nmultiplier_change = 10\n")
    out = tmp_path / "data_processed"
    first = run(starter, out).manifest.run
    more_jobs(starter)
    for _ in range(2):
        ended = mrio("run", starter, "--direct")
        assert (ended.status, "held for review" in ended.out, whole_latest(out)) == (1, True, first)
    assert "jobs multiplier of" in ended.out
    assert (len(Store(out, "my-study").run_ids()), "held" in mrio("runs", starter).out) == (2, True)
    assert mrio("approve", "my-study").status == 0
    assert whole_latest(out) > first
    edit(starter.parent / "income.csv", "1050", "1051")
    assert run(starter, out).status == "new"


def test_compare_roll_back_and_prune(mrio, starter, tmp_path):
    out = tmp_path / "data_processed"
    ids = [run(starter, out).manifest.run]
    for change in (lambda: edit(starter, "amount = 5", "amount = 6"), lambda: more_jobs(starter)):
        change()
        ids.append(run(starter, out).manifest.run)
    shown = mrio("compare", starter, ids[0], "latest").out
    assert all(
        text in shown
        for text in ["tables/satellites.csv", "amount = 6", "satellites[Coast, jobs, cod_fleet]", "visitors"]
    )

    assert mrio("rollback", starter).status == 0
    assert whole_latest(out) == ids[1]
    assert (run(starter, out).status, whole_latest(out)) == ("set aside", ids[1])
    assert mrio("prune", starter, "--keep", 1).status == 0
    assert Store(out, "my-study").run_ids() == ids[1:]
    assert mrio("rollback", starter).status == mrio("rollback", starter, "nonsense").status == 2


def test_a_newer_format_is_refused_and_left_alone(mrio, starter, tmp_path):
    path = run(starter, tmp_path / "data_processed").folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    before = snapshot(tmp_path)
    for command in (["run", starter, "--direct"], ["runs", starter], ["prune", starter, "--keep", 1]):
        ended = mrio(*command)
        assert (ended.status, "format 2" in ended.err, "Upgrade" in ended.err) == (2, True, True)
    assert snapshot(tmp_path) == before


KILLED = """
import os, signal, sys
from pathlib import Path
from tests.files import edit, run

study, calls = Path(sys.argv[1]), 0
out = str(study.parent / "out")

def count(event, arguments):
    global calls
    if event in ("open", "os.mkdir", "os.rename", "os.symlink", "os.remove", "os.rmdir") and out in str(arguments[:2]):
        calls += 1
        if calls == stop:
            os.kill(os.getpid(), signal.SIGKILL)

for line in sys.stdin:
    stop = int(line)
    if (child := os.fork()) == 0:
        sys.addaudithook(count)
        run(study)
        os._exit(calls)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_moment_leaves_latest_whole(starter):
    """A process kills itself just before one of its operations on the store: each of the last, and some earlier."""
    out = starter.parent / "out"
    previous = run(starter).manifest.run
    command = [sys.executable, "-c", KILLED, starter]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[2], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as helper:

        def attempt(stop):
            append(
                starter, f'[[scenarios]]\nname = "{stop}"\nmethod = "supply"\noutput = [{{ percent = -1 }}]\n'
            )
            print(stop, file=helper.stdin, flush=True)
            status = int(helper.stdout.readline())
            starter.write_text(starter.read_text().rpartition("[[scenarios]]")[0])
            return status

        operations = attempt(0)
        assert operations > 40
        outcomes = set()
        for stop in [*range(operations, operations - 16, -1), *range(operations - 16, 20, -12)]:
            previous = whole_latest(out)
            outcomes.add((attempt(stop), whole_latest(out) == previous))
            # Drafts that the kill left would be tidied by the next run, and shift its count.
            for draft in out.glob("*/.draft-*/") if stop > 32 else []:
                draft.rename(starter.parent / draft.name)
    assert {(-signal.SIGKILL, True), (-signal.SIGKILL, False)} <= outcomes
    (out / "my-study/.draft-left").mkdir()
    assert run(starter).status == "new"
    assert not list(out.glob("*/.draft-*/"))


@pytest.mark.parametrize(
    "where",
    [
        "pyarrow.parquet.ParquetWriter.write_table",
        "xlsxwriter.workbook.ZipFile",
        "os.fsync",
        "pathlib.Path.symlink_to",
    ],
)
def test_a_full_disk_leaves_latest_whole(mrio, starter, tmp_path, monkeypatch, where):
    first = run(starter, tmp_path / "data_processed").manifest.run
    more_jobs(starter)

    def full(*arguments, **keywords):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(where, full)
        ended = mrio("run", starter, "--direct")
    assert (ended.status, "No space left" in ended.err) == (1, True)
    assert whole_latest(tmp_path / "data_processed") == first
    assert run(starter, tmp_path / "data_processed").status == "new"


def test_a_copy_that_a_kill_left_goes_with_its_pruned_run(mrio, starter, tmp_path):
    out = tmp_path / "data_processed"
    first = run(starter, out).folder.resolve()
    more_jobs(starter)
    run(starter, out)
    shutil.copytree(first, out / "my-study/.latest-next")
    assert mrio("prune", starter, "--keep", 1).status == 0
    assert mrio("run", starter, "--direct", "--force").status == 0
    assert not [name for name in (first, "recovered", ".latest-next") if (out / "my-study" / name).exists()]


def test_runs_at_once_are_all_kept_and_the_last_to_start_is_the_latest(starter, tmp_path):
    command = [MRIO, "run", starter, "--direct", "--force", "--out", tmp_path / "out"]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(3)]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
    store = Store(tmp_path / "out", "my-study")
    assert [store.damage(each) for each in store.run_ids()] == [[]] * 3
    assert whole_latest(tmp_path / "out") == store.run_ids()[-1]


def test_without_links_latest_is_a_copy(starter, monkeypatch):
    def forbidden(*arguments, **keywords):
        raise OSError(errno.EPERM, "A required privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", forbidden)
    run(starter)
    more_jobs(starter)
    second = run(starter)
    assert not second.folder.is_symlink()
    assert whole_latest(starter.parent / "out") == second.manifest.run


def test_a_rollback_passes_over_a_run_that_was_rolled_back_from(starter, mrio):
    out = starter.parent / "out"
    first = run(starter).manifest.run
    for old, new in [("-20 }", "-90 }"), ("-90 }", "-25 }")]:
        edit(starter, old, new)
        run(starter)
        assert first in mrio("rollback", starter, "--out", out).out
    assert mrio("runs", starter, "--out", out).out.count("rolled back from") == 2
    assert mrio("export", starter, out / "my-study/latest/csv", "--out", out).status == 2


def test_a_run_that_has_lost_its_jobs_is_held(starter):
    append(starter, "[review]\nmultiplier_change = 1\n")
    run(starter)
    (starter.parent / "tables/satellites.csv").unlink()
    assert run(starter).manifest.held_because == ["The measure jobs of the latest run is gone."]


def test_the_order_of_roles_is_part_of_the_fingerprint(starter):
    edit(starter, 'format = "tidy"', 'format = "tidy"\nroles = { a = "labour", b = "capital" }')
    first = run(starter).manifest.tables.fingerprint
    edit(starter, 'a = "labour", b = "capital"', 'b = "capital", a = "labour"')
    assert run(starter).manifest.tables.fingerprint != first
