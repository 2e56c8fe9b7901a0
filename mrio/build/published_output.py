"""Keeping a symmetric table's output as it is published, where rounding keeps its cells from summing to it."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.findings import Finding
from mrio.labels import figure
from mrio.tables.roles import COMPONENTS, PRODUCT_TAXES
from mrio.tables.symmetric import SymmetricTable


def with_output(table: SymmetricTable, output: Array) -> tuple[SymmetricTable, list[Finding]]:
    """Final demand takes the gaps in sales, and taxes on products those in costs. The caller has judged them.

    So every input coefficient and all value added stay as published.
    """
    count, flows, primary = len(table.industries), table.flows.copy(), table.primary_inputs.copy()
    unsold, unspent = output - table.output, output - table.identities[0].outlays
    final = flows[:-1, :count, :, count:]
    sizes = np.abs(final).sum(axis=(2, 3))
    is_spread = sizes > np.abs(unsold)
    final += np.abs(final) * (ratio(unsold, sizes) * is_spread)[:, :, None, None]
    region, industry = np.nonzero(~is_spread)
    flows[region, industry, region, table.position("user", "inventories")] += unsold[region, industry]
    primary[:, COMPONENTS.index(PRODUCT_TAXES)] += unspent
    gap = float(max(np.abs(unsold).max(), np.abs(unspent).max()))
    cause = (
        f"Sales and costs miss the published output by up to {figure(gap)}. The gaps were put in final demand "
        "and in taxes on products, so that output, value added and input coefficients are as published."
    )
    notes = [Finding(cause, size=gap)] if gap > 1e-9 * np.abs(output).max() else []
    return table.with_blocks(flows=flows, value_added=primary), notes
