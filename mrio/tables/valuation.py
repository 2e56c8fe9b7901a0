"""From purchasers' prices to basic prices, where margins and taxes are known by product only."""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import Problems
from mrio.labels import Labels, figure


@dataclass(frozen=True, eq=False)
class BasicUse:
    use: Array  # by commodity and user
    taxes: Array  # on products, by the user who pays them


def to_basic_prices(
    use: Array, margins: Array, taxes: Array, commodities: Labels, inventories: int, exports: int
) -> BasicUse:
    """Take each product's margins and net taxes out of its purchases, in proportion.

    Negative margins mark the trade and transport products that supply them, and each user buys its
    margins from those. Inventories bear neither, and exports no tax, unless the other users cannot
    bear it all. Every user's total at purchasers' prices is kept. `margins` may have a row for each kind.
    """
    kinds = np.atleast_2d(margins)
    charged = kinds.clip(min=0).sum(axis=0)
    purchases = use.clip(min=0)
    margin_base = _without(purchases, [inventories], charged)
    shares = ratio(margin_base, margin_base.sum(axis=1, keepdims=True))
    margins_paid, margins_bought = charged[:, None] * shares, np.zeros(use.shape)
    for kind in kinds:
        earned, paid = (-kind).clip(min=0), kind.clip(min=0)[:, None] * shares
        margins_bought += np.outer(ratio(earned, earned.sum()), paid.sum(axis=0))
    before_tax = use - margins_paid + margins_bought
    # A tax on a margin product falls on those who buy it directly, if there are enough of them.
    taxable = (use - margins_paid).clip(min=0)
    taxable = np.where((taxable.sum(axis=1) > np.abs(taxes))[:, None], taxable, before_tax.clip(min=0))
    tax_base = _without(taxable, [inventories, exports], taxes)
    taxes_paid = taxes[:, None] * ratio(tax_base, tax_base.sum(axis=1, keepdims=True))

    problems = Problems()
    for row in np.flatnonzero(charged + taxes > (purchases + margins_bought).sum(axis=1) + 1e-9):
        problems.add(
            f"{commodities[row]}: margins and taxes of {figure(charged[row] + taxes[row])} exceed all "
            f"purchases of it, {figure(purchases[row].sum())}. Check that the use table is at purchasers' prices."
        )
    problems.raise_any()
    return BasicUse(before_tax - taxes_paid, taxes_paid.sum(axis=0))


def _without(base: Array, exempt: list[int], burden: Array) -> Array:
    rest = base.copy()
    rest[:, exempt] = 0.0
    return np.where((rest.sum(axis=1) > np.abs(burden))[:, None], rest, base)
