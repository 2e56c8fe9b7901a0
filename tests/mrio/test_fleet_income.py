"""A fleet beside the economy of tests/two_towns.py."""

import pytest

from mrio import Fishery, Model
from tests.economies import frame
from tests.fisheries import COSTS, EARNINGS, FLEETS, LANDINGS, assert_same, catch, sums
from tests.two_towns import two_towns


def with_boats(landed, jobs, earnings=None):
    fishery = Fishery(
        landings=frame(LANDINGS, ("Coast", "Bay", "boats", "cod", 10_000, landed)),
        fleets=frame(FLEETS, ("boats", "fish", "", jobs)),
        costs=frame(
            COSTS, ("", "boats", "labour", 0.4, "revenue", ""), ("", "boats", "imports", 0.5, "catch", "")
        ),
        products=["fish"],
        weight="tonne, live",
    )
    return Model(two_towns(), earnings, fishery=fishery)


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
