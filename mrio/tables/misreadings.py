"""What a table would look like if it were something else: the likely causes of gaps in its accounts."""

from collections.abc import Iterator

import numpy as np

from mrio.arrays import Array, along, ratio
from mrio.labels import listing
from mrio.tables.accounts import has_gaps
from mrio.tables.chart import ACCOUNT_ROLES, ACTIVITY, COMMODITY, PRODUCTION_ROLES
from mrio.tables.roles import ABROAD, CAPITAL, COMPONENTS, LABOUR_INCOME
from mrio.tables.sam import SamTable
from mrio.tables.subtotals import Misreading, counted_twice, subtotals
from mrio.tables.table import Table

LEAVE_OUT = "Leave it out of the tables."
MOST_SEARCHED = 3_000  # accounts of a SAM, for totals among them
FACTORS = {
    -1.0: "given the opposite sign. Turn its sign",
    0.0: "left out. If it is a total or a memorandum item, remove it",
    **{10.0**power: f"multiplied by {10**power:,}. Give all money in one unit" for power in (3, 6)},
    **{0.1**power: f"divided by {10**power:,}. Give all money in one unit" for power in (3, 6)},
}


def misreadings(table: Table, rounding: float, has_value_added: bool = True) -> list[Misreading]:
    """For a table as read whose accounts do not confirm it: they have gaps, or value added is a remainder."""
    found = [*_subtotals(table, rounding), *_coefficients(table)]
    if found or not has_value_added:
        return found
    return [*_other_scale_or_sign(table)] or [*_purchasers_prices(table)]


def transposition(table: Table, rounding: float) -> str | None:
    """Says which block, if any, would make an unbalanced table balance if it were turned round."""
    if fault := table.transposed_fault():
        return fault
    if not has_gaps(table, rounding):
        return None
    for name, sides, turned in table.turned_blocks():
        if not has_gaps(table.with_blocks(**{name: turned}), rounding):
            return f"{name} seems to be transposed: the accounts balance with its {sides} swapped. Turn it round."
    return None


def wrong_roles(table: Table) -> list[str]:
    """Accounts of a SAM that neither earn nor spend as their role says, such as a tax that a pattern caught."""
    if not isinstance(table, SamTable):
        return []
    chart, found = table.chart, []

    def ends(side: Array, cells: Array) -> set[int]:
        return set(side[cells & (table.payments != 0)].tolist())

    makers = ends(table.receivers, table.between((ACTIVITY,), (COMMODITY,)))
    for role, payees, fault in [
        (
            ACTIVITY,
            (*PRODUCTION_ROLES, *LABOUR_INCOME, CAPITAL),
            "it makes no commodity, and pays for no input",
        ),
        (COMMODITY, (*PRODUCTION_ROLES, ABROAD), "no activity makes it, and it is not imported"),
    ]:
        paying, sound = (ends(table.payers, table.between(each, (role,))) for each in (ACCOUNT_ROLES, payees))
        found += [
            f'"{chart.name_of(account)}" has the role {role}, but {fault}. If it is a tax, a factor or '
            "an institution, give it that role by its own name."
            for account in sorted(paying - sound - makers)
        ]
    return found


def total_regions(table: Table, rounding: float) -> list[str]:
    """A whole beside its regions balances as well as they do, so no gap shows it."""
    figures = np.hstack([table.output, table.value_added])
    return [
        f"The region {table.regions[each.line]} is the sum of "
        f"{listing([table.regions[part] for part in each.parts], 4)}, so results count them twice. {LEAVE_OUT}"
        for each in subtotals(figures, rounding)
    ]


def _subtotals(table: Table, rounding: float) -> list[Misreading]:
    if isinstance(table, SamTable):
        if (size := len(table.chart)) > MOST_SEARCHED:
            return []
        whole, names = np.zeros((size, size)), tuple(map(table.chart.name_of, range(size)))
        whole[table.receivers, table.payers] = table.payments
        lines = [(whole, names), (whole.T, names)]
    else:
        costs = np.concatenate([table.purchases, table.primary_inputs], axis=1)
        lines = [
            (_by(table.use, 1), table.commodities),
            (_by(costs, 2), table.industries),
            (_by(table.use[:, :, len(table.industries) :], 2), table.users[len(table.industries) :]),
            (_by(table.primary_inputs, 1), COMPONENTS),
        ]
    found = (each for values, labels in lines for each in counted_twice(values, labels, rounding, LEAVE_OUT))
    return list(dict.fromkeys(found))


