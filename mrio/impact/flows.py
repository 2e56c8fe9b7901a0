"""What else a scenario changes: the receipts of accounts outside production, and each commodity's output and trade."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.tables.roles import EXPORTS, IMPORTS
from mrio.tables.table import Table

SPENDING_EFFECTS = ("induced", "total")  # in which households spend all that they have received


def _spent(levels: Mapping[str, Array], effect: str) -> Array:
    return np.asarray(np.sum(list(levels.values()), axis=0) * (effect in SPENDING_EFFECTS))


def receipts_frame(model: Model, levels: Mapping[str, Array], imports: Array | None = None) -> pd.DataFrame:
    """`levels` are the changes in all accounts, by effect. `imports` are given where the levels do not tell them."""
    structure, frames = model.structure, []
    labels = pd.DataFrame([each[:2] for each in structure.receiving], columns=["region", "account"])
    for effect, change in levels.items():
        imported = structure.imports(change, _spent(levels, effect)) if imports is None else imports
        frames.append(labels.assign(effect=effect, value=structure.receipts(change, imported)))
    frame = pd.concat(frames, ignore_index=True)
    sizes = frame["value"].abs().to_numpy()
    return pd.DataFrame(frame[sizes > 1e-13 * sizes.max()]).reset_index(drop=True)


def commodity_flows(model: Model, levels: Mapping[str, Array], sales: Array | None) -> dict[str, Array]:
    """Output, imports and exports by region and commodity. Without a scenario's `sales`, exports are not known.

    An exogenous industry makes more or less than is asked of it, in its own mix of commodities. Its final buyers
    take the difference in proportion, and so its exports take their share.
    """
    structure, table, whole = model.structure, model.table, np.sum(list(levels.values()), axis=0)
    unasked = (whole - model.system.times(whole))[model.accounts.industries].reshape(table.output.shape)
    unasked = unasked * (np.abs(unasked) > 1e-9 * np.abs(whole).max())
    given = np.einsum("ri,rik->rk", ratio(unasked, table.output), table.make)
    flows = {
        "output": structure.supply_asked(whole) + given,
        IMPORTS: structure.imports(whole, whole * bool(model.closed)),
    }
    if sales is not None:
        exported, final = map(
            model.from_suppliers, (structure.final_demand(EXPORTS).clip(min=0), model.final_purchases)
        )
        flows[EXPORTS] = sales + given * ratio(exported, final).reshape(given.shape)
    return flows


def flows_between(before: Table, after: Table) -> dict[str, Array]:
    trade = after.trade - before.trade
    made = after.make.sum(axis=1) - before.make.sum(axis=1)
    flows = {"output": made, IMPORTS: trade[:, -1, :-1].T, EXPORTS: trade[:, :-1, -1].T}
    noise = 1e-13 * np.abs(before.output).max()
    return {name: values * (np.abs(values) > noise) for name, values in flows.items()}


def commodities_frame(table: Table, flows: Mapping[str, Array]) -> pd.DataFrame:
    axes = {"region": table.regions, "commodity": table.commodities, "flow": list(flows)}
    values = np.stack(list(flows.values()), axis=-1)
    cells = zip(axes.items(), np.nonzero(values), strict=True)
    columns = {name: pd.Categorical.from_codes(at, pd.Index(codes)) for (name, codes), at in cells}
    return pd.DataFrame(columns).assign(value=values[values != 0])
