"""The whole social accounting matrix, exogenous accounts included, as a list of payments."""

from functools import singledispatch

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.model.model import Model
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS, HOUSEHOLDS, VALUE_ADDED
from mrio.tables.sam import SamTable
from mrio.tables.table import OUTSIDE, Table
from mrio.tables.to_sam import REDISTRIBUTION


def full_sam(model: Model) -> pd.DataFrame:
    """The columns payer, receiver and value. Every account receives what it pays."""
    return _payments(model.table, model.structure.shares)


@singledispatch
def _payments(table: Table, shares: Array) -> pd.DataFrame:
    balanced = [
        f"{identity.name.removesuffix(' of')}:{region}:{code}"
        for identity in table.identities
        for region in table.regions
        for code in identity.codes
    ]
    others = [f"{name}:{region}" for name in (*CATEGORIES, *COMPONENTS) for region in table.regions]
    names = pd.Index([*balanced, *others, ABROAD, REDISTRIBUTION])
    by_region = len(balanced) + np.arange(len(others)).reshape(-1, len(table.regions))
    final, factors = by_region[: len(CATEGORIES)], by_region[len(CATEGORIES) :]
    abroad, clearing = len(names) - 2, len(names) - 1

    payments = []
    for block in table.payment_blocks:
        payer, receiver = table.parties(block)
        payer = np.where(payer == OUTSIDE, _outside_payers(table, block, final, abroad), payer)
        outside = factors.T[:, :, None] if block == "value_added" else abroad
        payments.append(_cells(payer, np.where(receiver == OUTSIDE, outside, receiver), table.blocks[block]))
    households = final[CATEGORIES.index(HOUSEHOLDS)]
    earned = np.einsum("wci,wcih->cwh", table.primary_inputs[:, : len(VALUE_ADDED)], shares)
    payments.append(_cells(factors[: len(VALUE_ADDED), :, None], households, earned))
    if table.income is not None:
        payments.append(_cells(np.array(clearing), households, table.income - earned.sum(axis=(0, 1))))
    payer, receiver, value = (np.concatenate(parts) for parts in zip(*payments, strict=True))
    left = np.bincount(receiver, value, len(names)) - np.bincount(payer, value, len(names))
    cleared = np.arange(len(balanced), clearing)
    # Households pass on what they do not spend even where it is negative, so that their total is their income.
    pays = (left[cleared] > 0) | np.isin(cleared, households)
    ends = np.where(pays, cleared, clearing), np.where(pays, clearing, cleared)
    payments.append(_cells(*ends, np.where(pays, left[cleared], -left[cleared])))
    payer, receiver, value = (np.concatenate(parts) for parts in zip(*payments, strict=True))
    # An industry's imports of several products are one payment.
    cells, cell = np.unique(payer * len(names) + receiver, return_inverse=True)
    value = np.bincount(cell, value)
    columns = dict(zip(("payer", "receiver"), np.divmod(cells, len(names)), strict=True))
    sam = pd.DataFrame({name: pd.Categorical.from_codes(codes, names) for name, codes in columns.items()})
    return sam.assign(value=value)


@_payments.register
def _own_payments(table: SamTable, shares: Array) -> pd.DataFrame:
    chart, listed = table.chart, table.payments != 0
    names = pd.Index(
        [
            f"{code}:{region}" if region and chart.needs_regions else code
            for region, code, *_ in chart.accounts
        ]
    )
    ends = {"payer": table.payers, "receiver": table.receivers}
    sam = pd.DataFrame({name: pd.Categorical.from_codes(at[listed], names) for name, at in ends.items()})
    return sam.assign(value=table.payments[listed])


def _outside_payers(table: Table, block: str, final: Array, abroad: int) -> Array:
    """The final users who pay a block's cells where no industry or market does."""
    by_user = np.full((len(table.regions) + 1, len(table.users)), abroad)
    by_user[:-1, len(table.industries) : len(table.industries) + len(CATEGORIES)] = final.T
    return {"use": by_user[:-1, None, :], "flows": by_user[None, None]}.get(block, np.array(abroad))


def _cells(payer: Array, receiver: Array, values: Array) -> tuple[Array, ...]:
    present = values != 0
    return tuple(np.broadcast_to(each, values.shape)[present] for each in (payer, receiver, values))
