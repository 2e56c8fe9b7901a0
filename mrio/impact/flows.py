"""What else a scenario changes: the receipts of accounts outside production, and each commodity's output and trade."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.coded import coded, filled_cells
from mrio.labels import distinct
from mrio.model.model import Model
from mrio.tables.roles import EXPORTS, IMPORTS
from mrio.tables.table import Table

EFFECTS = ("direct", "indirect", "induced", "total")
SPENDING_EFFECTS = ("induced", "total")  # in which households spend all that they have received


def _without_residue(values: Array) -> Array:
    """What rounding leaves of amounts that cancel is no change."""
    sizes = np.abs(values)
    return np.asarray(values * (sizes > 1e-13 * sizes.max(initial=0.0)))


def receipts_frame(model: Model, levels: Mapping[str, Array], imports: Array | None = None) -> pd.DataFrame:
    """`levels` are the changes in all accounts, by effect. `imports` are given where the levels do not tell them."""
    structure, whole, received = model.structure, sum(levels.values()), []
    for effect, change in levels.items():
        spent = np.asarray(whole * (effect in SPENDING_EFFECTS))
        received.append(
            structure.receipts(change, structure.imports(change, spent) if imports is None else imports)
        )
    (effect_at, at), values = filled_cells(_without_residue(np.array(received)))
    columns = {}
    for name, labels in zip(("region", "account"), zip(*structure.receiving, strict=True), strict=False):
        place = {label: number for number, label in enumerate(distinct(labels))}
        columns[name] = coded(np.array([place[label] for label in labels])[at], tuple(place))
    return pd.DataFrame({**columns, "effect": coded(effect_at, tuple(levels)), "value": values}, copy=False)


def commodity_flows(model: Model, levels: Mapping[str, Array], sales: Array | None) -> dict[str, Array]:
    """Output, imports and exports by region and commodity. Without a scenario's `sales`, exports are not known.

    An exogenous industry makes more or less than is asked of it, in its own mix of commodities. Its final buyers
    take the difference in proportion, and so its exports take their share.
    """
    structure, table, whole = model.structure, model.table, np.sum(list(levels.values()), axis=0)
    unasked = model.system.unasked(whole)[model.accounts.industries].reshape(table.output.shape)
    unasked = unasked * (np.abs(unasked) > 1e-9 * np.abs(whole).max())
    given, exogenous = np.zeros(structure.supplied.shape), np.nonzero(unasked)
    np.add.at(given, exogenous[0], ratio(unasked, table.output)[exogenous][:, None] * table.make[exogenous])
    flows = {
        "output": structure.supply_asked(whole) + given,
        IMPORTS: structure.imports(whole, whole * bool(model.closed)),
    }
    if sales is not None:
        flows[EXPORTS] = sales + given * model.exported_share
    return flows


def flows_between(before: Table, after: Table) -> dict[str, Array]:
    trade = after.trade - before.trade
    made = after.make.sum(axis=1) - before.make.sum(axis=1)
    flows = {"output": made, IMPORTS: trade[:, -1, :-1].T, EXPORTS: trade[:, :-1, -1].T}
    noise = 1e-13 * np.abs(before.output).max()
    return {name: values * (np.abs(values) > noise) for name, values in flows.items()}


def commodities_frame(table: Table, flows: Mapping[str, Array]) -> pd.DataFrame:
    axes = {"region": table.regions, "commodity": table.commodities, "flow": tuple(flows)}
    cells, values = filled_cells(_without_residue(np.stack(list(flows.values()), axis=-1)))
    columns = {
        name: coded(places, labels) for (name, labels), places in zip(axes.items(), cells, strict=True)
    }
    return pd.DataFrame({**columns, "value": values}, copy=False)
