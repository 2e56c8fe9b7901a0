"""RAS on a 2000 x 2000 matrix of weakly linked regional blocks."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import peak_gigabytes, report, timed
from mrio.arrays import Array
from mrio.balance.matrix import balance_matrix

REGIONS, SECTORS, TOLERANCE = 20, 100, 1e-9
LINK = 0.001  # a flow between regions, relative to one within a region
MARIO = """
import sys, time, numpy as np
from mario.ops.balance import ras
given = dict(np.load(sys.argv[1]))
start = time.perf_counter()
balanced = ras(given["prior"], given["rows"], given["columns"], tol=float(sys.argv[3]), max_iter=100_000)
print(time.perf_counter() - start)
np.save(sys.argv[2], balanced)
"""


def problem() -> tuple[Array, Array, Array]:
    rng, region = np.random.default_rng(0), np.repeat(np.arange(REGIONS), SECTORS)
    prior = rng.lognormal(0, 1, (len(region),) * 2) * np.where(region[:, None] == region, 1.0, LINK)
    growth = rng.uniform(0.7, 1.4, (2, len(region)))
    later = prior * rng.lognormal(0, 0.2, prior.shape) * growth[0] * growth[1][:, None]
    return prior, later.sum(axis=1), later.sum(axis=0)


def against_ipfn_and_mario(folder: Path) -> None:
    prior, rows, columns = problem()
    labelled = pd.DataFrame(prior), pd.Series(rows), pd.Series(columns)
    ours, balanced = timed(lambda: balance_matrix(*labelled, tolerance=TOLERANCE).matrix.to_numpy(), 9)
    memory, work = peak_gigabytes(), "RAS, 2000 x 2000"

    from ipfn.ipfn import ipfn

    def with_ipfn() -> Array:
        settings = {"convergence_rate": TOLERANCE, "max_iteration": 100_000, "rate_tolerance": 0}
        return np.asarray(ipfn(prior.copy(), [rows, columns], [[0], [1]], **settings).iteration())

    theirs, matrix = timed(with_ipfn, 1)
    np.testing.assert_allclose(balanced, matrix, rtol=1e-6)
    report(work, ours, "ipfn", theirs, "200x", theirs / ours >= 200, memory)

    np.savez(folder / "ras.npz", prior=prior, rows=rows, columns=columns)
    command = [
        os.environ["MARIO_PYTHON"],
        "-c",
        MARIO,
        folder / "ras.npz",
        folder / "mario.npy",
        str(TOLERANCE),
    ]
    runs = [subprocess.run(command, check=True, capture_output=True, text=True) for _ in range(3)]
    theirs = float(np.median([float(run.stdout.split()[-1]) for run in runs]))
    np.testing.assert_allclose(balanced, np.load(folder / "mario.npy"), rtol=1e-6)
    report(work, ours, "MARIO's ras", theirs, "20x", theirs / ours >= 20, memory)
