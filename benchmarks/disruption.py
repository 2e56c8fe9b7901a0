"""The disruption programme, against Clarabel and at the size of the United States."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import tables
from benchmarks.commands import STUDY, run_study
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.model.model import Model
from mrio.tables.table import Table
from tests.economies import supply_use, symmetric
from tests.optimality import optimality_misses

CAPACITY = [CapacityLimit(region="R0", percent=-30), CapacityLimit(region="R1", industry="S0", percent=-80)]
LINKS = [LinkLimit(origin="R2", destination="R3", percent=-50)]
NATIONAL = """[results]
scenario_tables = false
[[scenarios]]
name = "disrupted"
method = "disruption"
capacity = [{{ region = "{0}", percent = -30 }}, {{ region = "{1}", industry = "{processing}", percent = -80 }}]
links = [{{ origin = "{2}", destination = "{3}", percent = -50 }}]
trade_balance = true
"""


def against_clarabel(folder: Path) -> None:
    table, scenario = (
        symmetric(regions=5, sectors=71, closed=False),
        Disruption(capacity=CAPACITY, links=LINKS),
    )
    _beside_clarabel("Disruption, 5 x 71", table, scenario, step=0.8, target=200)


def supply_use_against_clarabel(folder: Path) -> None:
    table = supply_use(regions=5, sectors=30, closed=False)
    scenario = Disruption(capacity=CAPACITY, links=LINKS, form="supply-use")
    _beside_clarabel("Disruption, supply-use form, 5 x 30", table, scenario, step=0.6, target=100)


def _beside_clarabel(work: str, table: Table, scenario: Disruption, step: float, target: int) -> None:
    # Clarabel needs cells of about 1, and shorter steps than it takes by default.
    unit = table.blocks[table.PURCHASES].mean()
    table = table.with_blocks(**{name: cells / unit for name, cells in table.blocks.items()})
    ours, loss = timed(
        lambda: scenario.run(Model(table.with_blocks())).details["information_loss"]["value"].item(), 9
    )
    memory = peak_gigabytes()
    from tests.convex import disruption_problem

    theirs, optimum = timed(
        lambda: disruption_problem(table, scenario)[0].solve("CLARABEL", max_step_fraction=step), 1
    )
    np.testing.assert_allclose(loss, optimum, rtol=1e-5)
    report(work, ours, "Clarabel", theirs, f"{target}x", theirs / ours >= target, memory)


def fifty_one_regions(folder: Path) -> None:
    table = symmetric(regions=51, sectors=71, closed=False)
    scenario = Disruption(capacity=CAPACITY, links=LINKS, trade_balance=True)
    ours, prices = timed(lambda: scenario.run(Model(table)).details["shadow_prices"], 3)
    assert (prices.query("constraint in ['link', 'trade_balance']")["value"] > 0).sum() == 2
    memory = peak_gigabytes()
    report(
        "Disruption, 51 x 71, link and trade balance binding", ours, "", 0, "under 3 GB", memory < 3, memory
    )


def supply_use_of_a_nation(folder: Path) -> None:
    """No other solver reaches this size, so the stored results are held to the conditions for an optimum."""
    regions = ("AK", "WA", "CA", "OR") if tables.HAS_DATA else ("R0", "R1", "R2", "R3")
    study = folder / "study.toml"
    study.write_text(STUDY.format(regions=51) + NATIONAL.format(*regions, processing=tables.PROCESSING))
    ours, run = timed(lambda: run_study(study), 1)
    memory = peak_gigabytes(children=True)

    table, prices = tables.read(folder, 51), pd.read_parquet(run / "shadow_prices.parquet")
    assert set(prices.query("value > 0")["constraint"]) >= {"capacity", "floor", "link"}
    rows = pd.read_parquet(run / "impacts.parquet").query("measure == 'output'")
    changes = rows.set_index(["region", "account"])["value"].reindex(
        Model(table).industry_index, fill_value=0.0
    )
    scenario = Disruption(
        capacity=[
            replace(CAPACITY[0], region=regions[0]),
            replace(CAPACITY[1], region=regions[1], industry=tables.PROCESSING),
        ],
        links=[replace(LINKS[0], origin=regions[2], destination=regions[3])],
        trade_balance=True,
    )
    output = table.output + changes.to_numpy().reshape(table.output.shape)
    miss = max(optimality_misses(table, scenario, output, prices).values())
    assert miss < 1e-8, miss
    work = f"`mrio run --direct`, a disruption on supply-use tables, 51 x 400, optimal to {miss:.0e}"
    report(work, ours, "", 0, "under 3 GB", memory < 3, memory)
