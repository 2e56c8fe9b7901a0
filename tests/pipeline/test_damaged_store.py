"""After any blow to a store, every command gives the right answer or a clear error, and nobody's file is lost."""

import errno
import json
import os
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import kills
from mrio.errors import InputError
from pipeline.run import run_impacts, update_tables
from pipeline.runner import Runner
from pipeline.store.store import Store
from pipeline.study.load import load_study
from tests.files import SPLIT_STARTER, append, edit, run, snapshot
from tests.pipeline import blows

pytestmark = pytest.mark.slow
RELEASED = SPLIT_STARTER.with_name("format-1")
READER = (
    "name = 'next'\n[tables]\nformat = 'tidy'\npath = '{}/latest/tables'\nyear = 2024\nunit = 'million USD'\n"
)


@dataclass
class Stored:
    study: Path
    root: Path
    ids: list

    def run(self):
        return run(self.study, self.root.parent)

    def folder(self, number):
        return self.root / "runs" / self.ids[number]

    @property
    def latest(self):
        return kills.whole_run(self.root / "latest")


@pytest.fixture(scope="module")
def three_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three")
    study, ids = shutil.copytree(SPLIT_STARTER, folder / "study") / "study.toml", []
    for amount in (5, 6, 7):
        edit(study, f"amount = {amount}", f"amount = {amount + 1}")
        ids.append(run(study, folder / "data_processed").manifest.run)
    return folder, ids


@pytest.fixture
def stored(three_runs, tmp_path):
    """Moved as a whole from where it was made."""
    shutil.copytree(three_runs[0], tmp_path, symlinks=True, dirs_exist_ok=True)
    return Stored(tmp_path / "study/study.toml", tmp_path / "data_processed/my-study", three_runs[1])


def notes_in(folder):
    contents = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return {
        text for path in contents if path.is_file() and (text := path.read_bytes()).startswith(blows.NOTE)
    }


def is_whole(folder):
    try:
        return bool(kills.whole_run(folder))
    except (kills.BrokenError, AttributeError):
        return False


def strike(stored, mrio, chance, blow):
    """One blow to a store whose latest run answers the study, and then every command."""
    root, latest = stored.root, stored.latest
    right = pd.read_parquet(root / "latest/impacts.parquet")
    multipliers = (root / "latest/multipliers.parquet").read_bytes()
    was_sound = mrio("verify", "my-study").status == 0
    store = Store(root.parent, "my-study")
    target = chance.choice(
        [latest, chance.choice([each for each in store.run_ids() if not store.damage(each)])]
    )
    blow(root, root / "runs" / target, chance)
    notes = notes_in(root.parent)

    def ended(*command):
        found = mrio(*command)
        assert found.status == 0 or (found.status == 2 and "Error: " in found.err), (blow, command, found)
        assert (
            found.status == 0
            or blow in blows.DAMAGING
            or not was_sound
            or command[0] in ("compare", "rollback")
        )
        return found

    assert ended("verify", "my-study").status == (2 if blow in blows.DAMAGING or not was_sound else 0), blow
    listed = ended("runs", "my-study")
    assert all(
        latest in line for line in listed.out.splitlines() if " latest" in line and "Warning" not in line
    )
    folder = root.parents[1] / f"csv-{chance.random()}"
    if ended("export", "my-study", folder).status == 0:
        assert is_whole(root / "runs" / latest)
        pd.testing.assert_frame_equal(pd.read_csv(folder / "impacts.csv"), right)
    else:
        assert not folder.exists()
    if (compared := ended("compare", "my-study", target, "latest")).status == 0:
        assert is_whole(root / "runs" / target) and is_whole(root / "runs" / latest)
        assert "0 cells moved" in compared.out and "0 multipliers moved" in compared.out
    for command in chance.sample([("rollback",), ("prune", "--keep", 2)], chance.randrange(3)):
        if ended(command[0], "my-study", *command[1:]).status == 0 and command[0] == "rollback":
            assert stored.latest != latest
            assert (root / "latest/multipliers.parquet").read_bytes() == multipliers
            if ended("approve", "my-study", latest).status == 0:
                assert stored.latest == latest

    assert stored.run().status in ("new", "unchanged"), blow
    assert is_whole(root / "latest") and stored.run().status == "unchanged"
    pd.testing.assert_frame_equal(pd.read_parquet(root / "latest/impacts.parquet"), right)
    assert notes <= notes_in(root.parent), blow


@pytest.mark.parametrize("blow", blows.DAMAGING + blows.HARMLESS, ids=lambda blow: blow.__name__)
def test_each_blow_alone(stored, mrio, blow):
    strike(stored, mrio, random.Random(blow.__name__), blow)


