"""Observed flows between regions, such as those of the Commodity Flow Survey."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import Labels, ancestor, distinct, listing
from mrio.records import positions, prepared, refuse_where
from pipeline.files.keys import File, FileKeys, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.regional.account_ties import concordance_pairs
from pipeline.sources.regional.places import Places

FLOWS = Layout(("origin", "destination", "product"), ("value",), open_ended=True)
SECTORS = Layout(("product", "sector"), (), open_ended=True)


class ObservedFlows(FileKeys):
    """Flows by origin, destination and product."""

    concordance: File | None = key("A file that ties the products to sectors, unless they are sectors", None)
    lines: dict[str, list[Text]] = key("Products that replace that file's, by sector", {})


def read_flows(
    files: Files, keys: ObservedFlows, places: Places, commodities: Labels, parents: Mapping[str, str]
) -> dict[int, Array]:
    """By origin and destination, for the commodities that have any."""
    frame = prepared(files.records(keys, FLOWS), "flows", FLOWS.codes, ["value"])
    # One file writes 05 where the other writes 5.
    frame["product"] = frame["product"].map(_without_zeros)
    extra = {sector: list(map(_without_zeros, lines)) for sector, lines in keys.lines.items()}
    if keys.concordance:
        concordance = files.records(keys.concordance, SECTORS)
    else:
        known = distinct(commodities, parents, parents.values())
        sector_of = {_without_zeros(code): code for code in known}
        lines = frame[~frame["product"].isin([line for each in extra.values() for line in each])]
        positions(lines, "product", tuple(sector_of), "a commodity, and there is no concordance")
        concordance = pd.DataFrame({"product": lines["product"], "sector": lines["product"].map(sector_of)})
    concordance = concordance.assign(product=concordance["product"].map(_without_zeros))
    pairs = concordance_pairs(concordance, "product", extra)
    products = distinct(product for _, product in pairs)
    if unused := sorted(set(frame["product"]) - set(products)):
        cause = f"{listing(unused, 12)} are not in the concordance, and are not used."
        files.file(keys).note(cause, place=keys.path)
    frame = frame[frame["product"].isin(products)]
    refuse_where(frame, frame["value"] < 0, "a flow cannot be negative.")
    ends = []
    for end in ("origin", "destination"):
        regions = places.find(frame[end]).replace("", None).fillna(frame[end])
        ends.append(positions(frame.assign(**{end: regions}), end, places.codes, "a region"))
    flows = np.zeros((len(products), len(places.codes), len(places.codes)))
    np.add.at(flows, (positions(frame, "product", products, "a product"), *ends), frame["value"].to_numpy())
    named, observed = distinct(sector for sector, _ in pairs), {}
    merged = {each: ancestor(each, commodities, parents) for each in named if each not in commodities}
    for index, code in enumerate(commodities):
        # A commodity has its own lines, else those of the sectors that were merged into it, else its parent's.
        inside = [code] if code in named else [each for each, whole in merged.items() if whole == code]
        sectors = inside or [ancestor(code, named, parents) or ""]
        own = {products.index(product) for sector, product in pairs if sector in sectors}
        if flows[sorted(own)].any():
            observed[index] = flows[sorted(own)].sum(axis=0)
    if not observed:
        raise InputError(
            f"No flow in {keys.path} belongs to a commodity of the tables. Check {(keys.concordance or keys).path}."
        )
    return observed


def _without_zeros(code: str) -> str:
    return str(int(code)) if code.isascii() and code.isdigit() else code
