"""A whole run on a large SAM."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import peak_gigabytes, report, timed
from benchmarks.commands import run_study

REGIONS, SECTORS, GROUPS = 51, 94, 8
ROLES = {
    **{f"a{at}": "activity" for at in range(SECTORS)},
    **{f"c{at}": "commodity" for at in range(SECTORS)},
    **{f"h{at}": "households" for at in range(GROUPS)},
    **{"wages": "labour", "profits": "capital", "vat": "product_taxes", "state": "government"},
}
STUDY = """name = "measured"
[tables]
format = "tidy"
path = "sam"
year = 2017
unit = "million USD"
[closure]
endogenous = ["labour", "capital", "households"]
[[scenarios]]
name = "cut"
method = "supply"
output = [{ region = "R0", industry = "a0", percent = -20 }]
forward = [{ industry = "a1", inputs = ["c0"] }]
"""


def _write(folder: Path) -> int:
    """Every activity buys every commodity, and every region trades each with all others. Abroad is last."""
    rng, abroad = np.random.default_rng(0), REGIONS * len(ROLES)
    numbers, roles = np.arange(abroad).reshape(REGIONS, -1), np.array(list(ROLES.values()))
    made, goods, homes, wages, profits, vat, state = (
        numbers[:, roles == each] for each in dict.fromkeys(roles)
    )
    world = np.full((REGIONS, 1), abroad)
    parts = []
    for receivers, payers, share in [
        (goods, made, 0.5),
        (wages, made, 0.3),
        (profits, made, 0.2),
        (made.reshape(-1, 1), goods.reshape(-1, 1), 0.55),
        (goods.T, goods.T, 0.3),
        (vat, goods, 0.05),
        (world, goods, 0.1),
        (homes, wages, 0.85),
        (state, wages, 0.15),
        (homes, profits, 0.4),
        (world, profits, 0.6),
        (state, vat, 1.0),
        (goods, homes, 0.8),
        (state, homes, 0.2),
        (goods, state, 1.0),
        (goods.reshape(1, -1), world[:1], 1.0),
    ]:
        ends = np.broadcast_arrays(receivers[:, :, None], payers[:, None, :])
        weights = rng.lognormal(0, 1, ends[0].shape)
        parts.append([each.ravel() for each in (*ends, share * weights / weights.sum(axis=1, keepdims=True))])
    receiver, payer, shares = (np.concatenate(each) for each in zip(*parts, strict=True))
    matrix, totals = sparse.csr_array((shares, (receiver, payer))), np.full(abroad + 1, 1e3)
    for _ in range(600):
        totals = (totals + matrix @ totals) / 2
    accounts = pd.DataFrame(
        [*((f"R{at}", *each) for at in range(REGIONS) for each in ROLES.items()), ("", "world", "abroad")],
        columns=["region", "account", "role"],
    )
    payments: dict[str, object] = {"value": shares * totals[payer]}
    for side, at in [("receiver", receiver), ("payer", payer)]:
        payments |= {
            f"{side}_region": pd.Categorical(accounts["region"])[at],
            side: pd.Categorical(accounts["account"])[at],
        }
    folder.mkdir()
    accounts.to_parquet(folder / "accounts.parquet")
    pd.DataFrame(payments).to_parquet(folder / "payments.parquet")
    return len(shares)


def fifty_one_regions(folder: Path) -> None:
    cells = _write(folder / "sam")
    (folder / "study.toml").write_text(STUDY)
    ours, _ = timed(lambda: run_study(folder / "study.toml"), 1)
    memory = peak_gigabytes(children=True)
    work = (
        f"`mrio run --direct` on a SAM, {REGIONS} x {len(ROLES)} accounts, {cells / 1e6:.1f} million payments"
    )
    report(work, ours, "", 0.0, "under 2 GB", memory < 2, memory)
