import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrio.build.sectors.aggregate import aggregate, read_concordance
from mrio.build.sectors.split import split
from mrio.build.update.mr_gras import update
from mrio.errors import InfeasibleError, InputError
from mrio.tables.tidy import table_of, to_frames
from tests.economies import assert_same_table, frame, largest_gap, supply_use, symmetric

KINDS = pytest.mark.parametrize("make", [supply_use, symmetric])
WEIGHTS = frame("region part share", ["R0", "fleet", 0.3], ["R1", "fleet", 0.1], ["R2", "fleet", 0])
PARENT = {"fleet": "S0", "rest": "S0"}


def fleet(table, weights=WEIGHTS, **known):
    return split(table, "S0", ["fleet", "rest"], weights, **known)


def merged(table, **more):
    return aggregate(table, industries=PARENT, commodities=PARENT, **more)


@given(st.sampled_from([supply_use, symmetric]), st.integers(0, 999), st.floats(0.01, 0.9))
def test_any_soft_split_balances_and_merges_back(make, seed, fuel):
    table = make(seed)
    costs = frame("part input share reliability", ["fleet", "S2", fuel, 0.95], ["fleet", "labour", 0.1, 0.8])
    result = fleet(table, costs=costs).table
    assert largest_gap(result) < 1e-10
    np.testing.assert_allclose(result.output[:, 0], table.output[:, 0] * [0.3, 0.1, 0], atol=1e-9)
    assert_same_table(merged(result), table)


@KINDS
def test_known_costs_buyers_trade_and_jobs_are_met(make):
    table = make()
    known = frame(
        "table region origin destination commodity user industry indicator value share",
        ["use", "R1", "", "", "fleet", "S1", "", "", None, 0.4],
        ["trade", "", "R0", "abroad", "fleet", "", "", "", None, 0.5],
        ["satellites", "R0", "", "", "", "", "fleet", "jobs", 77, None],
    )
    result = fleet(table, costs=frame("part input share", ["fleet", "labour", 0.4]), known=known).table
    np.testing.assert_allclose(result.primary_inputs[:2, 0, 0], 0.4 * result.output[:2, 0])
    assert result.use[1, 0, 2] == pytest.approx(0.4 * table.use[1, 0, 1])
    assert result.trade[0, 0, -1] == pytest.approx(0.5 * table.trade[0, 0, -1])
    assert result.satellites[0, 0, 0] == pytest.approx(77)
    assert_same_table(merged(result), table)


def test_a_cost_above_the_parents_cell_names_that_cell_or_is_fitted_if_soft():
    table, costs = supply_use(), frame("region part input share reliability", ["R0", "fleet", "S2", 0.9, 1.0])
    with pytest.raises(InfeasibleError, match=r"the parent's cell use\[R0, S2, S0\]"):
        fleet(table, costs=costs)
    built = fleet(table, costs=costs.assign(reliability=0.999))
    assert built.fit["achieved"].item() == pytest.approx(table.use[0, 2, 0], rel=1e-3)
    assert "missed" in built.notes[0]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (WEIGHTS[:2], "no weights for R2"),
        (WEIGHTS.assign(share=30), "the share is 30. Give a fraction"),
        (WEIGHTS.rename(columns={"share": "output"}).assign(output=1e6), r"output\[R0, S0\] is"),
    ],
)
def test_weights_that_do_not_fit_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        fleet(supply_use(), weights)


@KINDS
def test_split_and_aggregation_compose_in_either_order(make):
    table, sectors = make(), {"S2": "other", "S3": "other"}
    groups = {"industries": sectors, "commodities": sectors}
    assert_same_table(aggregate(fleet(table).table, **groups), fleet(aggregate(table, **groups)).table)
    even, regions = frame("part share", ["fleet", 0.25]), {"R0": "coast", "R2": "coast"}
    assert_same_table(
        aggregate(fleet(table, even).table, regions=regions),
        fleet(aggregate(table, regions=regions), even).table,
    )


def test_regions_with_different_final_demand_categories_merge():
    frames = {
        name: rows.astype({rows.columns[-2]: str})
        for name, rows in to_frames(supply_use(closed=False)).items()
    }
    use = frames["use"]
    use.loc[(use["region"] == "R0") & (use["user"] == "government"), "user"] = "investment"
    frames["use"] = use.groupby(["region", "commodity", "user"], as_index=False, observed=True).sum()
    table = table_of(year=2020, unit="million", **frames)
    codes = frame(
        "kind code group", ["region", "R0", "both"], ["region", "R1", "both"], ["sector", "S1", "S0"]
    )
    result = aggregate(table, **read_concordance(table, codes))
    assert (result.regions, result.industries) == (("both", "R2"), ("S0", "S2", "S3"))
    assert largest_gap(result) < 1e-10
    government = result.use[0, :, result.position("user", "government")].sum()
    assert government == pytest.approx(table.use[1, :, table.position("user", "government")].sum())


@KINDS
def test_targets_at_every_level_hold_together_with_all_balances(make):
    table = make()
    targets = frame(
        "table region industry commodity user value percent",
        ["use", "", "", "S1", "S2", None, 20],
        ["value_added", "R1", "land", "", "", 333, None],
        ["output", "R0", "S0", "", "", None, -10],
    )
    result = update(table, targets, year=2024, groups={"land": ["S2", "S3"]}).table
    assert largest_gap(result) < 1e-10
    assert result.use[:, 1, 2].sum() == pytest.approx(1.2 * table.use[:, 1, 2].sum())
    assert result.value_added[1, 2:].sum() == pytest.approx(333)
    assert result.output[0, 0] == pytest.approx(0.9 * table.output[0, 0])
    np.testing.assert_allclose(result.satellites[:, 0] / result.output, table.satellites[:, 0] / table.output)
    assert result.year == 2024


@KINDS
def test_even_inflation_scales_money_and_income_but_not_jobs(make):
    table = make()
    result = update(table, frame("table region percent", ["value_added", "*", 25]), inflation=25).table
    scaled = {name: values * 1.25 for name, values in table.blocks.items() if name != "satellites"}
    assert_same_table(result, table.with_blocks(**scaled))


def test_income_follows_earnings_to_where_people_live():
    table = supply_use()
    rules = frame("component industry workplace residence share", ["labour", "S0", "R0", "R2", 1])
    wages = [
        ["value_added", region, code, "labour", "", 50 if (region, code) == ("R0", "S0") else 0]
        for region in table.regions
        for code in table.industries
    ]
    targets = frame(
        "table region industry component user percent", *wages, ["use", "*", "", "", "households", 0]
    )
    result = update(table, targets, growth=0, earnings=rules).table
    np.testing.assert_allclose(
        result.income - table.income, [0, 0, 0.5 * table.primary_inputs[0, 0, 0]], atol=1e-8
    )


def test_targets_for_jobs_and_income_are_met():
    targets = frame(
        "table region indicator value", ["satellites", "R0", "jobs", 1000], ["income", "R1", "", 2000]
    )
    result = update(supply_use(), targets).table
    assert (result.satellites[0].sum(), result.income[1]) == pytest.approx((1000, 2000))


def test_conflicting_targets_are_named_by_their_lines():
    targets = frame(
        "table region industry value", ["output", "R0", "S0", 100], ["output", "R0", "S0 + S1", 90]
    )
    with pytest.raises(InfeasibleError) as error:
        update(supply_use(), targets)
    assert set(error.value.conflict) == {
        "output[R0, S0] (targets, row 0)",
        "output[R0, S0 + S1] (targets, row 1)",
    }
