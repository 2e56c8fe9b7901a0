"""Published margins and taxes by product, kept for splitting spending at purchasers' prices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.labels import Labels, ancestor
from mrio.tables.margins import TAXES
from mrio.tables.table import Table

PRODUCER = "(producer)"


def margin_values(
    region: str, commodities: Labels, supply: Array, margins: list[Array], taxes: Array
) -> pd.DataFrame:
    """Amounts by region, commodity and margin. Negative margins mark the products that supply each kind."""
    paid = sum(
        np.outer(kind.clip(min=0), ratio(kind.clip(max=0), kind.clip(max=0).sum())) for kind in margins
    )
    direct = (supply + np.sum([kind.clip(max=0) for kind in margins], axis=0)).clip(min=0)
    values = np.column_stack([paid, taxes * (direct > np.abs(taxes)), direct])
    commodity, margin = np.nonzero(values)
    columns = {
        "commodity": np.array(commodities)[commodity],
        "margin": np.array([*commodities, TAXES, PRODUCER])[margin],
    }
    return pd.DataFrame({"region": region, **columns, "value": values[commodity, margin]})


def merged_margins(
    values: pd.DataFrame | None, regions: Mapping[str, str], sectors: Mapping[str, str]
) -> pd.DataFrame | None:
    if values is None:
        return None
    maps = {"region": regions, "commodity": sectors, "margin": sectors}
    renamed = {name: [codes.get(code, code) for code in values[name]] for name, codes in maps.items()}
    return values.assign(**renamed).groupby(list(maps), as_index=False, sort=False)[["value"]].sum()


def margin_shares(values: pd.DataFrame, table: Table, parents: Mapping[str, str]) -> pd.DataFrame:
    """Shares for the table's commodities. A part of a split has its parent's."""
    totals = values.groupby(["region", "commodity"])["value"].transform("sum")
    shares = values.assign(share=ratio(values["value"], totals))
    # The producer's row stays, at zero, to show that a commodity without margins is known.
    shares = shares.assign(
        share=shares["share"].where(shares["margin"] != PRODUCER, 0.0),
        margin=shares["margin"].replace(PRODUCER, TAXES),
    )
    published = tuple(shares["commodity"].unique())
    ancestors = [ancestor(code, published, parents) for code in table.commodities]
    own = pd.DataFrame({"code": table.commodities, "commodity": ancestors})
    shares = shares.merge(own, on="commodity").assign(commodity=lambda rows: rows["code"])
    # Where a supplier of margins was split, the last part, which takes the rest, supplies them.
    suppliers = dict(zip(own["commodity"], own["code"], strict=True))
    suppliers |= {code: code for code in table.commodities}
    shares["margin"] = [suppliers.get(code, code) for code in shares["margin"]]
    # After a conversion, a supplier may be gone. The commodity's margins are then unknown.
    lost = shares.loc[~shares["margin"].isin([*table.commodities, TAXES]), "commodity"]
    shares = shares[~shares["commodity"].isin(lost)]
    shares["region"] = shares["region"].where(shares["region"].isin(table.regions), "")
    return shares.groupby(["region", "commodity", "margin"], as_index=False, sort=False)[["share"]].sum()
