"""What people, backups and sync tools do to a store. A blow takes its root, one of its runs, and chance."""

import json
import os
import shutil

import pandas as pd

from pipeline.store.manifest import read_manifest, sealed

NOTE = b"Do not delete: "


def note(path, chance):
    """Somebody's file, whose content is nowhere else."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(NOTE + chance.randbytes(8).hex().encode())


def remove(path):
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def rewrite(run, **keys):
    path = run / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | keys))


def double(path):
    frame = pd.read_parquet(path)
    frame.assign(value=frame["value"] * 2).to_parquet(path)


def twin(run, name, **keys):
    """A run that is sound in itself, as another machine or study would have stored it."""
    copy = shutil.copytree(run, run.with_name(name))
    manifest = sealed(read_manifest(run).model_copy(update={"run": name, **keys}))
    (copy / "manifest.json").write_text(manifest.model_dump_json())
    return copy


def as_copy(root):
    run = (root / "latest").resolve()
    if (root / "latest").is_symlink():
        (root / "latest").unlink()
        shutil.copytree(run, root / "latest")
    return root / "latest"


def relink(root, target):
    remove(root / "latest")
    (root / "latest").symlink_to(target)


def _any_file(run, chance):
    return run / chance.choice([*read_manifest(run).files, "manifest.json"])


def truncated(root, run, chance):
    path = _any_file(run, chance)
    os.truncate(path, chance.choice([0, path.stat().st_size // 2]))


def missing_file(root, run, chance):
    _any_file(run, chance).unlink()


def folder_for_a_file(root, run, chance):
    (path := _any_file(run, chance)).unlink()
    path.mkdir()


def edited_figures(root, run, chance):
    double(run / chance.choice(["impacts.parquet", "multipliers.parquet", "tables/use.parquet"]))


def edited_manifest(root, run, chance):
    files = read_manifest(run).files
    edits = [
        {"money_year": 1999},
        {"held_because": ["no reason"]},
        {"files": 7},
        {"files": files | {"../../elsewhere.parquet": "0" * 64}},
        {"format_version": "1"},
        {"seal": None},
        {"sequence": 10**6},
    ]
    rewrite(run, **chance.choice(edits))


def latest_as_text(root, run, chance):
    text = f"runs/{read_manifest(root / 'latest').run}"
    remove(root / "latest")
    (root / "latest").write_bytes(chance.choice([text.encode(), b"!<symlink>" + text.encode("utf-16"), b""]))


def latest_missing(root, run, chance):
    remove(root / "latest")


def latest_dangling(root, run, chance):
    relink(root, f"/no/such/drive/runs/{read_manifest(root / 'latest').run}")


def latest_absolute(root, run, chance):
    relink(root, root / "runs" / read_manifest(root / "latest").run)


def latest_elsewhere(root, run, chance):
    note(root.parent / "elsewhere/notes.txt", chance)
    relink(root, "../elsewhere")


def latest_as_somebodys_folder(root, run, chance):
    remove(root / "latest")
    note(root / "latest/notes.txt", chance)


def latest_as_edited_copy(root, run, chance):
    double(as_copy(root) / "impacts.parquet")


def run_deleted(root, run, chance):
    remove(root / "runs" / read_manifest(root / "latest").run)


def wrong_kind(root, run, chance):
    name = chance.choice([".lock", "approved", "rolled-back", "cache", "downloads"])
    if (root / name).exists():
        (root / name).rename(root.parent / f"{name}-{chance.random()}")
    note(root / name / "notes.txt" if name == ".lock" else root / name, chance)


def runs_as_a_file(root, run, chance):
    (root / "runs").rename(root.parent / f"runs-{chance.random()}")
    note(root / "runs", chance)


def resaved_manifest(root, run, chance):
    text = json.dumps(json.loads((run / "manifest.json").read_bytes()) | {"added": 1}, indent=4)
    encoding = chance.choice(["utf-8-sig", "utf-16"])
    (run / "manifest.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))


def latest_as_copy(root, run, chance):
    note(as_copy(root) / "my notes.txt", chance)


def between_two_renames(root, run, chance):
    as_copy(root).rename(root / ".latest-previous")


def copied_run(root, run, chance):
    name = run.name + chance.choice([" - Copy", " (conflicted copy 2026-03-01)"])
    double(shutil.copytree(run, run.with_name(name), dirs_exist_ok=True) / "impacts.parquet")


def another_studys_run(root, run, chance):
    note(twin(run, f"20980101T000000.000000Z-{chance.randbytes(2).hex()}", study="other") / "notes", chance)


def newer_format(root, run, chance):
    note(twin(run, f"20970101T000000.000000Z-{chance.randbytes(2).hex()}", format_version=2) / "new", chance)


def litter_and_notes(root, run, chance):
    for folder in (root, root / "runs", run, run / "tables", root / "downloads", root / "cache"):
        if not folder.is_file():
            for name in chance.sample([".DS_Store", "Thumbs.db", "~$results.xlsx", "._impacts.parquet"], 2):
                if not (folder / name).exists():
                    note(folder / name, chance)
            note(folder / f"notes {chance.random()}.parquet", chance)


def stale_drafts(root, run, chance):
    shutil.copytree(run / "tables", root / f".draft-{run.name}", dirs_exist_ok=True, ignore=lambda *_: _[1])
    (root / f".draft-{run.name}.lock").write_text("12345")


def read_only_files(root, run, chance):
    for path in run.rglob("*"):
        path.chmod(0o555 if path.is_dir() else 0o444)


def times_lost(root, run, chance):
    for path in run.rglob("*"):
        os.utime(path, (0, chance.choice([0, 4e9])))


DAMAGING = [
    truncated,
    missing_file,
    folder_for_a_file,
    edited_figures,
    edited_manifest,
    latest_as_text,
    latest_missing,
    latest_dangling,
    latest_absolute,
    latest_elsewhere,
    latest_as_somebodys_folder,
    latest_as_edited_copy,
    run_deleted,
    wrong_kind,
    runs_as_a_file,
]
HARMLESS = [
    resaved_manifest,
    latest_as_copy,
    between_two_renames,
    copied_run,
    another_studys_run,
    newer_format,
    litter_and_notes,
    stale_drafts,
    read_only_files,
    times_lost,
]
