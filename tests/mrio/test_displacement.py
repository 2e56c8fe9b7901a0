"""A new industry that others buy from, against a dense table that has its row and its column."""

import re
from dataclasses import replace

import numpy as np
import pytest

from mrio import Distribution, InputError, MarketShare, Model, MonteCarlo, NewIndustry
from mrio.tables.roles import COMPONENTS
from tests.economies import output_vector, sam, supply_use, symmetric

COSTS = {"S0": 0.1, "S1": 0.25, "S3": 0.1, "imports": 0.05, "labour": 0.3, "capital": 0.2}
FARM = NewIndustry(region="R0", industry="farm", output=150, like="S2")


def flows_of(table):
    """By origin, commodity, destination and user, without exports; and exports by origin and commodity."""
    exports = table.trade[:, :-1, -1].T
    if "flows" in table.blocks:
        return table.flows[:, :, :-1, :-1].copy(), exports
    shares = table.trade[:, :, :-1] / table.trade[:, :, :-1].sum(axis=1, keepdims=True)
    return np.einsum("kod,dku->okdu", shares, table.use), exports


def enlarged(table, farm, closed):
    """The changes in output and in income, and the newcomer's sales, from levels solved in the enlarged table."""
    (regions, count), (flows, exports) = table.output.shape, flows_of(table)
    column, wages = np.zeros(flows.shape[:3]), np.zeros(regions)
    if farm.costs:
        for good, code in enumerate(table.commodities):
            sources = flows[:, good, 0].sum(axis=1)
            column[:, good, 0] = farm.costs.get(code, 0) * farm.output * sources / sources.sum()
        wages[0] = farm.costs["labour"] * farm.output
    else:
        column[:, :, 0] = flows[:, :, 0, 2] * farm.output / table.output[0, 2]
        wages[0] = table.primary_inputs[0, COMPONENTS.index("labour"), 2] * farm.output / table.output[0, 2]
    flows = np.concatenate([flows, column[..., None]], axis=3)
    row = np.zeros(flows.shape[2:])
    for entry in farm.supplies:
        good, region = table.commodities.index(entry.commodity), table.regions.index(entry.region or "R0")
        everywhere = list(range(regions + 1))
        origins = {
            "imports": [regions],
            "outside": [at for at in everywhere if at != region],
            "all": everywhere,
        }
        origins, base = origins[entry.replaces], flows[:, good, region, :-1]
        moved = flows[origins, good, region] * entry.share * base.sum() / base[origins].sum()
        flows[origins, good, region] -= moved
        row[region] += moved.sum(axis=0)
    makers = table.make / table.make.sum(axis=1, keepdims=True)
    size = regions * count
    sold = np.einsum("oik,okdu->oidu", makers, flows[:-1]).reshape(size, regions, -1)
    sold = np.concatenate([sold, np.zeros((regions, *row.shape)), row[None]])  # households, then the newcomer
    matrix = np.zeros((size + regions + 1,) * 2)
    matrix[:, :size] = (sold[:, :, :count] / table.output).reshape(len(matrix), size)
    labour = table.primary_inputs[:, COMPONENTS.index("labour")]
    for region in range(regions):
        matrix[size + region, region * count : (region + 1) * count] = labour[region] / table.output[region]
    if closed:
        matrix[:, size:-1] = sold[:, :, count] / table.income
    final = sold[:, :, count + closed :].sum(axis=(1, 2))  # with the newcomer's column, at its planned output
    final[:size] += np.einsum("oik,ok->oi", makers, exports).ravel()
    final[size:-1] = table.income - labour.sum(axis=1) + wages
    levels = np.linalg.solve(np.eye(len(matrix)) - matrix, final)
    return levels[:size] - table.output.ravel(), levels[size:-1] - table.income, levels[-1]


