"""Eurostat's symmetric tables, product by product or industry by industry."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from mrio.arrays import Array
from mrio.build.published_output import with_output
from mrio.errors import InputError, attempt_all, located
from mrio.findings import Finding
from mrio.labels import Labels
from mrio.tables.roles import FINAL_USERS
from mrio.tables.symmetric import SymmetricTable
from pipeline.files.reader import Files
from pipeline.sources.eurostat.all_countries import bloc_shares, stacked, table_of_countries
from pipeline.sources.eurostat.api import EurostatTables
from pipeline.sources.eurostat.confidential import (
    RESIDUAL_NAME,
    kept_codes,
    merge_warning,
    with_residual,
    withheld_lines,
)
from pipeline.sources.eurostat.jobs import with_jobs
from pipeline.sources.eurostat.nace import CODE, outermost
from pipeline.sources.eurostat.published_table import (
    FINAL_CODES,
    PRODUCT,
    RESIDUAL,
    Published,
    rounding_of,
    sector_codes,
)
from pipeline.sources.eurostat.replies import Replies, dimensions, read_replies, replies_folder
from pipeline.sources.eurostat.sheets import is_reply, read_published
from pipeline.sources.eurostat.symmetric_country import (
    DOMESTIC,
    TOTAL,
    SymmetricCountry,
    read_symmetric_country,
)
from pipeline.sources.source import Source

ByFlow = Mapping[str, Published]


def read_symmetric(files: Files, keys: EurostatTables, with_income: bool) -> Source:
    notes: list[Finding] = []
    names: dict[str, str] = {}
    region_names: dict[str, str] = {}
    is_folder = replies_folder(files, keys) is not None
    if not is_folder and (with_income or keys.jobs is True):
        lacking, remedy = ("households' income", "closure.income") if with_income else ("jobs", "jobs")
        raise InputError(
            f"{keys.address.path} is one table, without {lacking}. Name a file in {remedy}, or in path a "
            "folder with all of Eurostat's replies."
        )
    if is_folder or is_reply(files.file(keys.address)):
        replies = read_replies(files, keys)
        published = _from_replies(replies, names, region_names)
    else:
        replies, published = _from_sheet(files, keys, notes)
    parts = outermost(sector_codes([each[TOTAL] for each in published], with_withheld=True))
    published = [
        {flow: table.filled_from(parts).with_inventories() for flow, table in each.items()}
        for each in published
    ]
    codes = tuple(parts)
    units = [rounding_of(keys.rounding, each[TOTAL].cells(_rows(codes), list(codes))) for each in published]
    withheld = [_withheld(each, codes) if keys.confidential == "merge" else set() for each in published]
    merged = set[str]().union(*withheld)
    sectors = kept_codes(codes, merged, bool(merged))

    def read(country: str, tables: ByFlow, unit: float, own: set[str]) -> SymmetricCountry:
        with located(country):
            if merged:
                tables = {
                    flow: with_residual(each, codes, merged, merged, unit) for flow, each in tables.items()
                }
            found = read_symmetric_country(country, tables, sectors, unit, keys)
            if own:
                found.notes.append(
                    merge_warning(country, merged, merged, found.output[-1], found.output.sum())
                )
            return found

    countries = attempt_all(
        partial(read, *each) for each in zip(keys.countries, published, units, withheld, strict=True)
    )
    notes += [note for each in countries for note in each.notes]

    blocks = {"flows": _flows(countries, len(sectors)), "value_added": stacked(countries, "primary_inputs")}
    table = table_of_countries(SymmetricTable, replies, sectors, sectors, blocks, with_income, notes)
    if not any(each.has_gaps for each in countries):
        table, closed = with_output(table, stacked(countries, "output"))
        notes += closed
    whole = with_jobs(table, files, replies, dict.fromkeys(keys.countries, merged), notes)
    return Source(
        whole,
        max(units),
        tuple(notes),
        names=names | {RESIDUAL: RESIDUAL_NAME},
        region_names=region_names,
        bloc_shares=bloc_shares(countries),
        gaps_checked=True,
        is_by_product=keys.table == "products",
    )


def _rows(codes: Labels) -> list[str]:
    return [PRODUCT + code for code in codes]


def _from_replies(replies: Replies, names: dict[str, str], region_names: dict[str, str]) -> list[ByFlow]:
    found: list[ByFlow] = []
    for country, dataset in zip(replies.keys.countries, replies.find(replies.keys.datasets[0]), strict=True):
        tables = {TOTAL: _like_a_use_table(replies.published(dataset, country), replies.keys)}
        if dataset.has(stk_flow=DOMESTIC):
            home = replies.published(dataset, country, DOMESTIC)
            sectors = [code for code in home.values.index if code in home.values and "TOTAL" not in code]
            if home.values.loc[sectors, sectors].notna().any(axis=None):
                home = Published(f"{home.name}, {DOMESTIC}", home.values, home.status)
                tables[DOMESTIC] = _like_a_use_table(home, replies.keys)
        found.append(tables)
        names |= {
            code.removeprefix(PRODUCT): name for code, name in dataset.labels[dimensions(dataset)[1]].items()
        }
        region_names |= dataset.labels["geo"]
    return found


def _from_sheet(files: Files, keys: EurostatTables, notes: list[Finding]) -> tuple[Replies, list[ByFlow]]:
    name = keys.address.path
    if len(keys.countries) > 1 or not isinstance(keys.year, int):
        raise InputError(f"{name} is one table, and states no country or year. Give one of each.")
    table = _like_a_use_table(read_published(files.file(keys.address)), keys)
    if "P7" not in table.values.index:
        raise InputError(f"{name} has no row of imports, P7. Give the table of total use, with all its rows.")
    cause = f"it states no country, year or unit, and was read as {keys.countries[0]}'s for {keys.year}"
    notes.append(Finding(f"{cause}, in million {keys.currency}.", place=name))
    return Replies(keys, (), keys.year), [{TOTAL: table}]


def _like_a_use_table(table: Published, keys: EurostatTables) -> Published:
    """With a prefix on the sectors of the rows alone. A sector is on both sides: the row D11 is wages."""
    has_products = any(code.startswith(PRODUCT) and code != f"{PRODUCT}TOTAL" for code in table.values.index)
    if has_products != (keys.table == "products"):
        kind = "products" if has_products else "industries"
        raise InputError(f'{table.name} has the codes of {kind}. Set table = "{kind}".')
    across = [code.removeprefix(PRODUCT) for code in table.values.columns]
    sectors = {"TOTAL", *(code for code in across if CODE.fullmatch(code) and not has_products)}
    down = [PRODUCT + code if code in sectors else code for code in table.values.index]

    frames = [each.set_axis(down).set_axis(across, axis=1) for each in (table.values, table.status)]
    for side in (down, across):
        if twice := {code for code in side if side.count(code) > 1 and not code.endswith("TOTAL")}:
            raise InputError(f"{table.name} has {min(twice)} with and without {PRODUCT}. Keep one.")
    # A reply may list the total under both its codes, and fill one.
    values, status = (each.groupby(level=0).first().T.groupby(level=0).first().T for each in frames)
    if not values.notna().any(axis=None):
        raise InputError(f"{table.name} has no values for this country and year. Choose another year.")
    return Published(table.name, values, status)


def _withheld(tables: ByFlow, codes: Labels) -> set[str]:
    return {
        code for each in tables.values() for side in withheld_lines(each, codes, FINAL_CODES) for code in side
    }


def _flows(countries: list[SymmetricCountry], sectors: int) -> Array:
    SymmetricTable.require_size(len(countries), sectors, sectors)
    flows = np.zeros((len(countries) + 1, sectors, len(countries) + 1, sectors + len(FINAL_USERS)))
    for index, each in enumerate(countries):
        for origin, use in [(index, each.domestic), (-1, each.imported)]:
            flows[origin, :, index, :-1] = use[:, :-1]
            flows[origin, :, -1, -1] += use[:, -1]
    return flows
