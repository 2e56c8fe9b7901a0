import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from mrio.tables.convert import negative_cells, to_symmetric
from mrio.tables.supply_use import SupplyUseTable
from tests.economies import largest_gap, supply_use


@pytest.mark.parametrize("model", "ABCD")
def test_the_un_handbooks_models(shared, model):
    cells = pd.read_csv(shared / "data/worked_examples/models_ABCD_un_handbook_ch12.csv")
    given = {name: rows["value"].to_numpy().reshape(-1, 3) for name, rows in cells.groupby("table")}
    domestic, imported = (
        np.hstack([given[f"use_{kind}"], given[f"final_{kind}"], np.zeros((3, 1))])
        for kind in ("domestic", "imports")
    )
    trade = np.zeros((3, 2, 2))
    trade[:, :, 0] = np.column_stack([domestic.sum(axis=1), imported.sum(axis=1)])
    blocks = {
        "make": given["supply_product_by_industry"].T[None],
        "use": (domestic + imported)[None],
        "trade": trade,
        "value_added": np.vstack([given["gva"], np.zeros((3, 3))])[None],
    }
    codes = ("agr", "man", "ser")
    table = SupplyUseTable(
        regions=("R",), industries=codes, commodities=codes, blocks=blocks, year=2000, unit="million"
    )
    result = to_symmetric(table, model, imported / np.maximum(domestic + imported, 1e-9))
    ours = {
        "dom": result.flows[0, :, 0, :3],
        "imp": result.flows[1, :, 0, :3],
        "final": result.flows[0, :, 0, 3:6],
        "gva": result.value_added,
    }
    published = {
        name.rpartition("_")[2]: values
        for name, values in given.items()
        if name.startswith(f"published_model_{model}")
    }
    assert len(published) >= 2
    for name, values in published.items():
        np.testing.assert_allclose(ours[name], values, atol=0.015, err_msg=name)
    assert bool(negative_cells(result)) == (model in "AC")


@pytest.mark.parametrize("model", "ABCD")
def test_every_model_balances_across_regions_and_keeps_value_added(model):
    table = supply_use(1)
    result = to_symmetric(table, model)
    assert largest_gap(result) < 1e-10
    np.testing.assert_allclose(result.primary_inputs.sum(axis=2), table.primary_inputs.sum(axis=2))


def test_the_default_has_the_supply_use_models_multipliers():
    table = supply_use()
    np.testing.assert_allclose(
        multipliers(Model(to_symmetric(table)))["value"], multipliers(Model(table))["value"]
    )


def test_product_technology_needs_a_square_table():
    table = supply_use()
    with pytest.raises(InputError, match="R0 has 3 products from 4 industries"):
        to_symmetric(
            table.with_blocks(make=table.make * [1, 1, 1, 0] + table.make[:, :, 3:] * [1, 0, 0, 0]), "A"
        )