@pytest.mark.parametrize("seed", range(int(os.environ.get("STORE_SEEDS", 2))))
def test_blows_at_random_one_after_another(stored, mrio, monkeypatch, seed):
    if seed % 2:

        def forbidden(path, target, target_is_directory=False):
            if target_is_directory:  # ours, and not a blow's
                raise OSError(errno.EPERM, "No links")
            os.symlink(target, path)  # noqa: PTH211

        monkeypatch.setattr(Path, "symlink_to", forbidden)
    chance = random.Random(seed)
    # Read-only files would stop later blows.
    choices = [each for each in blows.DAMAGING + blows.HARMLESS if each is not blows.read_only_files]
    for blow in chance.choices(choices, k=12):
        strike(stored, mrio, chance, blow)


def test_verify_names_each_damage(stored, mrio):
    blows.double(stored.folder(0) / "impacts.parquet")
    (stored.folder(0) / "tables/use.parquet").unlink()
    blows.rewrite(stored.folder(1), money_year=1999)
    (stored.folder(2) / "notes.txt").touch()
    (stored.root / "downloads").mkdir()
    (stored.root / "downloads" / ("0" * 64)).touch()
    before, ended = snapshot(stored.root), mrio("verify", "my-study")
    said = [
        "impacts.parquet was changed",
        "use.parquet is missing",
        "edited, in money_year",
        "0" * 64,
        "4 faults",
    ]
    assert (ended.status, [text for text in said if text not in ended.err]) == (2, [])
    assert "notes.txt is not part" in ended.out and snapshot(stored.root) == before
    assert mrio("verify", "my-study", "latest").status == 0


def test_an_edited_copy_is_refused_and_then_mended_with_the_edit_kept(stored, mrio):
    blows.latest_as_edited_copy(stored.root, None, None)
    edited = (stored.root / "latest/impacts.parquet").read_bytes()
    for command in (["export", "my-study", "csv"], ["compare", "my-study"]):
        assert "impacts.parquet was changed" in mrio(*command).err
    finished = stored.run()
    assert (finished.status, "damaged copy" in finished.warnings[0], stored.latest) == (
        "unchanged",
        True,
        stored.ids[2],
    )
    assert [path.read_bytes() for path in stored.root.glob("recovered/*/*.parquet")] == [edited]


@pytest.mark.parametrize("year", [2099, 1999])
def test_order_does_not_rest_on_the_clock(stored, mrio, monkeypatch, year):
    with monkeypatch.context() as patch:
        patch.setattr("pipeline.run.new_run_id", lambda: f"{year}0101T000000.000000Z-abcd")
        edit(stored.study, "amount = 8", "amount = 9")
        wrong = stored.run().manifest.run
    assert stored.latest == wrong
    edit(stored.study, "amount = 9", "amount = 10")
    after = stored.run().manifest.run
    assert stored.latest == after and f"From {wrong} to {after}" in mrio("compare", "my-study").out
    mrio("prune", "my-study", "--keep", 2)
    assert Store(stored.root.parent, "my-study").run_ids() == [wrong, after]
    assert wrong in mrio("rollback", "my-study").out


def test_an_unreadable_run_from_the_future_stops_impacts_only_until_the_tables_are_updated(stored):
    (stored.root / "runs/20990101T000000.000000Z-abcd").mkdir()
    arguments = load_study(stored.study), stored.root.parent, Runner()
    with pytest.raises(InputError, match=r"manifest\.json is missing\. Run update_tables"):
        run_impacts(*arguments)
    assert update_tables(*arguments).status == "tables"
    assert run_impacts(*arguments).status == "unchanged"


def test_a_lost_link_does_not_undo_a_rollback(stored, mrio):
    mrio("rollback", "my-study", stored.ids[0])
    (stored.root / "latest").unlink()
    assert (stored.run().status, stored.latest) == ("set aside", stored.ids[0])


def test_a_run_that_survives_only_in_the_copy_is_restored(stored):
    blows.as_copy(stored.root)
    shutil.rmtree(stored.folder(2))
    assert stored.run().status == "unchanged" and is_whole(stored.folder(2))


def test_a_store_that_was_zipped_or_renamed_still_opens(stored, mrio, tmp_path):
    archive = shutil.make_archive(tmp_path / "backup", "zip", stored.root)
    shutil.rmtree(stored.root)
    shutil.unpack_archive(archive, stored.root)
    assert (stored.run().status, stored.latest) == ("unchanged", stored.ids[2])
    stored.root.rename(stored.root.with_name("archive"))
    assert "3 runs are whole" in mrio("verify", "archive").out


