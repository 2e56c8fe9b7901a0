"""BEA's state personal income: social contributions and the adjustment for residence."""

from collections.abc import Mapping
from typing import Annotated

import pandas as pd

from mrio.errors import InputError, located
from mrio.labels import Labels, distinct, listing, position
from mrio.tables.roles import ABROAD, LABOUR
from pipeline.files.keys import PATH_ALONE, FileKeys, Text, Year, key
from pipeline.files.reader import Files
from pipeline.sources.regional.places import Places
from pipeline.sources.regional.regional_accounts import NATION, published_account

# Lines of SAINC4, which SAINC5N has too.
EARNINGS, CONTRIBUTIONS, ADJUSTMENT, NET_EARNINGS, PROPRIETORS = "35", "36", "42", "45", "70"
TOLERANCE = 0.005


class PersonalIncome(FileKeys):
    """BEA's SAINC4, as published. Only ratios of its lines are used."""

    IDLE = ("factor", "unit")

    year: Year | None = key("The year to read. By default that of the tables", None)
    areas: dict[str, list[Text]] = key('The states in a region, if not known: `{ Coast = ["Oregon"] }`', {})


PersonalIncomeFile = Annotated[PersonalIncome, PATH_ALONE]


def read_personal_income(
    files: Files,
    keys: PersonalIncome,
    regions: Labels,
    year: int,
    places: Places | None,
    merged_into: Mapping[str, str],
) -> pd.DataFrame:
    """The lines summed over each region's areas: those of `keys`, else those merged into it, else its own name."""
    with located(f"{keys.path}, areas"):
        for region in keys.areas:
            position(region, regions, "a region")
    former = places.codes if places else tuple(merged_into)
    members = {
        region: distinct(
            keys.areas.get(region)
            or [code for code in former if merged_into.get(code, code) == region]
            or [region]
        )
        for region in regions
    }
    areas = distinct(*members.values())
    states = tuple(area for area in areas if area.casefold() not in NATION)
    names = dict(zip(places.codes, places.names, strict=True)) if places else {}
    try:
        figures = published_account(files, keys, Places.named(states, names), keys.year or year, None)
    except InputError as error:
        raise InputError(f"{error} `areas` can name each region's states, and `year` another year.") from None
    lines = [EARNINGS, CONTRIBUTIONS, ADJUSTMENT, NET_EARNINGS, PROPRIETORS]
    figures = figures.reindex(columns=lines).iloc[
        [states.index(area) if area in states else -1 for area in areas]
    ]
    figures = figures.set_axis(list(areas))
    gap = figures[EARNINGS] - figures[CONTRIBUTIONS] + figures[ADJUSTMENT] - figures[NET_EARNINGS]
    sound = (gap.abs() <= TOLERANCE * figures[EARNINGS]) & (figures[EARNINGS] > figures[PROPRIETORS])
    sound &= figures[CONTRIBUTIONS].between(0, figures[EARNINGS], inclusive="left")
    if not sound.all():
        raise InputError(
            f"{keys.path}: for {listing(list(figures.index[~sound]))}, the lines {listing(lines)} are missing or do "
            "not add up as earnings do. Give BEA's SAINC4 as it is published."
        )
    return pd.DataFrame([figures.loc[list(members[region])].sum() for region in regions], list(regions))


def contribution_rates(sums: pd.DataFrame) -> "pd.Series[float]":
    """Contributions for government social insurance over earnings by place of work, for each region of `sums`.

    They are those of employers, employees and the self-employed, so the share is of labour and proprietors together.
    """
    return sums[CONTRIBUTIONS] / sums[EARNINGS]


def commuting_rules(files: Files, keys: PersonalIncome, sums: pd.DataFrame) -> pd.DataFrame:
    """Rules for earnings by which a region's negative adjustment for residence leaves the model.

    The adjustment is net of contributions and has no proprietors' income in it, so it is taken as a share of
    employees' pay on the same terms. It does not say where commuters live, so a positive one is not used.
    """
    pay = (sums[EARNINGS] - sums[PROPRIETORS]) * (1 - contribution_rates(sums))
    leaves = (-sums[ADJUSTMENT] / pay).clip(lower=0)
    if (leaves > 1).any():
        raise InputError(
            f"{keys.path}: more leaves {listing(list(leaves.index[leaves > 1]))} than is paid there."
        )
    if shares := [
        f"{share:.1%} in {region}" for region, share in leaves.nlargest(len(leaves)).items() if share
    ]:
        files.file(keys).note(
            f"Commuters' net share of wages leaves the model: {listing(shares, 5)}. No other region receives it.",
            place=keys.path,
        )
    regions = list(sums.index)
    rules = pd.DataFrame({"component": LABOUR, "industry": "", "workplace": regions})
    stay = rules.assign(residence=regions, share=1 - leaves.to_numpy())
    return pd.concat([stay, rules.assign(residence=ABROAD, share=leaves.to_numpy())], ignore_index=True)
