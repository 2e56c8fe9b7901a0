"""Plant a sample of mistakes in a scratch copy, without ../shared, and print those that no test notices."""

import argparse
import gc
import importlib
import json
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.mutants.sample import shuffled
from benchmarks.mutants.trials import MUTATED, Trials

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / ".mutants_cache"
NOTICED = ("caught", "timed out")
LIBRARIES = (
    "pandera.pandas",
    "scipy.optimize",
    "scipy.stats",
    "pyarrow.parquet",
    "cvxpy",
    "typer",
    "httpx",
    "jinja2",
    "xlsxwriter",
    "filelock",
)


def copy_checkout(copy: Path) -> None:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, copy / name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutants", description=__doc__)
    parser.add_argument("--size", type=int, default=200, help="how many mutants")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=MUTATED, help="files or folders to mutate")
    parser.add_argument("--skip", nargs="+", default=[], help="files or folders to leave alone")
    parser.add_argument(
        "--seconds", type=float, default=5, help="of covering tests for each mutant; inf for all"
    )
    parser.add_argument("--tests", nargs="+", default=["tests"], help="test files or folders to use")
    parser.add_argument("--again", action="store_true", help="take what earlier runs caught as still caught")
    options = parser.parse_args()
    for name in options.only:
        if not ((ROOT / name).exists() and any(Path(name).is_relative_to(each) for each in MUTATED)):
            parser.error(f"{name} is not a file or folder in {' or '.join(MUTATED)}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    for library in LIBRARIES:
        importlib.import_module(library)

    with tempfile.TemporaryDirectory(prefix="mutants-") as scratch:
        copy = Path(scratch).resolve() / "checkout"
        copy_checkout(copy)
        sys.dont_write_bytecode = False
        trials = Trials(copy, CACHE, options.tests)
        mutants = shuffled(copy, options.only, options.skip, options.seed)
        record = CACHE / f"{trials.version}-verdicts.json"
        verdicts = json.loads(record.read_text()) if record.exists() else {}
        gc.freeze()
        counts = Counter()
        try:
            for mutant in mutants[: options.size]:
                if not (options.again and verdicts.get(mutant.name) in NOTICED):
                    verdicts[mutant.name] = trials.verdict(mutant, options.seconds)
                    record.write_text(json.dumps(verdicts))
                counts[verdict := verdicts[mutant.name]] += 1
                if verdict not in NOTICED:
                    source = (copy / mutant.path).read_text("utf-8")
                    print(f"{mutant.path}:{mutant.line}: {verdict}")
                    for sign, text in [("-", source), ("+", mutant.planted(source))]:
                        print(f"  {sign} {text.splitlines()[mutant.line - 1].strip()}", flush=True)
        finally:
            summary = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
            print(f"{counts.total()} of {len(mutants)} mutants, seed {options.seed}: {summary}")


if __name__ == "__main__":
    main()