@pytest.mark.parametrize("economy", [supply_use, symmetric])
@pytest.mark.parametrize("costs", [{}, COSTS])
@pytest.mark.parametrize("replaces", ["imports", "outside", "all"])
def test_against_the_enlarged_table(economy, costs, replaces):
    table = economy(3)
    supplies = [
        MarketShare(commodity="S1", share=0.02, replaces=replaces),
        MarketShare(
            commodity="S1", share=0.3, replaces="all" if replaces != "imports" else replaces, region="R2"
        ),
        MarketShare(commodity="S3", share=0.015, replaces=replaces),
    ]
    if replaces == "imports":
        supplies[1] = replace(supplies[1], share=0.01)
    farm = replace(FARM, costs=costs, supplies=supplies)
    impact = farm.run(Model(table))
    output, income, sales = enlarged(table, farm, closed=True)
    np.testing.assert_allclose(output_vector(impact), output, atol=1e-8)
    np.testing.assert_allclose(impact.totals()["household_income"], income, atol=1e-8)
    opened = output_vector(impact, effect=["direct", "indirect"])
    np.testing.assert_allclose(opened, enlarged(table, farm, closed=False)[0], atol=1e-8)
    np.testing.assert_allclose(output_vector(farm.run(Model(economy(3, closed=False)))), opened, atol=1e-8)
    said = re.search(r"buyers take ([\d.]+)", " ".join(impact.notes))
    assert float(said[1]) == pytest.approx(sales, rel=1e-5)
    assert not impact.effects.duplicated(["region", "account", "measure", "linkage", "effect"]).any()


def test_the_displaced_output_is_the_forward_direct_effect():
    table = symmetric()
    impact = replace(FARM, supplies=[MarketShare(commodity="S1", share=0.2, replaces="all")]).run(
        Model(table)
    )
    lost = np.zeros(table.output.shape)
    lost[:, 1] = 0.2 * table.flows[:-1, 1, 0].sum(axis=1)
    np.testing.assert_allclose(output_vector(impact, linkage="forward", effect="direct"), -lost.ravel())
    assert f"displaces {lost.sum():.6g} of output" in impact.notes[0]
    assert impact.largest_scale is None


def test_buyers_who_outgrow_it_get_a_warning():
    table = supply_use()
    output = 0.02 * table.use[0, 1].sum()
    supplies = [MarketShare(commodity="S1", share=0.02, replaces="imports")]
    assert "does not exist" in replace(FARM, output=output, supplies=supplies).run(Model(table)).warnings[0]


def test_a_drawn_share():
    model, share = Model(supply_use()), Distribution("uniform", low=0.1, high=0.3)
    farm = replace(FARM, supplies=[MarketShare(commodity="S1", share=share, replaces="all")])
    run = MonteCarlo(scenario=farm, draws=5)
    median = replace(farm.supplies[0], share=float(np.median(run.sample(model))))
    expected = replace(farm, supplies=[median]).run(model).totals()["output"].sum()
    assert run.run(model).details["intervals"]["median"][0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([("S1", 20, "all")], "supplies, entry 1: the share is 20.*not a percent"),
        ([("S1", 0.9, "imports")], "R0 gets only .* from abroad"),
        ([("S1", 0.1, "all"), ("S1", 0.1, "outside")], "entry 2: S1 in R0 is already"),
        ([("S9", 0.1, "all")], "not a commodity"),
        ([("S1", 1, "all"), ("S2", 1, "all")], "its whole output is 150"),
    ],
)
def test_refusals(entries, message):
    supplies = [MarketShare(commodity=code, share=share, replaces=whom) for code, share, whom in entries]
    with pytest.raises(InputError, match=message):
        replace(FARM, supplies=supplies).check(Model(supply_use()))


def test_a_sam_is_refused_with_the_reason():
    farm = replace(FARM, like="a0", supplies=[MarketShare(commodity="S1", share=0.1, replaces="all")])
    with pytest.raises(InputError, match="mix the region's own use with exports"):
        farm.check(Model(sam()))
