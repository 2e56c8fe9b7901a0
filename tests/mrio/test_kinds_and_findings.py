import numpy as np
import pytest

from mrio import Model, OutputChange, Supply
from mrio.build.rounding import close_gaps
from mrio.errors import InputError
from mrio.tables.roles import COMPONENTS
from tests.economies import sam, supply_use, symmetric

KINDS = pytest.mark.parametrize("make", [supply_use, symmetric, sam])


def recosted(table):
    goods = np.linspace(0.5, 1.5, len(table.commodities))
    return table.with_costs_scaled(np.array([0]), goods, np.ones(len(COMPONENTS)))


@KINDS
def test_scaled_costs_keep_the_totals_until_the_blocks_change_again(make):
    table = make()
    changed = recosted(table)
    assert not np.allclose(changed.purchases, table.purchases)
    np.testing.assert_array_equal(changed.output, table.output)
    assert changed.with_blocks().totals_of is None


@KINDS
def test_a_model_with_other_costs_keeps_its_closure_and_none_of_its_results(make):
    table = make()
    closure = {"income": (), "endogenous": ["labour", "capital", "households"]}[table.CLOSED_BY]
    model = Model(table, endogenous=closure)
    before = model.total_multipliers["output"]
    np.testing.assert_array_equal(model.with_costs(table).total_multipliers["output"], before)
    changed = model.with_costs(recosted(table))
    assert changed.closed and changed.table is table and changed.wages_only == model.wages_only
    assert not np.allclose(changed.total_multipliers["output"], before)


def test_scenarios_can_be_checked_against_a_faulty_table():
    table = supply_use()
    faulty = table.with_blocks(use=table.use * 2)
    with pytest.raises(InputError, match="The gap is"):
        Model(faulty)
    with pytest.raises(InputError, match="is not an industry"):
        Supply(output=[OutputChange(industry="none", percent=-1)]).check(Model.for_checking(faulty, None))


def test_a_table_is_set_against_the_base_table_of_its_kind():
    model = Model(supply_use())
    assert model.table_like(supply_use(1)) is model.table
    assert model.table_like(symmetric()) is model.symmetric


def test_a_warning_has_its_place_size_and_remedy():
    table = supply_use()
    model = Model(table.with_blocks(income=table.income * 0.7))
    first = model.findings()[0]
    assert (first.severity, first.account) == ("warning", "households")
    assert first.region in table.regions and first.size > 0 and "check the income" in first.remedy
    assert model.warnings()[0] == str(first)


def test_a_note_on_a_gap_has_its_place_and_size():
    table = supply_use()
    use = table.use.copy()
    use[1, 2, -1] += 0.01
    built = close_gaps(table.with_blocks(use=use))
    [note] = built.findings
    assert (note.severity, note.region, note.account) == ("note", table.regions[1], table.commodities[2])
    assert note.size == pytest.approx(0.01)
    assert built.notes == (str(note),)
