"""Kills runs at random moments, and looks at `latest` after each: python -m benchmarks.kills [--kills N]

Each run is forked from this warm process. A quarter of the kills fall anywhere in a run, and a quarter anywhere in its
publishing. Some gaps last only microseconds, so the rest fall just before one of its renames or other operations.
"""

import argparse
import errno
import hashlib
import json
import os
import random
import select
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from pipeline.run import run_loaded
from pipeline.runner import Runner
from pipeline.store.history import prune
from pipeline.store.store import Store
from pipeline.store.verify import verify
from pipeline.study.load import load_study

LINKS, EXCHANGE, RENAMES = SYSTEMS = ("links", "copies, exchanged", "copies, two renames")
AIMS = ("run", "publishing", "operation", "rename")
RENAMING = ("os.rename", "ctypes.dlsym")  # the exchange is called through ctypes
OPERATIONS = (*RENAMING, "os.symlink", "os.remove", "os.rmdir", "os.mkdir")
FILES = {
    "make.csv": "region,industry,commodity,value\nCoast,fishing,fish,100\n",
    "use.csv": "region,commodity,user,value\nCoast,fish,fishing,20\nCoast,fish,households,80\n",
    "value_added.csv": "region,industry,component,value\nCoast,fishing,labour,80\n",
    "trade.csv": "commodity,origin,destination,value\nfish,Coast,Coast,100\n",
}
STUDY = """name = "tiny"
[tables]
format = "tidy"
path = "tables"
year = 2024
unit = "million USD"
"""


class BrokenError(Exception):
    pass


def whole_run(folder: Path) -> str:
    """Its id. This is a dashboard's view, which uses none of the store's code."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        for name, digest in manifest["files"].items():
            if hashlib.sha256((folder / name).read_bytes()).hexdigest() != digest:
                raise BrokenError(f"{folder / name} differs from its checksum")
    except (OSError, ValueError) as error:
        raise BrokenError(f"{folder} is not whole: {error}") from error
    return str(manifest["run"])


@contextmanager
def file_system(system: str) -> Iterator[None]:
    with ExitStack() as stack:
        if system != LINKS:
            stack.enter_context(
                patch("pathlib.Path.symlink_to", side_effect=OSError(errno.EPERM, "No links"))
            )
        if system == RENAMES:
            stack.enter_context(patch("pipeline.store.disk.exchange", return_value=False))
        yield


class Victims:
    def __init__(self, folder: Path) -> None:
        (folder / "tables").mkdir(parents=True)
        for name, text in FILES.items():
            (folder / "tables" / name).write_text(text, encoding="utf-8")
        (folder / "study.toml").write_text(STUDY, encoding="utf-8")
        self.study, self.out = load_study(folder / "study.toml"), folder / "out"
        for _ in range(2):
            run_loaded(self.study, self.out, Runner(), force=True)
        self.spans: dict[str, float] = {}  # in seconds, or in operations
        for aim in AIMS:
            start = time.perf_counter()
            child, pipe = self._fork(aim, 0)
            os.read(pipe, 1)
            start = start if aim == "run" else time.perf_counter()
            count = int(os.read(pipe, 16))
            self.spans[aim] = count if aim in ("operation", "rename") else time.perf_counter() - start
            self._reap(child, pipe)

    def _fork(self, aim: str, stop: int) -> tuple[int, int]:
        """The child writes a byte when it starts to publish, and its count of operations when it is done."""
        pipe, telling = os.pipe()
        if child := os.fork():
            os.close(telling)
            return child, pipe
        count, publish = 0, Store.publish

        def counting(event: str, arguments: Any) -> None:
            nonlocal count
            if event in (RENAMING if aim == "rename" else OPERATIONS) and (count := count + 1) == stop:
                os.kill(os.getpid(), signal.SIGKILL)

        def announced(*arguments: Any) -> bool:
            os.write(telling, b"!")
            sys.addaudithook(counting)
            return publish(*arguments)

        try:
            # A new title makes a new run. Those that wait for publishing reuse the tables, to get there sooner.
            keys = self.study.keys.model_copy(update={"title": f"Started at {time.time_ns()}"})
            with patch.object(Store, "publish", announced):
                run_loaded(replace(self.study, keys=keys), self.out, Runner(), force=aim == "run")
            os.write(telling, str(count).encode())
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)

    def _reap(self, child: int, pipe: int) -> bool:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os.close(pipe)
        if status not in (0, -signal.SIGKILL):
            raise BrokenError(f"A run failed by itself, with status {status}")
        return status != 0

    def kill(self, aim: str, share: float) -> bool:
        """At that share of the way. False if the run finished first."""
        is_counted = aim in ("operation", "rename")
        child, pipe = self._fork(aim, 1 + int(share * self.spans[aim]) if is_counted else 0)
        if not is_counted:
            if aim == "publishing":
                select.select([pipe], [], [])
            time.sleep(share * self.spans[aim])
            os.kill(child, signal.SIGKILL)
        return self._reap(child, pipe)


def check(store: Store, system: str, before: str) -> str:
    """What the kill did to `latest`."""
    was_missing = not store.latest.exists()
    if was_missing and system == RENAMES:
        store.settle()  # as every command does first
    now = whole_run(store.latest)
    for run in store.runs.iterdir():
        whole_run(run)
    if now not in (before, store.run_ids()[-1]):
        raise BrokenError(f"latest went from {before} to {now}, which is not the newest run")
    if damage := verify(store).damage + [str(path) for path in store.root.glob("recovered/*")]:
        raise BrokenError(f"The store took a kill for damage: {damage}")
    return "put back by the next command" if was_missing else "stayed" if now == before else "moved on"


def kill_runs(folder: Path, system: str, kills: int, seed: int) -> Counter[str]:
    chance, outcomes = random.Random(seed), Counter[str]()
    with file_system(system):
        victims = Victims(folder)
        store = Store(victims.out, "tiny")
        while outcomes.total() < kills:
            before = whole_run(store.latest)
            was_killed = victims.kill(AIMS[outcomes.total() % len(AIMS)], chance.random())
            outcome = check(store, system, before)
            outcomes[outcome] += was_killed
            if len(store.run_ids()) > 5:
                prune(store, 1)
        last = run_loaded(victims.study, victims.out, Runner(), force=True)
    if whole_run(store.latest) != last.manifest.run or list(store.root.glob(".draft-*/")):
        raise BrokenError("The run after the kills did not lead, or left their drafts")
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    third = options.kills // len(SYSTEMS)
    for system, kills in zip(SYSTEMS, (options.kills - 2 * third, third, third), strict=True):
        with TemporaryDirectory() as scratch:
            start, outcomes = time.perf_counter(), kill_runs(Path(scratch), system, kills, options.seed)
        said = ", ".join(f"{name} {count}" for name, count in outcomes.most_common() if count)
        print(
            f"{system}: whole after {kills} kills ({said}) in {time.perf_counter() - start:.0f} s", flush=True
        )


if __name__ == "__main__":
    main()
