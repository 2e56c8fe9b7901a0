"""Many scenarios in one run: different ones, a sweep, and on Dask."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import tables
from benchmarks.commands import Run, measured_run, output_by, study_of
from benchmarks.measure import report, timed
from mrio.impact.shocks import OutputChange
from mrio.impact.supply import Supply
from mrio.model.model import Model
from mrio.tables.table import Table

BY_REGION = '[results]\ndetail = "regions"\n'
SLOW_DRAWS = """[[scenarios]]
name = "drawn"
method = "price-quantity"
draws = {draws}
elasticities = {{ demand = -0.5, primary = {{ capital = 2 }} }}
[[scenarios.output]]
region = "{region}"
industry = "{industry}"
percent = -20
flexibility = {{ distribution = "uniform", low = -1, high = 0 }}
"""
ON_DASK = ("--dask", "local")


def _different(table: Table, count: int) -> np.ndarray:
    """Different industries, so that no scenario can share another's solution."""
    return np.random.default_rng(0).choice(np.flatnonzero(table.output), count, replace=False)


def _assert_as_alone(run: Run, table: Table, cuts: dict[str, tuple[int, float]]) -> None:
    found, model = output_by(run, "scenario", "region"), Model(table)
    for name, (account, percent) in cuts.items():
        region, industry = table.industry_at(account)
        alone = Supply(output=[OutputChange(region=region, industry=industry, percent=percent)]).run(model)
        expected = alone.totals()["output"]
        np.testing.assert_allclose(found[name][expected.index], expected, atol=1e-9 * expected.abs().max())


def against_an_inverse(folder: Path) -> None:
    table = tables.read(folder, 15)
    shocked, model = _different(table, 100), Model(table)
    ours = measured_run(study_of(folder, 15, map(table.industry_at, shocked)), 5)
    matrix = np.eye(len(model.output)) - model.system.core_matrix()
    theirs, inverse = timed(lambda: np.linalg.inv(matrix), 3)
    expected = inverse[:, shocked].sum(axis=0) / inverse[shocked, shocked] * -0.2 * model.output[shocked]
    found = output_by(ours, "scenario")
    np.testing.assert_allclose([found[f"cut-{number}"] for number in range(100)], expected, rtol=1e-8)
    work = "`mrio run --direct`, 100 different scenarios, 15 x 400"
    report(work, ours.seconds, "numpy.linalg.inv", theirs, "faster", ours.seconds < theirs, ours.gigabytes)


def at_national_scale(folder: Path) -> None:
    table = tables.read(folder, 51)
    account = tables.largest_fishery(table)[1]
    one = measured_run(study_of(folder, 51, [table.industry_at(account)]), 3)
    peer = f"one scenario, {one.gigabytes:.2f} GB"

    sweep = f"{{ sweep = {list(range(-100, 0))} }}"
    ours = measured_run(study_of(folder, 51, [table.industry_at(account)], percent=sweep), 3)
    _assert_as_alone(ours, table, {f"cut-0 ({size})": (account, size) for size in (-100, -51, -50, -1)})
    met = ours.seconds <= 2 * one.seconds and ours.gigabytes <= 1.5 * one.gigabytes
    target = "2x the time, 1.5x the memory"
    report("A sweep of 100, 51 x 400", ours.seconds, peer, one.seconds, target, met, ours.gigabytes)

    shocked = _different(table, 1000)
    ours = measured_run(study_of(folder, 51, map(table.industry_at, shocked), BY_REGION))
    _assert_as_alone(ours, table, {f"cut-{at}": (shocked[at], -20) for at in range(0, 1000, 37)})
    work, met = "1,000 different scenarios by region, 51 x 400", ours.seconds <= 10 * one.seconds
    report(
        work, ours.seconds, peer, one.seconds, "10x, under 2 GB", met and ours.gigabytes < 2, ours.gigabytes
    )


def memory_against_number(folder: Path) -> None:
    table = tables.read(folder, 15)
    shocked, totals = _different(table, 2000), []
    for where, options in [("directly", ("--direct",)), ("on Dask", ON_DASK)]:
        few, many = (
            measured_run(study_of(folder, 15, map(table.industry_at, shocked[:count])), options=options)
            for count in (500, 2000)
        )
        totals.append(output_by(many, "scenario").sort_index())
        work, peer = f"2,000 scenarios in full {where}, 15 x 400", f"500, {few.gigabytes:.2f} GB"
        met = many.gigabytes <= 1.2 * few.gigabytes
        report(work, many.seconds, peer, few.seconds, "1.2x the memory", met, many.gigabytes)
    pd.testing.assert_series_equal(*totals, rtol=1e-9)


def where_dask_pays(folder: Path) -> None:
    region = tables.largest_fishery(tables.read(folder, 5))[0]
    measured_run(study_of(folder, 5, []), options=())  # Prefect makes its database once
    for draws, should_pay in [(25, False), (600, True)]:
        study = study_of(
            folder, 5, [], SLOW_DRAWS.format(draws=draws, region=region, industry=tables.FISHERY)
        )
        alone = measured_run(study, options=())
        expected = pd.read_parquet(alone.folder / "intervals.parquet")
        ours = measured_run(study, options=ON_DASK)
        pd.testing.assert_frame_equal(pd.read_parquet(ours.folder / "intervals.parquet"), expected, rtol=1e-8)
        work, target = f"`--dask local`, {draws} price-quantity draws, 5 x 400", "faster" * should_pay
        report(
            work,
            ours.seconds,
            "without Dask",
            alone.seconds,
            target,
            ours.seconds < alone.seconds,
            ours.gigabytes,
        )
