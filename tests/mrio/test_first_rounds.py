"""Where a change lands first, worked on paper."""

import numpy as np
import pytest

from mrio import Demand, ForwardStage, Model, OutputChange, Purchase, Supply
from tests.economies import one_region, output_vector
from tests.two_towns import two_towns


def test_spending_is_a_direct_effect_wherever_it_is_sourced():
    # The Coast buys 50 from its own shops for 20 from Town's. Shops buy nothing.
    spending, sales = (
        [Purchase(region="Coast", commodity="shops", amount=7)],
        [Purchase(region="Coast", commodity="fish", amount=10)],
    )
    impact = Demand(spending=spending, sales=sales).run(Model(two_towns(closed=False)))
    assert output_vector(impact, effect="direct") == pytest.approx([10, 5, 0, 2])
    assert output_vector(impact, effect="indirect") == pytest.approx([0, 0, 0, 2])


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_stages_that_supply_each_other_the_less_dependent_is_first_however_large(order):
    flows = np.array([[0, 90, 10], [0, 0, 10], [0, 10, 0]])
    model = Model(one_region(flows, [100, 990, 90], ["fish", "plants", "smokers"]))
    stages = [
        ForwardStage(industry="plants", inputs=["fish", "smokers"]),
        ForwardStage(industry="smokers", inputs=["fish", "plants"]),
    ]
    impact = Supply(output=[OutputChange(industry="fish", percent=-10)], forward=stages[::order]).run(model)
    # Plants lose 9 of their 100 of inputs. Smokers then lose 1 + 0.9 of their 20.
    assert output_vector(impact) == pytest.approx([-20, -90, -9.5])
