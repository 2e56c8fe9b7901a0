"""Eurostat's national supply and use tables, from a folder of JSON-stat replies."""

from functools import partial

import pandas as pd

from mrio.build.regions.re_exports import re_export_notes, unlinked_trade
from mrio.errors import InputError, attempt_all, located
from mrio.findings import Finding
from mrio.labels import Labels
from mrio.tables.supply_use import SupplyUseTable
from pipeline.files.reader import Files
from pipeline.sources.eurostat.all_countries import bloc_shares, stacked, table_of_countries
from pipeline.sources.eurostat.api import SUPPLY, USE, EurostatTables
from pipeline.sources.eurostat.confidential import (
    RESIDUAL_NAME,
    kept_codes,
    merge_warning,
    with_residual,
    withheld_lines,
)
from pipeline.sources.eurostat.jobs import with_jobs
from pipeline.sources.eurostat.nace import outermost
from pipeline.sources.eurostat.published_table import (
    FINAL_CODES,
    PRODUCT,
    RESIDUAL,
    Published,
    rounding_of,
    sector_codes,
)
from pipeline.sources.eurostat.replies import dimensions, read_replies, replies_folder
from pipeline.sources.eurostat.supply_use_country import SUPPLY_CODES, Country, read_country
from pipeline.sources.eurostat.whole_output import require_whole_output
from pipeline.sources.source import Source

Pair = tuple[Published, Published]  # supply and use


def read_supply_use(files: Files, keys: EurostatTables, with_income: bool) -> Source:
    if replies_folder(files, keys) is None:
        raise InputError(
            f"{keys.address.path} is a file. Name the folder that holds Eurostat's JSON files, or for a "
            'symmetric table set table = "products" or "industries".'
        )
    replies, is_merging = read_replies(files, keys), keys.confidential == "merge"
    supplies, uses = attempt_all([partial(replies.find, SUPPLY), partial(replies.find, USE)])
    published = [
        (replies.published(supply, country), replies.published(use, country))
        for country, supply, use in zip(keys.countries, supplies, uses, strict=True)
    ]
    parts = outermost(sector_codes([supply for supply, _ in published], is_merging))
    if not parts:
        raise InputError(f"{supplies[0].name} has no values for {replies.year}.")
    codes = tuple(parts)
    pairs = [
        (supply.filled_from(parts), use.filled_from(parts).with_inventories()) for supply, use in published
    ]
    withheld = [_withheld(pair, codes) if is_merging else (set(), set()) for pair in pairs]
    # A country's industries are its own, but countries trade in one list of products.
    merged = {country: lines[0] for country, lines in zip(keys.countries, withheld, strict=True)}
    merged_products = set[str]().union(*(lines[1] for lines in withheld))
    industries = kept_codes(codes, set.intersection(*merged.values()), any(merged.values()))
    products = kept_codes(codes, merged_products, bool(merged_products))
    notes: list[Finding] = []

    def read(country: str, pair: Pair, own_products: set[str]) -> Country:
        with located(country):
            rows = [PRODUCT + code for code in codes]
            unit = rounding_of(keys.rounding, *(each.cells(rows, list(codes)) for each in pair))
            supply, use = (
                with_residual(each, codes, merged[country], merged_products, unit)
                if RESIDUAL in (*industries, *products)
                else each
                for each in pair
            )
            require_whole_output(supply, industries, products, keys.rounding or 1.0)
            found = read_country(supply, use, industries, products, keys.rounding, keys.balance)
            if merged[country] or own_products:
                output = found.make[-1].sum() if merged[country] else 0.0
                notes.append(merge_warning(country, merged[country], own_products, output, found.make.sum()))
            return found

    countries = attempt_all(
        partial(read, code, pair, lines[1])
        for code, pair, lines in zip(keys.countries, pairs, withheld, strict=True)
    )
    coded = list(zip(keys.countries, countries, strict=True))
    notes += [Finding(note, place=code) for code, each in coded for note in each.notes]

    make, use, imports = (stacked(countries, name) for name in ("make", "use", "imports"))
    trade = unlinked_trade(make.sum(axis=1), imports, use[:, :, -1], keys.re_exports)
    passing = use[:, :, -1].sum() - imports.clip(max=0).sum() - trade[:, :-1, -1].sum()
    notes += [
        Finding(
            "Margins and taxes on products were spread over each product's users in proportion to their purchases."
        ),
        *re_export_notes(float(passing), keys.re_exports),
    ]
    blocks = {
        "make": make,
        "use": use[:, :, :-1],
        "trade": trade,
        "value_added": stacked(countries, "primary_inputs"),
    }
    table = table_of_countries(SupplyUseTable, replies, industries, products, blocks, with_income, notes)
    whole = with_jobs(table, files, replies, merged, notes)
    return Source(
        whole,
        max(each.rounding for each in countries),
        tuple(notes),
        names={**uses[0].labels[dimensions(uses[0])[1]], **({RESIDUAL: RESIDUAL_NAME} if is_merging else {})},
        region_names={code: name for dataset in uses for code, name in dataset.labels["geo"].items()},
        bloc_shares=bloc_shares(countries),
        gaps_checked=True,
        margins=pd.concat([each.margins.assign(region=code) for code, each in coded], ignore_index=True),
    )


def _withheld(pair: Pair, codes: Labels) -> tuple[set[str], set[str]]:
    made, used = withheld_lines(pair[0], codes, SUPPLY_CODES), withheld_lines(pair[1], codes, FINAL_CODES)
    return made[0] | used[0], made[1] | used[1]
