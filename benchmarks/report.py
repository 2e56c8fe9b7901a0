"""What the report adds to a run of the bundled studies, and how large its page is."""

from pathlib import Path
from unittest.mock import patch

from benchmarks import tables
from benchmarks.measure import report, timed
from pipeline import attempt
from pipeline.run import run_loaded
from pipeline.runner import Runner
from pipeline.store.stored_results import StoredResults
from pipeline.study.load import load_study

STUDIES = {"the demo": "north-east-atlantic", "the halibut study": "pacific-halibut"}


def _measure(name: str, study: Path, folder: Path) -> None:
    # The run fills the cache, and shows what the report is made from.
    with (
        patch.object(attempt, "what_ifs_of", wraps=attempt.what_ifs_of) as what_ifs,
        patch.object(attempt, "geography_of", wraps=attempt.geography_of) as geography,
    ):
        run = run_loaded(load_study(study, tables.DATA), folder / "reports", Runner())

    def write() -> None:
        extras = (
            attempt.what_ifs_of(*what_ifs.call_args.args),
            attempt.geography_of(*geography.call_args.args),
        )
        content = attempt.Report(run.manifest, StoredResults(run.folder, run.manifest.files), "", *extras)
        attempt.write_page(content, folder / "report.html")
        attempt.write_workbook(content, folder / "results.xlsx")

    seconds, _ = timed(write, 5)
    size = (folder / "report.html").stat().st_size / 1e6
    work = f"Page ({size:.1f} MB) and workbook of {name}"
    report(work, seconds, "", 0, "at most 1 s, under 3 MB", seconds <= 1 and size < 3, None)


def page_and_workbook(folder: Path) -> None:
    for name, study in list(STUDIES.items())[: None if tables.HAS_DATA else 1]:
        _measure(name, tables.ROOT / "data_raw" / study / "study.toml", folder)
