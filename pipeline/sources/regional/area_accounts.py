"""Areas' shares of a region, from the jobs or earnings of counties or ports by sector."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, located
from mrio.labels import Labels, distinct, figure, is_total, listing, position
from mrio.records import refuse_repeats, refuse_where
from mrio.tables.table import Table
from pipeline.files.reader import Files
from pipeline.sources.regional.account_ties import account_ties, tied_series
from pipeline.sources.regional.regional_accounts import JobsAccount, SectorAccount, account_records, in_unit

WHOLE = "(region)"


@dataclass(frozen=True)
class Cut:
    region: int
    names: Labels  # what a file may call the region
    areas: Mapping[str, list[str]]  # each one's places in the file


def area_shares(
    files: Files, keys: SectorAccount, cut: Cut, table: Table, parents: Mapping[str, str]
) -> Array:
    """By area and industry. They are of the file's own figures for the region, or else of the table's."""
    members, region = distinct(*cut.areas.values()), table.regions[cut.region]
    frame, is_plain = _records(files, keys, cut, table)
    lines = distinct(frame["line"])
    ties, wider = account_ties(files, "areas", keys, lines, table.industries, parents, is_plain)
    unlisted = np.flatnonzero(~ties.any(axis=1) & (table.output[cut.region] != 0))
    if lacking := [table.industries[at] for at in unlisted]:
        raise InputError(
            f"{keys.path} has no line for {listing(lacking)}. Add one, with 0 where there is none."
        )
    places = (*members, WHOLE) if (frame["area"] == WHOLE).any() else members
    listed = set(zip(frame["area"], frame["line"], strict=True))
    used = [line for line, is_used in zip(lines, ties.sum(axis=0), strict=True) if is_used]
    absent = [
        f"{line} in {region if each == WHOLE else each}"
        for each in places
        for line in used
        if (each, line) not in listed
    ]
    if absent:
        raise InputError(
            f"{keys.path} has no row for {listing(absent)}. Add one, with 0 if there is none, or (D) if it is withheld."
        )
    wide = frame.pivot(index="area", columns="line", values="value").reindex(
        list(places), columns=list(lines)
    )
    series = tied_series("", wide.fillna(0.0).to_numpy(), ties, wider)
    hidden = tied_series("", wide.isna().to_numpy(float), ties, wider).values > 0
    if WHOLE in places:
        whole = series.values[-1]
        if withheld := [series.groups[at] for at in np.flatnonzero(hidden[-1])]:
            raise InputError(
                f"{keys.path}: {listing(withheld)} is withheld for {region} itself. Give an estimate."
            )
    else:
        whole = series.summed(_in_table(keys, table, cut.region))
    values, hidden = series.values[: len(members)], hidden[: len(members)]
    excess = np.flatnonzero(values.sum(axis=0) > whole.clip(min=0) * (1 + 1e-9))
    remedy = (
        "Check both."
        if WHOLE in places
        else f"Check the unit, or add rows for {region} from the same source."
    )
    Problems(
        f"{keys.path}: the areas have {figure(values[:, at].sum())} in {series.groups[at]}, but all of {region} has "
        f"{figure(whole[at])}. {remedy}"
        for at in excess[:10]
    ).raise_any()
    if hidden.any():
        total = next((line for line in lines if is_total(line) and line not in used), None)
        totals = wide[total].to_numpy()[: len(members)] if total else np.full(len(members), np.nan)
        values = _with_estimates(values, hidden, whole.clip(min=0), totals)
        cells = listing([f"{series.groups[group]} in {members[at]}" for at, group in np.argwhere(hidden)])
        cause = f"The withheld figures for {cells} were estimated from each place's size and {region}'s mix of sectors."
        files.warn(
            cause, "A port may have far more fishing than that. Give figures where it matters.", keys.path
        )
    sums = np.array([values[[members.index(each) for each in own]].sum(axis=0) for own in cut.areas.values()])
    if empty := [code for code, row in zip(cut.areas, sums, strict=True) if not row.any()]:
        raise InputError(f"{keys.path} gives {listing(empty)} nothing. Check its column of values.")
    shares, is_blank = ratio(sums, whole).clip(0, 1), whole <= 0
    shares[:, is_blank] = (sums.sum(axis=1) / whole.clip(min=0).sum())[:, None]
    if blank := [
        series.groups[at] for at in np.flatnonzero(is_blank & (series.summed(table.output[cut.region]) != 0))
    ]:
        files.file(keys).note(
            f"{region} has nothing in {listing(blank)}, so the areas' sizes divide that.", place=keys.path
        )
    return np.asarray(shares[:, series.group_of] * (series.group_of >= 0))


def _records(files: Files, keys: SectorAccount, cut: Cut, table: Table) -> tuple[pd.DataFrame, bool]:
    """The rows of the areas' places, and of the region as WHOLE."""
    file, members = files.file(keys), distinct(*cut.areas.values())
    frame, is_plain = account_records(file, keys.year or table.year)
    with located("areas, places"):
        for member in members:
            position(member, distinct(frame["area"]), f"a place in {keys.path}")
    is_region = frame["area"].str.casefold().isin([name.casefold() for name in cut.names])
    frame = frame.assign(area=frame["area"].mask(is_region, WHOLE))
    frame = frame[frame["area"].isin([*members, WHOLE])]
    if inside := [member for member in members if member not in set(frame["area"])]:
        raise InputError(f"areas, places: {listing(inside)} is the region itself. Name places within it.")
    refuse_repeats(frame, ["area", "line"])
    refuse_where(frame, frame["value"] < 0, "a negative figure cannot be a share. Give 0, or an estimate.")
    # Shares of the file's own figures for the region need no unit, and may be of another year.
    unit = None if isinstance(keys, JobsAccount) or is_region.any() else table.unit
    return in_unit(frame, file, keys, table.year, unit, is_plain), is_plain


def _in_table(keys: SectorAccount, table: Table, region: int) -> Array:
    if not isinstance(keys, JobsAccount):
        return np.asarray(table.labour_income[region])
    if "jobs" not in table.indicators:
        raise InputError(
            f"{keys.path}: the tables have no jobs to set these against. Add rows for {table.regions[region]} itself."
        )
    return np.asarray(table.satellites[region, table.indicators.index("jobs")])


def _with_estimates(values: Array, hidden: Array, whole: Array, totals: Array) -> Array:
    """What a place's total leaves goes by the region's mix. Without a total, it has its share of the other sectors."""
    size = ratio((values * ~hidden).sum(axis=1), ~hidden @ whole)
    by_size = (size[:, None] * whole - values).clip(min=0)
    by_total = ratio((totals - values.sum(axis=1)).clip(min=0), hidden @ whole)[:, None] * whole
    more = np.where(np.isnan(totals)[:, None], by_size, by_total) * hidden
    room = (whole - values.sum(axis=0)).clip(min=0)
    return np.asarray(values + more * ratio(room, more.sum(axis=0)).clip(max=1))
