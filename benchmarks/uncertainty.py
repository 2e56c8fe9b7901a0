"""A thousand draws of the size of each state's quota cut, against the same cut once."""

from pathlib import Path

import numpy as np

from benchmarks import tables
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.impact.forward import ForwardStage
from mrio.impact.impact import Impact, Scenario
from mrio.impact.shocks import OutputChange
from mrio.impact.supply import Supply
from mrio.impact.uncertainty.distributions import Distribution
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.model.model import Model
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study


def a_thousand_draws(folder: Path) -> None:
    if tables.HAS_DATA:
        model = Model(
            check_study(load_study(tables.HALIBUT, tables.DATA), Runner(), solve=False).tables.table
        )
    else:
        model = Model(tables.read(folder, 5))

    def cut(percent: float) -> Supply:
        return Supply(
            output=[OutputChange(region=name, industry=tables.FISHERY, percent=percent) for name in fishing],
            forward=[ForwardStage(industry=tables.PROCESSING, inputs=[tables.FISHERY])],
        )

    def cost_of(scenario: Scenario) -> tuple[float, Impact]:
        """On a new model each time, as in a study, where no factors are left from an earlier run."""
        models = [model.with_costs(model.table) for _ in range(15)]

        def with_results() -> Impact:
            impact = scenario.run(models.pop())
            assert len(impact.effects) and impact.details
            return impact

        return timed(with_results, len(models))

    fishing = np.array(model.table.regions)[
        model.table.output[:, model.table.position("industry", tables.FISHERY)] > 0
    ].tolist()
    uncertain = MonteCarlo(scenario=cut(Distribution("uniform", low=-20, high=0)), draws=1000)
    theirs, _ = cost_of(cut(-10))
    ours, impact = cost_of(uncertain)
    memory = peak_gigabytes()

    one_by_one = uncertain.solve(model, uncertain.sample(model)).results
    np.testing.assert_allclose(
        impact.details["intervals"]["median"], np.median(one_by_one, axis=0), rtol=1e-8
    )
    work = f"1,000 draws of {len(fishing)} shock sizes"
    report(work, ours, "one scenario", theirs, "at most 3x", ours <= 3 * theirs, memory)