def _by(values: Array, axis: int) -> Array:
    return np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)


def _coefficients(table: Table) -> Iterator[Misreading]:
    bought, active = table.purchases.sum(axis=1), table.output > 0
    costs, output = (bought + table.primary_inputs.sum(axis=1))[active], table.output[active]
    remedy = "Give flows in money: multiply each column by its industry's output."
    for whole in (1, 100, 1000) if len(output) > 1 else ():
        if np.allclose(costs, whole, rtol=0.01) and (np.abs(output / whole - 1) > 0.1).mean() > 0.5:
            cause = f"Every industry's costs sum to {whole:,}, so they are coefficients, not flows."
            yield Misreading(f"{cause} {remedy}", is_sure=True)
            return
    share = float(ratio(bought.sum(), output.sum()))
    if 0 < share < (0.1 if bought.max() <= 1 else 0.03):
        yield Misreading(
            f"Industries' purchases are only {share:.2%} of their output, so they seem to be coefficients, or "
            f"in another unit. {remedy}"
        )


def _gaps(table: Table) -> Array:
    return np.hstack([(each.receipts - each.outlays).ravel() for each in table.identities])


def _pieces(table: Table) -> Iterator[tuple[str, str, Array]]:
    """Each block, component and final user: its name, its block, and its cells alone."""
    for block in table.payment_blocks:
        values, dimensions = table.blocks[block], table.DIMENSIONS[block]
        yield block, block, values
        for dimension, first in [("component", 0), ("user", len(table.industries))]:
            for index, code in enumerate(table.axes[dimension]) if dimension in dimensions else ():
                if index >= first:
                    is_own = np.arange(len(table.axes[dimension])) == index
                    cells = values * along(is_own, (dimensions.index(dimension),), values.ndim)
                    yield code, block, cells


def _other_scale_or_sign(table: Table) -> Iterator[Misreading]:
    gaps = _gaps(table)
    if np.count_nonzero(gaps) < 2:
        return
    empty = {name: np.zeros(table.shape(name)) for name in table.payment_blocks}
    fits = []
    for name, block, cells in _pieces(table):
        if not isinstance(table, SamTable) and cells.any():
            own = _gaps(table.with_blocks(**{**empty, block: cells}))
            fits += [(np.abs(gaps + (factor - 1) * own).sum(), name, how) for factor, how in FACTORS.items()]
    # A table can always be balanced by shrinking all of it to nothing, so the gaps must be small beside its output.
    most = 0.02 * min(np.abs(gaps).sum(), np.abs(table.output).sum())
    # Where one of two blocks must be in another unit, it is more likely value added than the main table.
    if good := [(name == table.PURCHASES, left, name, how) for left, name, how in fits if left < most]:
        *_, name, how = min(good)
        yield Misreading(f"The accounts balance if {name} is {how}.")


def _purchasers_prices(table: Table) -> Iterator[Misreading]:
    """Goods are then used beyond their supply, by about as much as traders' services go unused."""
    if isinstance(table, SamTable):
        return
    identity = table.identities[-1]
    used, supplied = identity.receipts.sum(axis=0), identity.outlays.sum(axis=0)
    gap = used - supplied
    traders, goods = (gap < -0.3 * supplied) & (supplied > 0), gap > 0.01 * np.abs(supplied)
    unused = -gap[traders].sum()
    if goods.sum() > 1 and unused > 0.01 * supplied.sum() and 0.7 * unused < gap[goods].sum() < 5 * unused:
        names = [listing([identity.codes[at] for at in np.flatnonzero(each)], 4) for each in (goods, traders)]
        yield Misreading(
            f"Use seems to be at purchasers' prices: it exceeds the supply of {names[0]}, and falls short for "
            f"{names[1]}, as if trade margins and taxes were in the goods' prices. Balancing cannot mend that: "
            "give the use table at basic or producers' prices. The matrix format can convert it: set "
            'basis = "purchasers", and add ranges for margins and product_taxes.'
        )
