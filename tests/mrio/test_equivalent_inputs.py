"""Equivalent inputs give equal results, for every method."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from mrio.fishery.catch import Catch
from mrio.fishery.entries import CatchChange
from mrio.fishery.fishery import Fishery
from mrio.impact.demand import Demand
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.impact.forward import ForwardStage
from mrio.impact.new_industry import NewIndustry
from mrio.impact.price import CostChange, Price, PriceChange
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.model.model import Model
from mrio.tables.convert import to_symmetric
from mrio.tables.roles import CATEGORIES, COMPONENTS
from mrio.tables.table import Table
from tests.economies import dense_sam, frame, supply_use, symmetric

METHODS = ["demand", "supply", "new-industry", "price", "price-quantity", "disruption", "catch"]
REGION_AXES = {"region", "origin", "destination"}
SECTOR_AXES = {"industry", "commodity", "product", "user"}


@dataclass(frozen=True)
class Case:
    """A table, what it calls the first region and the four sectors, its money's scale, and the order of lists."""

    table: Table
    home: str = "R0"
    sectors: tuple = ("S0", "S1", "S2", "S3")
    scale: float = 1.0
    order: int = 1

    def scenario(self, method):
        (fish, plant, shop, rest), home, scale, order = self.sectors, self.home, self.scale, self.order
        cut = OutputChange(region=home, industry=fish, amount=-20 * scale)
        stages = [
            ForwardStage(industry=plant, inputs=[fish], substitution=0.2),
            ForwardStage(industry=shop, inputs=[plant]),
        ]
        spending = [Purchase(region=home, commodity=code, amount=3 * scale) for code in (plant, rest)][
            ::order
        ]
        sales = [Purchase(region=home, commodity=shop, amount=-2 * scale)]
        costs = [CostChange(component="imports", percent=10), CostChange(component="capital", percent=5)]
        shares = dict([(fish, 0.3), (rest, 0.2), ("labour", 0.4), ("imports", 0.1)][::order])
        return {
            "demand": Demand(spending=spending, sales=sales),
            "supply": Supply(output=[cut], forward=stages[::order]),
            "new-industry": NewIndustry(
                region=home, industry="farm", output=9 * scale, costs=shares, like=fish
            ),
            "price": Price(prices=[PriceChange(region=home, industry=fish, percent=8)], costs=costs[::order]),
            "price-quantity": PriceQuantity(
                output=[replace(cut, flexibility=-0.5)],
                spending=spending,
                costs=costs[::order],
                elasticities=Elasticities(demand=-0.6, price="average"),
            ),
            "primary": PriceQuantity(
                output=[cut], elasticities=Elasticities(primary={"capital": 2, "imports": 3})
            ),
            "disruption": Disruption(
                capacity=[CapacityLimit(region=home, industry=fish, percent=-40)],
                links=[
                    LinkLimit(origin=home, destination="abroad", percent=-30, products=[plant, shop][::order])
                ],
            ),
            "catch": Catch(
                catch=[CatchChange(species="cod", percent=-30)],
                flexibility={"cod": -0.4},
                paid_by={home: 0.5},
            ),
        }[method]

    def fishery(self):
        (fish, plant, _, rest), home = self.sectors, self.home
        landed = [[home, "boats", "cod", 10, 20 * self.scale], [home, "boats", "hake", 5, 4 * self.scale]]
        costs = [["boats", rest, 0.3, "catch"], ["boats", "labour", 0.4, "revenue"]]
        return Fishery(
            landings=frame("region fleet species weight value", *landed[:: self.order]),
            fleets=frame("fleet industry", ["boats", fish]),
            costs=frame("fleet input share varies", *costs[:: self.order]),
            chain=frame(
                "stage industry source counts share markup", ["plant", plant, "landings", "sales", 0.8, 1.7]
            ),
            products=[fish],
            weight="tonne",
        )

    def results(self, method):
        """Each measure by linkage and effect, at home and elsewhere, and the prices at home."""
        model = Model(self.table, fishery=self.fishery() if method == "catch" else None)
        impact, found = self.scenario(method).run(model), {}
        rows = impact.effects.assign(home=lambda rows: rows["region"] == self.home)
        for key, value in rows.groupby(["measure", "linkage", "effect", "home"], observed=True)["value"]:
            found[str(key)] = value.sum() / (1 if key[0] == "jobs" else self.scale)
        if impact.price_changes is not None:
            prices = impact.details["prices"].set_index(["region", "account"])["change"]
            found |= {f"price {at}": prices[self.home, code] for at, code in enumerate(self.sectors)}
        return pd.Series(found)


def assert_equal(left, right, method):
    one, other = left.results(method).align(right.results(method), fill_value=0.0)
    assert one.abs().max() > 0.01
    np.testing.assert_allclose(one, other, rtol=1e-7, atol=1e-7)


def taken(table, axes, positions, count, weights=None):
    """The blocks with the first `count` entries of some axes replaced by those at `positions`, times `weights`."""
    blocks = {}
    for name, values in table.blocks.items():
        for axis, dimension in enumerate(table.DIMENSIONS[name]):
            if dimension in axes:
                rest = range(count, values.shape[axis])
                factors = np.array([*(weights or [1] * len(positions)), *[1] * len(rest)])
                values = np.moveaxis(
                    np.moveaxis(values, axis, -1)[..., [*positions, *rest]] * factors, -1, axis
                )
        blocks[name] = values
    return blocks


