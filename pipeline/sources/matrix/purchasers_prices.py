"""A use table at purchasers' prices, brought to the prices of supply by its margins and taxes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import figure, listing, unknown
from mrio.records import refuse_where
from mrio.tables.accounts import TRACE, rounding_allowance
from mrio.tables.published_margins import margin_values
from mrio.tables.roles import FINAL_USERS, PRODUCT_TAXES
from mrio.tables.valuation import to_basic_prices
from pipeline.sources.matrix.matrix_keys import VALUATION, MatrixTables
from pipeline.sources.matrix.range_records import Records, dense, extended, parts, without

MARGINS = ("margins", "margins_by_user")


@dataclass(frozen=True, eq=False)
class Revalued:
    records: Records
    basis: str
    notes: tuple[Finding, ...] = ()
    margins: pd.DataFrame | None = None


class UseAxes:
    """The products and users of the use table, each with the address of its first cell."""

    def __init__(self, records: Records, keys: MatrixTables) -> None:
        self.keys = keys
        use = self.by_user(records["use"])
        # A trader's product may be left out of the use table, since nobody buys it as such.
        sellers = [records[name].query("value < 0") for name in MARGINS if name in records]
        self.down, self.across = _places(pd.concat([use, *sellers]), "row"), _places(use, "column")
        self.products = tuple(self.down)
        self.industries = tuple(code for code in self.across if code not in FINAL_USERS)
        self.users = (*self.industries, *FINAL_USERS)

    def by_user(self, cells: pd.DataFrame) -> pd.DataFrame:
        return cells.assign(column=parts(cells, "column", self.keys, FINAL_USERS)[1].to_numpy())

    def matrix(self, cells: pd.DataFrame | None) -> Array:
        if cells is None:
            return np.zeros((len(self.products), len(self.users)))
        return dense(
            self.by_user(cells),
            row=(self.products, "a product of the use table"),
            column=(self.users, "a user in the use table"),
        )

    def vector(self, cells: pd.DataFrame | None) -> Array:
        if cells is None:
            return np.zeros(len(self.products))
        return dense(cells, row=(self.products, "a product of the use table"))

    def records(self, use: Array) -> pd.DataFrame:
        kept = use != 0
        kept[0], kept[:, 0] = kept[0] | np.isin(self.users, list(self.across)), True
        row, column = np.nonzero(kept)
        products, users = np.array(self.products)[row], np.array(self.users)[column]
        places = [
            self.across.get(user, "") if at else self.down[product]
            for product, user, at in zip(products, users, column, strict=True)
        ]
        cells = pd.DataFrame({"row": products, "column": users, "value": use[kept]}, places)
        cells.attrs["place"] = ""
        return cells


def revalued(records: Records, keys: MatrixTables, rounding: float) -> Revalued:
    given = {
        name: records[name][records[name]["value"].abs() > TRACE] for name in VALUATION if name in records
    }
    _require_purchasers_prices(records, keys, list(given))
    if not given:
        return Revalued(records, keys.basis)
    axes = UseAxes(records, keys)
    paid = axes.matrix(records["use"])
    spread, exact = _margins(given, axes, rounding)
    taxes, by_product = (
        axes.matrix(given.get("product_taxes_by_user")),
        axes.vector(given.get("product_taxes")),
    )
    if taxes.any() and np.allclose(taxes.sum(axis=1), by_product, rtol=1e-3, atol=5 * rounding):
        raise InputError(
            "tables: product_taxes and product_taxes_by_user hold the same taxes, and would count them twice. "
            "Keep only product_taxes_by_user."
        )
    with located("tables"):
        rest, kinds = paid - sum(exact) - taxes, np.reshape(spread, (-1, len(paid)))
        basic = to_basic_prices(rest, kinds, by_product, axes.products, inventories=-2, exports=-1)
    use = np.where(np.abs(basic.use) < 1e-12 * np.abs(paid), 0.0, basic.use)
    result: Records = {**without(records, *given), "use": axes.records(use)}
    all_kinds, all_taxes = [*spread, *(each.sum(axis=1) for each in exact)], by_product + taxes.sum(axis=1)
    charged = figure(sum(kind.clip(min=0).sum() for kind in all_kinds))
    basis, note = "producers", f"Use was brought to producers' prices, by margins of {charged}."
    if set(given) - set(MARGINS):
        basis = "basic"
        note = f"Use was brought to basic prices, by margins of {charged} and net taxes of {figure(all_taxes.sum())}."
        if "value_added" in records or keys.remainder:
            result = _with_taxes(result, axes, basic.taxes + taxes.sum(axis=0))
    if kinds.any() or by_product.any():
        note += " What is given by product was spread over its users in proportion to their purchases."
    all_kinds = all_kinds or [np.zeros(len(paid))]
    split = margin_values(keys.region or "", axes.products, use.sum(axis=1), all_kinds, all_taxes)
    return Revalued(result, basis, (Finding(note),), split)


def _margins(given: Records, axes: UseAxes, rounding: float) -> tuple[list[Array], list[Array]]:
    """The kinds of margin that are known by product only, and those known by product and user."""
    by_product, by_user = {}, []
    for label, cells in _groups(given, "margins", "column").items():
        by_product[label] = axes.vector(cells)
        _require_suppliers(
            by_product[label], f'{cells.index[0]}: the margins of the column "{label}"', rounding
        )
    columns = list(by_product)
    for label, cells in _groups(given, "margins_by_user", "margin").items():
        matrix, place = axes.matrix(cells), cells.index[0]
        if label in columns:
            matrix = _supplied(
                matrix, by_product.pop(label), axes, rounding, f'{place}: the margins "{label}"'
            )
        elif label:
            raise InputError(f"{place}: {unknown(label, 'a column of margins', columns)}")
        elif columns:
            raise InputError(
                f"{place}: margins are given both by product and by user. Say which column of margins this range "
                f'details, as in margin = "{columns[0]}".'
            )
        places = _places(axes.by_user(cells), "column")
        remedy = " Or add a range of margins that has them, and name its column in margin."
        for user, column in zip(axes.users, matrix.T, strict=True):
            _require_suppliers(column, f"{places.get(user)}: the margins that {user} pays", rounding, remedy)
        by_user.append(matrix)
    return list(by_product.values()), by_user


def _groups(records: Records, name: str, by: str) -> dict[str, pd.DataFrame]:
    return (
        {str(label): cells for label, cells in records[name].groupby(by, sort=False)}
        if name in records
        else {}
    )


def _supplied(matrix: Array, totals: Array, axes: UseAxes, rounding: float, what: str) -> Array:
    """Each user buys its margins from their suppliers, unless the matrix says from which."""
    if not matrix[totals < 0].any():
        earned = totals.clip(max=0)
        matrix = matrix - np.outer(ratio(earned, earned.sum()), matrix.sum(axis=0))
    sums, cells = matrix.sum(axis=1), np.where(totals < 0, matrix.size, 2 * len(axes.users))
    allowed = rounding_allowance(100 * np.abs(totals), cells, rounding)
    if len(wrong := np.flatnonzero(np.abs(sums - totals) > allowed)):
        at = min(wrong, key=lambda at: totals[at] < 0)
        raise InputError(
            f"{what} on {axes.products[at]} sum to {figure(sums[at])} by user, but are {figure(totals[at])} by "
            "product. Check that the ranges cover all users, and both domestic and imported products."
        )
    return matrix


def _require_purchasers_prices(records: Records, keys: MatrixTables, given: list[str]) -> None:
    if given and keys.basis != "purchasers":
        raise InputError(
            f"tables: a range for {listing(given)} is taken out of a use table at purchasers' prices. If yours "
            'is one, set basis = "purchasers". Otherwise remove the range.'
        )
    if keys.basis != "purchasers":
        return
    if not set(given) & set(MARGINS):
        raise InputError(
            "tables: purchasers' prices hold trade and transport margins. Add a range for margins, and one for "
            "product_taxes if supply is at basic prices. They are usually columns of the supply table."
        )
    if "use" not in records or keys.separator:
        raise InputError(
            "tables: purchasers' prices can only be converted for one region, with ranges for use and imports. "
            "Give those, or a table at basic prices."
        )


def _require_suppliers(margins: Array, what: str, rounding: float, remedy: str = "") -> None:
    """What is charged on goods is earned by traders and carriers, whose products show it as negative."""
    size = np.abs(margins).sum()
    if abs(margins.sum()) > max(rounding_allowance(size, np.array(len(margins)), rounding), 1e-4 * size):
        raise InputError(
            f"{what} sum to {figure(margins.sum())}, not to zero. Include the trade and transport products that "
            f"supply them, as negative figures; if they are printed as positive, give them a range with "
            f"sign = -1.{remedy}"
        )


def _places(cells: pd.DataFrame, side: str) -> dict[str, str]:
    first = cells.drop_duplicates(side)
    return dict(zip(first[side], first.index, strict=True))


def _with_taxes(records: Records, axes: UseAxes, by_user: Array) -> Records:
    if "value_added" in records:
        own = records["value_added"]
        is_tax = (parts(own, "row", axes.keys, (PRODUCT_TAXES,))[1] == PRODUCT_TAXES).to_numpy()
        twice = own[is_tax & (own["value"].abs() > TRACE).to_numpy()]
        refuse_where(
            twice,
            ~twice["row"].duplicated(),
            "purchasers' prices already hold the taxes on products, so the row {row} of value_added would count "
            "them twice. Leave it out.",
        )
    cells = {"row": PRODUCT_TAXES, "column": axes.industries, "value": by_user[: len(axes.industries)]}
    return extended(
        records, "value_added", pd.DataFrame(cells, [axes.across[code] for code in axes.industries])
    )
