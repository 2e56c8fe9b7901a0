"""Running tests in a scratch copy. Each run is a fork, which spares it importing the libraries again."""

import hashlib
import json
import math
import os
import signal
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import coverage
import pytest
from hypothesis import Phase, settings

from benchmarks.mutants.sample import Mutant

MUTATED = ("mrio", "pipeline/results")
# These are slow, or spend their time in servers, browsers and other processes.
LEFT_OUT = ("tests/flows/", "test_docs.py", "test_download.py", "test_damaged_input.py", "report.py")
FIRST_TESTS = 12  # tried on their own, since collecting the rest takes longer than most mutants last


def forked_pytest(copy: Path, arguments: list[str], plugin: object, seconds: int = 0) -> int:
    """Pytest's exit status, or minus the signal that ended it."""
    sys.stdout.flush()
    if (child := os.fork()) == 0:
        status = pytest.ExitCode.INTERNAL_ERROR
        try:
            os.setpgid(0, 0)
            os.chdir(copy)
            os.environ.pop("CI", None)
            os.environ["PYTHONPATH"] = sys.path[0] = str(copy)
            log = os.open(copy.parent / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
            os.dup2(log, 1)
            os.dup2(log, 2)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.alarm(seconds)
            options = [
                "-q",
                "-p",
                "no:cacheprovider",
                "--disable-plugin-autoload",
                f"--basetemp={copy.parent / 'temp'}",
            ]
            status = pytest.main([*options, *arguments], [plugin])
            sys.stdout.flush()
        finally:
            os._exit(status)
    try:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)


class Recorder:
    """A pytest plugin that writes each passing test's seconds and lines, with those of the fixtures it shares."""

    def __init__(self, copy: Path, target: Path) -> None:
        self.copy, self.target, self.context = copy, target, ""
        self.seconds, self.passed, self.fixtures = defaultdict(float), [], {}

    def switch(self, context: str) -> None:
        self.context = context
        self.tracer.switch_context(context)

    def pytest_collection_finish(self, session):
        self.fixtures = {item.nodeid: item.fixturenames for item in session.items}
        include = [f"{self.copy / each}/*" for each in MUTATED]
        self.tracer = coverage.Coverage(data_file=None, include=include, config_file=False)
        self.tracer.start()

    def pytest_runtest_logstart(self, nodeid):
        self.switch(nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        before = self.context
        if fixturedef.scope == "function":
            return (yield)
        self.switch(fixturedef.argname)
        try:
            return (yield)
        finally:
            self.switch(before)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration
        if report.when == "call" and report.passed:
            self.passed.append(report.nodeid)

    def pytest_sessionfinish(self):
        self.tracer.stop()
        data, lines = self.tracer.get_data(), defaultdict(list)
        for path in data.measured_files():
            name = Path(path).relative_to(self.copy).as_posix()
            for line, contexts in data.contexts_by_lineno(path).items():
                for context in contexts:
                    lines[context].append(f"{name}:{line}")
        tests = {
            test: [
                self.seconds[test],
                [line for each in (test, *self.fixtures[test]) for line in lines[each]],
            ]
            for test in self.passed
        }
        self.target.write_text(json.dumps(tests))


class Hurry:
    """A pytest plugin that runs the given tests for at most `budget` seconds of processor time."""

    def __init__(self, tests: list[str], budget: float) -> None:
        self.tests, self.budget = set(tests), budget

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self):
        settings.register_profile("hurried", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("hurried")

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if item.nodeid in self.tests]
        items.sort(key=lambda item: item.get_closest_marker("slow") is not None)
        if math.isfinite(self.budget):
            signal.setitimer(signal.ITIMER_PROF, self.budget)


def _digest(paths: list[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:16]


def _rewrite(path: Path, source: str) -> None:
    """Bytecode is matched to its source by size and second, and a mutant may share both with the original."""
    path.write_text(source, "utf-8")
    for compiled in path.parent.glob(f"__pycache__/{path.stem}.*"):
        compiled.unlink()


class Trials:
    """Which tests cover each line, and what they make of a mutant. The first is kept in `cache`, by test file."""

    def __init__(self, copy: Path, cache: Path, chosen: list[str]) -> None:
        self.copy, self.seconds, self.covering = copy, {}, defaultdict(set)
        files = sorted(copy.glob("tests/**/test_*.py"))
        common = [
            path for each in ("mrio", "pipeline", "flows", "tests") for path in (copy / each).rglob("*.py")
        ]
        self.version = _digest([path for path in common if path not in files])
        cache.mkdir(exist_ok=True)
        for path in files:
            name = path.relative_to(copy).as_posix()
            if any(part in name for part in LEFT_OUT) or not any(map(Path(name).is_relative_to, chosen)):
                continue
            record = cache / f"{self.version}-{path.stem}-{_digest([path])}.json"
            if not record.exists():
                print(f"Tracing {name}", file=sys.stderr)
                if forked_pytest(copy, [name], Recorder(copy, record)) != 0:
                    record.unlink(missing_ok=True)
                    sys.exit(
                        f"{(copy.parent / 'log').read_text()}\n{name} fails with no mutant. Mend that first."
                    )
            for test, (seconds, lines) in json.loads(record.read_text()).items():
                self.seconds[test] = seconds
                for line in lines:
                    self.covering[line].add(test)

    def tests_of(self, mutant: Mutant, source: str) -> list[str]:
        """Those that run its line: the economics' before the pipeline's, and the quickest of each file first."""
        lines = [mutant.line] if f"{mutant.path}:{mutant.line}" in self.covering else mutant.statement
        if not source.splitlines()[mutant.statement[0] - 1].startswith(" " * 4):
            lines = range(source.count("\n") + 1)  # a constant, which is set on import
        tests = set().union(*(self.covering.get(f"{mutant.path}:{line}", ()) for line in lines))
        taken, cost = defaultdict(float), {}
        for test in sorted(tests, key=lambda test: (self.seconds[test], test)):
            file = test.partition("::")[0]
            taken[file] += self.seconds[test]
            cost[test] = not file.startswith("tests/mrio/"), taken[file]
        return sorted(cost, key=cost.get)

    def verdict(self, mutant: Mutant, budget: float) -> str:
        """`caught`, `timed out`, `not covered`, `survived`, or `outlasted` if some tests did not fit the budget."""
        path = self.copy / mutant.path
        source = path.read_text("utf-8")
        covering, tests, seconds = self.tests_of(mutant, source), [], 0.0
        for test in covering:
            if seconds < budget:
                tests.append(test)
                seconds += self.seconds[test]
        if not tests:
            return "not covered"
        _rewrite(path, mutant.planted(source))
        try:
            for batch in filter(None, [tests[:FIRST_TESTS], tests[FIRST_TESTS:]]):
                files = list(dict.fromkeys(test.partition("::")[0] for test in batch))
                status = forked_pytest(
                    self.copy, ["-x", "--tb=no", *files], Hurry(batch, budget), int(20 + 3 * seconds)
                )
                if status == -signal.SIGPROF:
                    return "outlasted"
                if status == -signal.SIGALRM:
                    return "timed out"
                if status in (pytest.ExitCode.INTERNAL_ERROR, pytest.ExitCode.NO_TESTS_COLLECTED):
                    sys.exit(
                        f"{(self.copy.parent / 'log').read_text()}\nNo test could be run on {mutant.name}."
                    )
                if status != 0:
                    return "caught"
        finally:
            _rewrite(path, source)
        return "survived" if tests == covering else "outlasted"