def reordered(table):
    table = replace(table, regions=table.regions[::-1], blocks=taken(table, REGION_AXES, [2, 1, 0], 3))
    codes, blocks = ("S2", "S0", "S3", "S1"), taken(table, SECTOR_AXES, [2, 0, 3, 1], 4)
    return Case(replace(table, industries=codes, commodities=codes, blocks=blocks), order=-1)


def renamed(table):
    codes = ("z", "10", "9", "A b")
    return Case(replace(table, regions=("y", "x", "01"), industries=codes, commodities=codes), "y", codes)


def rescaled(table, scale=1e6):
    money = {name: values * scale for name, values in table.blocks.items() if name != "satellites"}
    return Case(table.with_blocks(**money), scale=scale)


def shrunk(table):
    return rescaled(table, 1e-6)


def divided(table):
    blocks = taken(table, REGION_AXES, [0, 1, 2, 2], 3, [1, 1, 0.3, 0.7])
    return Case(replace(table, regions=(*table.regions, "R3"), blocks=blocks))


def with_empty_sector(table):
    codes, blocks = (
        ("none", *table.industries),
        taken(table, SECTOR_AXES, [0, 0, 1, 2, 3], 4, [0, 1, 1, 1, 1]),
    )
    return Case(replace(table, industries=codes, commodities=codes, blocks=blocks))


@pytest.mark.parametrize("method", [*METHODS, "primary"])
@pytest.mark.parametrize("make", [supply_use, symmetric])
@pytest.mark.parametrize("change", [reordered, renamed, rescaled, shrunk, divided, with_empty_sector])
def test_the_same_economy_written_otherwise(change, make, method):
    table = make(seed=len(change.__name__))
    assert_equal(Case(table), change(table), method)


def without_secondary_products(table):
    """Each commodity is its own industry's, so that a code means the same in every form. Profits take the gap."""
    make = table.make.sum(axis=1)[:, None, :] * np.eye(len(table.industries))
    primary = table.primary_inputs.copy()
    primary[:, COMPONENTS.index("capital")] += make.sum(axis=2) - table.output
    return table.with_blocks(make=make, value_added=primary)


@pytest.mark.parametrize("method", [*METHODS, "primary"])
def test_supply_and_use_tables_and_their_symmetric_form(method):
    table = without_secondary_products(supply_use(3))
    assert_equal(Case(table), Case(to_symmetric(table)), method)


def as_sam(table):
    count, roles = len(table.industries), [*COMPONENTS, *CATEGORIES[:3], "abroad"]
    goods, first = slice(count, 2 * count), 2 * count
    cells, buyers = np.zeros((first + len(roles),) * 2), first + len(COMPONENTS)
    cells[:count, goods], cells[goods, :count] = table.make[0], table.purchases[0]
    cells[first:buyers, :count] = table.primary_inputs[0]
    cells[goods, buyers:-1] = table.use[0, :, count : count + 3]
    cells[goods, -2] += table.use[0, :, -1]
    cells[-1, goods], cells[goods, -1] = table.trade[:, -1, 0], table.trade[:, 0, -1]
    cells[buyers, first:buyers] = cells[first:buyers].sum(axis=1)
    for account in (buyers, buyers + 1, -1):
        cells[-2, account] += cells[account].sum() - cells[:, account].sum()
    activities = tuple(f"a{code}" for code in table.industries)
    codes = (*activities, *table.commodities, *(f"to {role}" for role in roles))
    roles = ("activity",) * count + ("commodity",) * count + tuple(roles)
    return dense_sam([("R0", *each) for each in zip(codes, roles, strict=True)], cells)


def sam_scenarios(prefix):
    cut = [OutputChange(industry=f"{prefix}S0", percent=-20)]
    stage = ForwardStage(industry=f"{prefix}S1", inputs=["S0"])
    elastic = Elasticities(demand=-0.5, primary={"imports": 2, "capital": 3})
    return [
        Demand(spending=[Purchase(region="R0", commodity="S1", amount=3)]),
        Supply(output=cut, forward=[stage]),
        NewIndustry(region="R0", industry="farm", output=5, like=f"{prefix}S2"),
        Price(costs=[CostChange(component="imports", percent=10)]),
        PriceQuantity(output=cut, elasticities=elastic, reacts=["households"]),
    ]


@pytest.mark.parametrize("method", range(5))
def test_supply_and_use_tables_and_their_sam(method):
    """Without exports, as a SAM's commodity account gives exports the imported share of home use."""
    table = supply_use(5, regions=1, closed=False)
    use, trade = table.use.copy(), table.trade.copy()
    use[0, :, len(table.industries) + 1] += trade[:, 0, 1]
    trade[:, 0] = np.column_stack([trade[:, 0].sum(axis=1), np.zeros(len(trade))])
    table = table.with_blocks(use=use, trade=trade)
    one, other = (
        sam_scenarios("")[method].run(Model(table)),
        sam_scenarios("a")[method].run(Model(as_sam(table))),
    )
    if one.changes:
        measures = ["output", "value_added", "labour_income"]
        np.testing.assert_allclose(
            one.totals("effect")[measures], other.totals("effect")[measures], rtol=1e-9
        )
    if one.price_changes is not None:
        np.testing.assert_allclose(one.price_changes, other.price_changes, rtol=1e-9)
