"""One supply shock on 20 regions of 400 sectors, against a dense inverse and against LGMRES."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lgmres

from benchmarks import tables
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.impact.impact import Impact
from mrio.impact.shocks import OutputChange
from mrio.impact.supply import Supply
from mrio.model.model import Model
from tests.economies import output_vector


def against_pymrio(folder: Path) -> None:
    table = tables.read(folder, 20)
    region, at = tables.largest_fishery(table)
    scenario = Supply(output=[OutputChange(region=region, industry=tables.FISHERY, percent=-20)])

    def shock() -> Impact:
        # A new table each time, so that nothing that it has worked out is reused.
        impact = scenario.run(Model(table.with_blocks()))
        assert len(impact.effects)
        return impact

    ours, impact = timed(shock, 9)
    memory = peak_gigabytes()

    import pymrio

    coefficients = pd.DataFrame(impact.model.system.core_matrix())
    theirs, inverse = timed(lambda: pymrio.calc_L(coefficients), 3)
    expected = inverse[at].to_numpy() / inverse.iat[at, at] * -0.2 * table.output.ravel()[at]
    np.testing.assert_allclose(output_vector(impact), expected, atol=1e-9 * np.abs(expected).max())
    work = "Tables in memory to one supply shock, 20 x 400"
    report(work, ours, "pymrio's calc_L", theirs, "200x", theirs / ours >= 200, memory)


def against_lgmres(folder: Path) -> None:
    model = Model(tables.read(folder, 20))
    demand = np.zeros(len(model.output))
    demand[tables.largest_fishery(model.table)[1]] = 1.0
    ours, levels = timed(lambda: model.system.solve(model.accounts.vector(industries=demand)), 9)
    memory = peak_gigabytes()

    # MARIO's own settings: a sparse matrix, a diagonal preconditioner, and a looser tolerance than ours.
    dense = np.eye(len(demand)) - model.system.core_matrix()
    diagonal = dense.diagonal()
    jacobi = LinearOperator(dense.shape, lambda vector: vector / diagonal)
    for form, matrix in [("sparse", sparse.csc_array(dense)), ("dense", dense)]:
        theirs, (output, _) = timed(partial(lgmres, matrix, demand, M=jacobi, atol=0, rtol=1e-8), 5)
        np.testing.assert_allclose(levels[: len(demand)], output, atol=1e-7)
        report("The solve alone, 20 x 400", ours, f"LGMRES, {form}", theirs, "4x", theirs / ours >= 4, memory)
