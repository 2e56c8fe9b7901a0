"""A use table at purchasers' prices, brought to the prices of supply by its margins and taxes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import Labels, distinct, figure, listing
from mrio.records import refuse_where
from mrio.tables.accounts import TRACE, rounding_allowance
from mrio.tables.roles import FINAL_USERS, PRODUCT_TAXES
from mrio.tables.valuation import to_basic_prices
from pipeline.sources.margins import margin_values
from pipeline.sources.matrix.keys import VALUATION, MatrixTables
from pipeline.sources.matrix.records import Records, dense, extended, parts, without

TAXES = ("product_taxes", "product_taxes_by_user")


@dataclass(frozen=True, eq=False)
class Revalued:
    records: Records
    basis: str
    notes: tuple[Finding, ...] = ()
    margins: pd.DataFrame | None = None


def revalued(records: Records, keys: MatrixTables, rounding: float) -> Revalued:
    given = [name for name in VALUATION if name in records]
    _require_purchasers_prices(records, keys, given)
    if not given:
        return Revalued(records, keys.basis)
    frame = _by_user(records["use"], keys)
    # A trader's product may be left out of the use table, since nobody buys it as such.
    suppliers = [records[name].query("value < 0")["row"] for name in given if name not in TAXES]
    products = distinct(frame["row"], *suppliers)
    users = (*(code for code in distinct(frame["column"]) if code not in FINAL_USERS), *FINAL_USERS)
    axes = {"row": (products, "a product of the use table"), "column": (users, "a user of the use table")}

    def matrix(name: str) -> Array:
        if name not in records:
            return np.zeros((len(products), len(users)))
        return dense(_by_user(_figures(records[name]), keys), **axes)

    def vector(cells: pd.DataFrame) -> Array:
        return dense(_figures(cells), row=axes["row"])

    paid, margins, taxes = dense(frame, **axes), matrix("margins_by_user"), matrix("product_taxes_by_user")
    kinds = []
    for label, cells in records["margins"].groupby("column", sort=False) if "margins" in records else ():
        kinds.append(vector(cells))
        _require_suppliers(kinds[-1], f'{cells.index[0]}: the margins of the column "{label}"', rounding)
    if "margins_by_user" in records:
        places = _first_places(_by_user(records["margins_by_user"], keys), "column")
        for user, column in zip(users, margins.T, strict=True):
            _require_suppliers(column, f"{places.get(user)}: the margins that {user} pays", rounding)
    by_product = vector(records["product_taxes"]) if "product_taxes" in records else np.zeros(len(products))
    spread = np.sum([*kinds, np.zeros(len(products))], axis=0)
    with located("tables"):
        basic = to_basic_prices(
            paid - margins - taxes, spread, by_product, products, inventories=-2, exports=-1
        )
    use = np.where(np.abs(basic.use) < 1e-12 * np.abs(paid), 0.0, basic.use)
    result = {**without(records, *given), "use": _records(use, products, users, records, frame)}
    has_taxes = any(name in records for name in TAXES)
    if has_taxes and ("value_added" in records or keys.remainder):
        count = len(users) - len(FINAL_USERS)
        borne = (basic.taxes + taxes.sum(axis=0))[:count]
        result = dict(_with_taxes(result, keys, users[:count], borne, _first_places(frame, "column").get))
    all_kinds = [*kinds, margins.sum(axis=1)]
    all_taxes = by_product + taxes.sum(axis=1)
    split = margin_values(keys.region or "", products, use.sum(axis=1), all_kinds, all_taxes)
    charged = sum(kind.clip(min=0).sum() for kind in all_kinds)
    note = f"Use was brought to producers' prices, by margins of {figure(charged)}."
    if has_taxes:
        note = (
            f"Use was brought to basic prices, by margins of {figure(charged)} and net taxes of "
            f"{figure(all_taxes.sum())}."
        )
    if spread.any() or by_product.any():
        note += " What is given by product was spread over its users in proportion to their purchases."
    return Revalued(result, "basic" if has_taxes else "producers", (Finding(note),), split)


def _require_purchasers_prices(records: Records, keys: MatrixTables, given: list[str]) -> None:
    if given and keys.basis != "purchasers":
        raise InputError(
            f"tables: a range for {listing(given)} is taken out of a use table at purchasers' prices. If yours "
            'is one, set basis = "purchasers". Otherwise remove the range.'
        )
    if keys.basis != "purchasers":
        return
    if not any(name in records for name in ("margins", "margins_by_user")):
        raise InputError(
            "tables: purchasers' prices hold trade and transport margins. Add a range for margins, and one for "
            "product_taxes if supply is at basic prices. They are usually columns of the supply table."
        )
    if "use" not in records or keys.separator:
        raise InputError(
            "tables: purchasers' prices can only be converted for one region, with ranges for use and imports. "
            "Give those, or a table at basic prices."
        )


def _require_suppliers(margins: Array, what: str, rounding: float) -> None:
    """What is charged on goods is earned by traders and carriers, whose products show it as negative."""
    size = np.abs(margins).sum()
    if abs(margins.sum()) > max(rounding_allowance(size, np.array(len(margins)), rounding), 1e-4 * size):
        raise InputError(
            f"{what} sum to {figure(margins.sum())}, not to zero. Include the trade and transport products that "
            "supply them, as negative figures; if they are printed as positive, give them a range with sign = -1."
        )


def _figures(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(value=frame["value"].where(frame["value"] != TRACE, 0.0))


def _by_user(frame: pd.DataFrame, keys: MatrixTables) -> pd.DataFrame:
    return frame.assign(column=parts(frame, "column", keys, FINAL_USERS)[1].to_numpy())


def _first_places(frame: pd.DataFrame, side: str) -> dict[str, str]:
    first = frame.drop_duplicates(side)
    return dict(zip(first[side], first.index, strict=True))


def _records(
    use: Array, products: Labels, users: Labels, records: Records, frame: pd.DataFrame
) -> pd.DataFrame:
    """Each line's first record keeps the address of its first cell, for messages about its code."""
    margins = [records[name] for name in ("margins", "margins_by_user") if name in records]
    down, across = _first_places(pd.concat([frame, *margins]), "row"), _first_places(frame, "column")
    kept = use != 0
    kept[0], kept[:, 0] = [user in across for user in users], True
    row, column = np.nonzero(kept)
    places = [across.get(users[j], "") if j else down[products[i]] for i, j in zip(row, column, strict=True)]
    cells = pd.DataFrame(
        {"row": np.array(products)[row], "column": np.array(users)[column], "value": use[kept]}, places
    )
    cells.attrs["place"] = ""
    return cells


def _with_taxes(
    records: Records, keys: MatrixTables, industries: Labels, taxes: Array, place: Callable[[str], str | None]
) -> Records:
    if "value_added" in records:
        own = _figures(records["value_added"])
        is_tax = (parts(own, "row", keys, (PRODUCT_TAXES,))[1] == PRODUCT_TAXES).to_numpy()
        twice = own[is_tax & (own["value"] != 0).to_numpy()]
        refuse_where(
            twice,
            ~twice["row"].duplicated(),
            "purchasers' prices already hold the taxes on products, so the row {row} of value_added would count "
            "them twice. Leave it out.",
        )
    rows = pd.DataFrame(
        {"row": PRODUCT_TAXES, "column": industries, "value": taxes}, list(map(place, industries))
    )
    return extended(records, "value_added", rows)
