"""Values worked on paper, in the economy of tests/two_towns.py."""

import pytest

from mrio import Demand, InputError, Model, OutputChange, Purchase, Supply
from tests.economies import frame
from tests.two_towns import two_towns

EARNINGS = "component industry workplace residence share"
MARGINS = "region commodity margin share"


def pounds(region, weight, price):
    return OutputChange(region=region, industry="fish", weight=weight, price=price, per="pound")


def by_region(rows, measure):
    sums = rows[rows["measure"] == measure].groupby("region", observed=True)["value"].sum()
    return [sums.get(region, 0.0) for region in ("Coast", "Town")]


@pytest.mark.parametrize(("unit", "weight"), [("million USD", 2.5e6), ("thousand USD", 2.5e3)])
@pytest.mark.parametrize("sign", [1, -1])
def test_jobs_are_counted_per_pound_and_money_in_whole_dollars(unit, weight, sign):
    # 10 of fish is 50 jobs, and 2.5 in each region's shops is 20 more in each.
    impact = Supply(output=[pounds("Coast", sign * weight, 4)]).run(Model(two_towns(unit=unit)))
    rows = impact.details["per_weight"]
    assert by_region(rows, "jobs") == pytest.approx([70 / weight, 20 / weight])
    assert by_region(rows, "output") == pytest.approx([5, 1])
    assert by_region(rows, "household_income") == pytest.approx([2, 0.5])
    units = dict(zip(rows["measure"], rows["unit"], strict=True))
    assert (units["jobs"], units["output"]) == ("jobs per pound", "USD per pound")


def test_results_are_per_net_pound_where_prices_differ():
    # The Coast loses 10, or 50 jobs. Town gains 1 of fish, or 2 jobs, and loses 2 in shops, or 16.
    output = [pounds("Coast", -2.5e6, 4), pounds("Town", 0.5e6, 2)]
    rows = Supply(output=output).run(Model(two_towns(closed=False))).details["per_weight"]
    assert by_region(rows, "jobs") == pytest.approx([50 / 2e6, 14 / 2e6])


@pytest.mark.parametrize(("gained", "cancels"), [(5e6, True), (4.95e6, True), (4.8e6, False)])
def test_a_reallocation_has_no_results_per_pound(gained, cancels):
    impact = Supply(output=[pounds("Coast", -5e6, 4), pounds("Town", gained, 2)]).run(Model(two_towns()))
    assert ("per_weight" not in impact.details) == cancels
    assert any("cancel" in note for note in impact.notes) == cancels


def bought(margins, region):
    table = two_towns(closed=False)
    flows = table.flows.copy()
    flows[0, 0, :2, 2], flows[0, 0, 2, -1] = 10, 80  # both regions' households eat the Coast's fish
    model = Model(table.with_blocks(flows=flows), margins=frame(MARGINS, *margins))
    purchase = Purchase(region=region, commodity="fish", amount=10, prices="purchasers")
    impact = Demand(spending=[purchase]).run(model)
    return impact.details["purchases"].set_index("part")["value"].to_dict(), by_region(
        impact.effects, "output"
    )


@pytest.mark.parametrize("order", [1, -1])
def test_a_regions_own_margins_replace_all_the_general_ones(order):
    margins = [("", "fish", "shops", 0.3), ("", "fish", "taxes", 0.1), ("Town", "fish", "shops", 0.45)][
        ::order
    ]
    parts, output = bought(margins, "Town")
    assert parts == pytest.approx({"fish": 5.5, "shops": 4.5})
    assert output == pytest.approx([5.5, 4.5 + 0.2 * 5.5])
    # The Coast buys 50 from its own shops for 20 from Town's.
    parts, output = bought(margins, "Coast")
    assert parts == pytest.approx({"fish": 6, "shops": 3, "taxes": 1})
    assert output == pytest.approx([6 + 3 * 5 / 7, 3 * 2 / 7 + 0.2 * 6])


def test_a_margin_that_a_commodity_supplies_to_itself_stays_with_it():
    parts, _ = bought([("", "fish", "fish", 0.2), ("", "fish", "taxes", 0.1)], "Town")
    assert parts == pytest.approx({"fish": 9, "taxes": 1})


def test_another_regions_margins_are_not_borrowed():
    with pytest.raises(InputError, match="margins on fish are not known"):
        bought([("Town", "fish", "shops", 0.45)], "Coast")


def test_margins_may_sum_to_one_in_each_region_and_no_more():
    margins = [
        ("Town", "fish", "shops", 0.75),
        ("Town", "fish", "taxes", 0.25),
        ("Coast", "fish", "shops", 0.5),
    ]
    assert bought(margins, "Town")[0] == pytest.approx({"shops": 7.5, "taxes": 2.5})
    with pytest.raises(InputError, match=r"sum to 1\.1"):
        bought([*margins, ("Coast", "fish", "taxes", 0.6)], "Town")


def labour(industry, **shares):
    return [("labour", industry, "Coast", residence, share) for residence, share in shares.items()]


# 10 more of the Coast's fish pays 4 to its crews, 4 to its owners, and 1 in wages in Town's shops.
@pytest.mark.parametrize(
    ("rules", "incomes"),
    [
        (labour("fish", Coast=0.75, Town=0.25), [3 * 1.25, 2 * 1.25]),
        (labour("fish", Town=1.0), [0, 5 * 1.25]),
        (labour("fish", Coast=0.5, Town=0.2, abroad=0.3), [2 * 1.25, 1.8 * 1.25]),
        (labour("fish", abroad=1.0), [0, 1.25]),
        (labour("", abroad=1.0), [0, 1.25]),
        # The shops' staff commute too: the Coast has c = 2 + 0.1 c, and Town t = 2 + 0.05 c + 0.2 t.
        (labour("", Coast=0.5, Town=0.25, abroad=0.25), [20 / 9, 19 / 9 * 1.25]),
        # The crews' own rule replaces the general one: c = 3, and t = 1 + 0.2 c + 0.2 t.
        (labour("", Town=1.0) + labour("fish", Coast=0.75), [3, 1.6 * 1.25]),
        (
            [("capital", "fish", "Coast", "Town", 0.5), ("capital", "fish", "Coast", "abroad", 0.5)],
            [5, 3 * 1.25],
        ),
    ],
)
def test_income_is_spent_where_people_live_and_leaves_if_that_is_abroad(rules, incomes):
    model = Model(two_towns(), frame(EARNINGS, *rules))
    effects = Supply(output=[OutputChange(region="Coast", industry="fish", amount=10)]).run(model).effects
    coast, town = incomes
    assert by_region(effects, "household_income") == pytest.approx(incomes)
    assert by_region(effects, "output") == pytest.approx([10 + 0.5 * coast, 2 + 0.4 * town])
    assert by_region(effects, "labour_income") == pytest.approx([4 + 0.2 * coast, 1 + 0.2 * town])


@pytest.mark.parametrize(("abroad", "cause"), [(0.4, r"sum to 1\.1"), (-0.1, "from 0 to 1")])
def test_the_share_of_residents_abroad_is_checked_too(abroad, cause):
    with pytest.raises(InputError, match=cause):
        Model(two_towns(), frame(EARNINGS, *labour("fish", Coast=0.7, abroad=abroad)))
