"""A fleet beside the economy of tests/two_towns.py."""

import pytest

from mrio import Fishery, Model
from tests.economies import frame
from tests.fisheries import COSTS, EARNINGS, FLEETS, LANDINGS, assert_same, catch, sums
from tests.two_towns import two_towns


def with_boats(landed, jobs, earnings=None, table=None):
    fishery = Fishery(
        landings=frame(LANDINGS, ("Coast", "Bay", "boats", "cod", 10_000, landed)),
        fleets=frame(FLEETS, ("boats", "fish", "", jobs)),
        costs=frame(
            COSTS, ("", "boats", "labour", 0.4, "revenue", ""), ("", "boats", "imports", 0.5, "catch", "")
        ),
        products=["fish"],
        weight="tonne, live",
    )
    return Model(table or two_towns(), earnings, fishery=fishery)


def test_a_fleets_crew_and_owners_are_paid_where_each_live():
    rules = [("labour", "boats", "Coast", "Town", 0.75), ("capital", "boats", "Coast", "Coast", 0.8)]
    effects = (
        catch({"species": "cod", "percent": -50}).run(with_boats(20, 60, frame(EARNINGS, *rules))).effects
    )
    # Of the 10 that is lost, crews had 4 and owners 1.
    incomes = sums(effects.query("measure == 'household_income'"), ["region"])
    assert_same(incomes, {"Coast": -0.8 * 1.25, "Town": -3 * 1.25})


def test_fleets_larger_than_their_industry_are_reported_by_the_excess():
    found = {each.measure: each.size for each in with_boats(130, 520).findings() if "above the" in each.cause}
    assert found == pytest.approx({"output": 30, "jobs": 20})


def test_households_pay_for_dearer_fish_as_far_as_it_is_not_exported():
    flows = two_towns().flows.copy()
    flows[0, 0, :2, 2], flows[0, 0, 2, -1] = [7, 28], 65  # they eat 35 of the two regions' 140
    model = with_boats(20, 60, table=two_towns().with_blocks(flows=flows))
    impact = catch({"species": "cod", "percent": -50}, flexibility={"cod": -0.5}).run(model)
    assert any("assumed to pay 25% of the change" in note for note in impact.notes)
