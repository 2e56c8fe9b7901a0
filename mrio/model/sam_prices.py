"""Which of a SAM's payments a rise in the prices of primary inputs and imports falls on."""

import numpy as np

from mrio.arrays import Array
from mrio.tables.chart import ACTIVITY, COMMODITY
from mrio.tables.roles import ABROAD, COMPONENTS
from mrio.tables.sam import SamTable


def input_prices(table: SamTable, primary: Array, imports: Array) -> Array:
    """The rise in the price of each cell that pays for a primary input or an import."""
    chart, rises = table.chart, np.zeros(len(table.payments))
    region, industry = chart.region[table.payers], chart.industry[table.payers]
    for at, component in enumerate(COMPONENTS):
        cells = table.between((component,), (ACTIVITY,))
        rises[cells] = primary[region[cells], at, industry[cells]]
        # A rise for every industry is also one for what commodities pay, such as a sales tax.
        general = [
            _common(prices[active]) for prices, active in zip(primary[:, at], table.output > 0, strict=True)
        ]
        cells = table.between((component,), (COMMODITY,))
        rises[cells] = np.array([*general, _common(np.array(general))])[region[cells]]
    cells = table.between((ABROAD,), (COMMODITY,))
    by_place = np.vstack([imports, [_common(each) for each in imports.T]])
    rises[cells] = by_place[region[cells], chart.commodity[table.payers[cells]]]
    return rises


def _common(values: Array) -> float:
    return float(values[0]) if values.size and np.ptp(values) == 0 else 0.0
