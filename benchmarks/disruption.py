"""The disruption programme, against Clarabel and at the size of the United States."""

from pathlib import Path

import numpy as np

from benchmarks.measure import peak_gigabytes, report, timed
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.model.model import Model
from tests.economies import symmetric

CAPACITY = [CapacityLimit(region="R0", percent=-30), CapacityLimit(region="R1", industry="S0", percent=-80)]
LINKS = [LinkLimit(origin="R2", destination="R3", percent=-50)]


def against_clarabel(folder: Path) -> None:
    table = symmetric(regions=5, sectors=71, closed=False)
    # Clarabel needs cells of about 1, and shorter steps than it takes by default.
    table = table.with_blocks(**{name: cells / table.flows.mean() for name, cells in table.blocks.items()})
    scenario = Disruption(capacity=CAPACITY, links=LINKS)
    ours, loss = timed(
        lambda: scenario.run(Model(table.with_blocks())).details["information_loss"]["value"].item(), 9
    )
    memory = peak_gigabytes()
    from tests.convex import disruption_problem

    theirs, optimum = timed(
        lambda: disruption_problem(table, scenario)[0].solve("CLARABEL", max_step_fraction=0.8), 1
    )
    np.testing.assert_allclose(loss, optimum, rtol=1e-5)
    report("Disruption, 5 x 71", ours, "Clarabel", theirs, "200x", theirs / ours >= 200, memory)


def fifty_one_regions(folder: Path) -> None:
    table = symmetric(regions=51, sectors=71, closed=False)
    scenario = Disruption(capacity=CAPACITY, links=LINKS, trade_balance=True)
    ours, prices = timed(lambda: scenario.run(Model(table)).details["shadow_prices"], 3)
    assert (prices.query("constraint in ['link', 'trade_balance']")["value"] > 0).sum() == 2
    memory = peak_gigabytes()
    report(
        "Disruption, 51 x 71, link and trade balance binding", ours, "", 0, "under 3 GB", memory < 3, memory
    )