def test_damage_lets_no_change_past_the_review(stored, mrio):
    append(stored.study, "[review]\nmultiplier_change = 10\n")
    edit(stored.study.parent / "tables/satellites.csv", "Coast,jobs,fishing,", "Coast,jobs,fishing,1")
    (stored.folder(2) / "multipliers.parquet").write_bytes(b"")
    finished = stored.run()
    assert finished.status == "held" and f"compared with run {stored.ids[1]}" in " ".join(finished.warnings)
    for folder in (stored.folder(0), stored.folder(1), finished.folder):
        shutil.rmtree(folder)
    assert "could not be reviewed" in stored.run().manifest.held_because[0]
    assert mrio("approve", "my-study").status == 0 and stored.run().status == "unchanged"


def test_a_study_does_not_read_a_damaged_runs_tables(stored, mrio, tmp_path):
    (reader := tmp_path / "next.toml").write_text(READER.format(stored.root))
    (stored.folder(2) / "results.xlsx").write_bytes(b"saved again")
    assert "results.xlsx was changed" in mrio("check", reader).out
    (extra := stored.folder(2) / "tables/flows.csv").touch()
    assert "tables/flows.csv was put into" in mrio("run", reader, "--direct").err
    extra.unlink()
    blows.double(stored.folder(2) / "tables/satellites.parquet")
    for command in (["check", reader], ["run", reader, "--direct"]):
        ended = mrio(*command)
        assert (ended.status, "tables/satellites.parquet was changed" in ended.err) == (2, True)


def test_extra_tables_in_a_run_are_not_read(stored, mrio):
    shutil.copy(stored.folder(2) / "tables/use.parquet", stored.folder(2) / "tables/flows.parquet")
    (stored.folder(2) / "._impacts.parquet").touch()
    assert mrio("export", "my-study", "system", "--format", "pymrio").status == 0
    assert "Nothing has changed" in mrio("run", stored.study, "--direct").out


def test_prune_keeps_notes_and_damaged_runs_and_counts_only_whole_ones(stored, mrio):
    (stored.folder(0) / "minutes.docx").touch()
    (stored.folder(2) / "impacts.parquet").unlink()
    ended = mrio("prune", "my-study", "--keep", 1)
    assert "Deleted 0 runs" in ended.out and "minutes.docx" in ended.out
    (stored.folder(0) / "minutes.docx").rename(stored.folder(0) / ".DS_Store")
    assert "Deleted 1 runs" in mrio("prune", "my-study", "--keep", 1).out


def test_a_read_only_store_is_read_and_refuses_a_new_run_clearly(stored, mrio, monkeypatch):
    def refused(lock, *arguments, **keywords):
        raise OSError(errno.EROFS, "Read-only file system", lock.lock_file)

    monkeypatch.setattr("filelock.FileLock.acquire", refused)
    (stored.root / "latest").unlink()
    assert mrio("export", "my-study", "csv").status == 0
    assert (stored.run().status, stored.run().folder) == ("unchanged", stored.folder(2))
    ended = mrio("run", stored.study, "--direct", "--force")
    assert (ended.status, "writable" in ended.err) == (2, True)


def test_a_store_of_the_first_release_takes_every_command(starter, mrio, tmp_path):
    root = tmp_path / "data_processed/my-study"
    first = json.loads((RELEASED / "manifest.json").read_bytes())["run"]
    old = shutil.copytree(RELEASED, root / "runs" / first)
    (root / "latest").symlink_to(f"runs/{first}")
    append(starter, "[review]\nmultiplier_change = 1\n")
    before = snapshot(old)
    for command in (
        ["verify"],
        ["export", "system", "--format", "pymrio"],
        ["run", "--direct"],
        ["compare", "--page", "moved.html"],
        ["rollback"],
        ["prune", "--keep", 1],
        ["approve"],
        ["verify"],
    ):
        ended = mrio(command[0], starter, *command[1:])
        assert (ended.status, "damaged" in ended.out) == (0, False), command
    assert snapshot(old) == before
    blows.rewrite(old, files=json.loads(before[old / "manifest.json"])["files"] | {"../x.parquet": "0"})
    assert "not a path inside the run" in mrio("export", starter, "csv", "--run", first).err


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("system", kills.SYSTEMS)
def test_a_few_kills_leave_latest_whole(tmp_path, system):
    assert kills.kill_runs(tmp_path, system, 4, seed=1).total() == 4
