"""What each stage returned, so that a change reruns only its own stage and those after it.

An entry is found by the stage's keys and all that came before it, and holds while the files that it opened are the
same. Nothing rests on the cache: whatever in it is missing or damaged is worked out again.
"""

import hashlib
import json
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from pipeline.files.opened import Opened, note_opened
from pipeline.stages.build import Made, Memory, Step
from pipeline.stages.stage import Tables
from pipeline.store.disk import listed
from pipeline.store.fingerprints import fingerprint
from pipeline.store.manifest import StageRecord
from pipeline.store.packing import Packer
from pipeline.study.inputs import addresses_of, checksums_of
from pipeline.study.load import LoadedStudy

NEW = ".cache"  # in a draft, until its run is stored
OURS = re.compile(r"[0-9a-f]{64}(\.json)?")
UNUSABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class StageCache(Memory):
    def __init__(self, study: LoadedStudy, kept: Path, draft: Path, is_read: bool = True) -> None:
        self.study, self.is_read = study, is_read
        self.packer = Packer(kept, draft / NEW)
        self.records: list[StageRecord] = []
        # By a hash, as an address may hold a secret.
        self.files = {_sum(each.path): each for each in addresses_of(study).values()}

    def recall(self, step: Step) -> Made | None:
        key = self._key(step)
        with suppress(*UNUSABLE):
            if self.is_read and (entry := _read(self.packer.kept / f"{key}.json"))["key"] == key:
                opened = {self.files[name].path: set(patterns) for name, patterns in entry["opened"].items()}
                if self._identity(key, opened) == entry["identity"]:
                    tables = self.packer.unpack(entry["tables"])
                    for written, patterns in opened.items():
                        note_opened(written, *patterns)
                    self.records.append(StageRecord(name=step.name, reused=True, key=key))
                    return Made(tables, entry["identity"])
        return None

    def keep(self, step: Step, tables: Tables, opened: Opened) -> Made:
        key, packer = self._key(step), self.packer
        packer.new.mkdir(exist_ok=True)
        packer.used = set()
        entry = {
            "key": key,
            "identity": (identity := self._identity(key, opened)),
            "opened": {_sum(written): sorted(patterns) for written, patterns in opened.items()},
            "tables": packer.pack(replace(tables, given=None)),
            "files": sorted(packer.used),
        }
        text = json.dumps(entry)
        (packer.new / f"{key}.json").write_text(f"{_sum(text)}\n{text}", encoding="utf-8")
        self.records.append(StageRecord(name=step.name, reused=False, key=key))
        return Made(tables, identity)

    def _key(self, step: Step) -> str:
        parts = [step.keys, self.study.keys.files, *step.also.values()]
        given = [
            each.model_dump(mode="json", exclude_unset=True) if isinstance(each, BaseModel) else each
            for each in parts
        ]
        return fingerprint(step.stage.name, step.after, to_jsonable_python(given))

    def _identity(self, key: str, opened: Opened) -> str:
        files = self.study.files
        return fingerprint(
            key, [checksums_of(files, self.files[_sum(name)], opened[name]) for name in sorted(opened)]
        )


def _sum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path) -> dict[str, Any]:
    digest, _, text = path.read_text(encoding="utf-8").partition("\n") if path.is_file() else ("", "", "")
    if _sum(text) != digest:
        raise ValueError(f"{path} is damaged")
    return dict(json.loads(text))


def move_in(draft: Path, kept: Path) -> None:
    """From a run's draft to the cache. One that cannot be written only costs time."""
    with suppress(OSError):
        for path in sorted((draft / NEW).iterdir()):
            kept.mkdir(exist_ok=True)
            with suppress(OSError):
                path.replace(kept / path.name)
    shutil.rmtree(draft / NEW, ignore_errors=True)


def prune_cache(kept: Path, stages: Iterable[StageRecord]) -> None:
    """Keeps only what these stages left."""
    wanted = set()
    for stage in stages:
        with suppress(*UNUSABLE):
            wanted |= {f"{stage.key}.json", *_read(kept / f"{Path(stage.key).name}.json")["files"]}
    for path in listed(kept):
        if OURS.fullmatch(path.name) and path.name not in wanted:
            with suppress(OSError):
                path.unlink()
