"""An economy small enough to solve on paper, in million USD.

                  output  labour  capital  jobs   buys
    Coast fish       100      40       40   500   20 from Town's shops
    Coast shops       50      20       30   400
    Town fish         40      10       30    80
    Town shops       200     100      100  1600

Households buy only from their own shops: 50 of an income of 100 on the Coast, and 100 of 250 in Town. In
both, a fifth of any income comes back as wages, so an income of 1 grows to 1.25.
"""

import numpy as np

from mrio.tables.symmetric import SymmetricTable


def two_towns(closed=True, unit="million USD"):
    flows = np.zeros((3, 2, 3, 7))
    flows[1, 1, 0, 0] = 20
    flows[0, 1, 0, 2], flows[1, 1, 1, 2] = 50, 100
    flows[:2, :, 2, -1] = [[100, 0], [40, 80]]
    primary = np.zeros((2, 4, 2))
    primary[:, 0], primary[:, 1] = [[40, 20], [10, 100]], [[40, 30], [30, 100]]
    blocks = {"flows": flows, "value_added": primary, "satellites": np.array([[[500.0, 400]], [[80, 1600]]])}
    return SymmetricTable(
        regions=("Coast", "Town"),
        industries=("fish", "shops"),
        commodities=("fish", "shops"),
        indicators=("jobs",),
        blocks=blocks | ({"income": np.array([100.0, 250])} if closed else {}),
        year=2020,
        unit=unit,
    )
