"""python -m benchmarks [NAME ...] prints the table of docs/reference/benchmarks.md, or the named rows."""

import compileall
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    catch_draws,
    disruption,
    many_scenarios,
    multipliers,
    ras,
    report,
    sam,
    solving,
    tables,
    trade_back_tests,
    uncertainty,
    whole_runs,
)

MEASUREMENTS: dict[str, Callable[[Path], None]] = {
    "pymrio": solving.against_pymrio,
    "lgmres": solving.against_lgmres,
    "multipliers": multipliers.against_one_by_one,
    "ras": ras.against_ipfn_and_mario,
    "run": many_scenarios.against_an_inverse,
    "many": many_scenarios.at_national_scale,
    "memory": many_scenarios.memory_against_number,
    "dask": many_scenarios.where_dask_pays,
    "draws": uncertainty.a_thousand_draws,
    "catch-draws": catch_draws.ten_thousand_draws,
    "large": whole_runs.fifty_one_regions,
    "sam": sam.fifty_one_regions,
    "report": report.page_and_workbook,
    "help": whole_runs.asking_for_help,
    "clarabel": disruption.against_clarabel,
    "disruption": disruption.fifty_one_regions,
    "clarabel-supply-use": disruption.supply_use_against_clarabel,
    "disruption-supply-use": disruption.supply_use_of_a_nation,
    "trade": trade_back_tests.out_of_sample,
}


def main() -> None:
    names = sys.argv[1:] or list(MEASUREMENTS)
    if unknown := set(names) - set(MEASUREMENTS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(MEASUREMENTS)}.")
    print(
        "Tables: BEA's Detail tables for 2017."
        if tables.HAS_DATA
        else f"Tables: made up, as {tables.DATA} has none."
    )
    print(
        "\n| Work | Ours | Against | Ratio | Target | Our peak memory |\n|---|---|---|---|---|---|",
        flush=True,
    )
    for package in ("mrio", "pipeline", "flows"):  # as an installer does, and as the peers are
        compileall.compile_dir(tables.ROOT / package, quiet=1)
    with TemporaryDirectory() as folder:
        for work in [tables.write_all, *map(MEASUREMENTS.__getitem__, names)]:
            # A process for each, so that its peak memory is its own.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(work, Path(folder)).result()


if __name__ == "__main__":
    main()
