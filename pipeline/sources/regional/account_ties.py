"""Tying a regional account's lines to the tables' sectors."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mrio.arrays import Array
from mrio.build.regions.regionalise import Series
from mrio.errors import InputError, Problems, located
from mrio.labels import Labels, ancestor, distinct, is_total, listing, position, unknown
from pipeline.files.keys import FileKeys
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.regional.regional_accounts import SectorAccount

CONCORDANCE = Layout(("line", "sector"), (), aliases={"linecode": "line"}, open_ended=True)


def concordance_pairs(frame: pd.DataFrame, key: str, extra: Mapping[str, list[str]]) -> list[tuple[str, str]]:
    """Pairs of a sector and a line. The study's own pairs replace the file's for their sectors and lines."""
    taken = {line for lines in extra.values() for line in lines}
    pairs = [(sector, line) for sector, line in frame[["sector", key]].to_numpy() if sector and line]
    pairs = [(sector, line) for sector, line in pairs if sector not in extra and line not in taken]
    pairs += [(sector, line) for sector, lines in extra.items() for line in lines]
    return list(dict.fromkeys(pairs))


def sector_series(
    files: Files,
    name: str,
    keys: SectorAccount,
    figures: pd.DataFrame,
    codes: Labels,
    parents: Mapping[str, str],
    shared: bool = False,
) -> Series:
    """Lines and sectors that are tied to one another form a group. If `shared`, each sector has its own lines."""
    lines = tuple(figures.columns)
    ties, whole = account_ties(
        files, f"regions, {name}", keys, lines, codes, parents, figures.attrs.get("is_plain", False)
    )
    if shared:
        own_group = np.where(ties.any(axis=1), np.arange(len(codes)), -1)
        return Series(name, figures.to_numpy() @ ties.T, codes, own_group)
    return tied_series(name, figures.to_numpy(), ties, whole)


def account_ties(
    files: Files,
    section: str,
    keys: SectorAccount,
    lines: Labels,
    codes: Labels,
    parents: Mapping[str, str],
    is_plain: bool,
) -> tuple[Array, list[str | None]]:
    """As `line_ties`, from all of an account's keys. Without a concordance, a line may be a sector's own code."""
    known, pairs = distinct(codes, parents.values()), []
    with located(f"{section}, sectors"):
        for line, patterns in keys.sectors.items():
            position(line, lines, f"a line of {keys.path}")
            for pattern in patterns:
                fitting = [code for code in codes if fnmatchcase(code, pattern)]
                if pattern not in known and not fitting:
                    raise InputError(unknown(pattern, "a sector, or a pattern that fits one", known))
                pairs += [(code, line) for code in ([pattern] if pattern in known else fitting)]
    if keys.concordance:
        stated = {code for code, _ in pairs}
        listed = files.records(keys.concordance, CONCORDANCE)[["sector", "line"]].to_numpy()
        pairs += [(code, line) for code, line in listed if code not in stated and line not in keys.sectors]
    else:
        own = [line for line in lines if line in known and line not in keys.sectors]
        # A sector that has a line of its own is not also part of a pattern's.
        pairs = [(code, line) for code, line in pairs if code not in own] + [(line, line) for line in own]
    tied = concordance_pairs(pd.DataFrame(pairs, columns=["sector", "line"]), "line", keys.lines)
    ties, whole = _ties(f"{section}, lines", tied, keys.lines, lines, codes, parents, keys.path)
    unused = [
        line for line, used in zip(lines, ties.sum(axis=0), strict=True) if not (used or is_total(line))
    ]
    if not keys.concordance and (is_plain or not ties.any()):
        remedy = "Correct it, or tie it to the tables' sectors with sectors or concordance."
        Problems(
            f"{keys.path}: {unknown(line, 'a sector of the tables', known)} {remedy}" for line in unused[:5]
        ).raise_any()
    elif unused and is_plain:
        cause = f"{listing(unused)} is tied to no sector of the tables, and was not used."
        files.warn(cause, "Unless it is a sum of other lines, add it to the concordance.", keys.path)
    return ties, whole


def line_ties(
    files: Files,
    name: str,
    concordance: FileKeys,
    extra: Mapping[str, list[str]],
    lines: Labels,
    codes: Labels,
    parents: Mapping[str, str],
    source: str,
) -> tuple[Array, list[str | None]]:
    """Which lines each sector has, and the code under which the concordance knows it."""
    pairs = concordance_pairs(files.records(concordance, CONCORDANCE), "line", extra)
    return _ties(f"regions, {name}, lines", pairs, extra, lines, codes, parents, source)


def _ties(
    section: str,
    pairs: list[tuple[str, str]],
    extra: Mapping[str, list[str]],
    lines: Labels,
    codes: Labels,
    parents: Mapping[str, str],
    source: str,
) -> tuple[Array, list[str | None]]:
    with located(section):
        for code, own in extra.items():
            position(code, distinct(codes, parents.values()), "a sector")
            for line in own:
                position(line, lines, f"a line of {source}")
    named = distinct(sector for sector, _ in pairs)
    whole = [ancestor(code, named, parents) for code in codes]
    ties = np.zeros((len(codes), len(lines)))
    for sector, line in pairs:
        if line in lines:
            ties[[each == sector for each in whole], lines.index(line)] = 1.0
    return ties, whole


def tied_series(name: str, values: Array, ties: Array, whole: list[str | None]) -> Series:
    _, component = connected_components(sparse.csr_array(ties @ ties.T), directed=False)
    groups, group_of = np.unique(np.where(ties.any(axis=1), component, -1), return_inverse=True)
    group_of -= int(groups[0] < 0)
    members = [ties[group_of == group].any(axis=0) for group in range(group_of.max() + 1)]
    inside = np.array(members).reshape(-1, ties.shape[1])
    labels = tuple(
        " + ".join(distinct(str(each) for each, at in zip(whole, group_of, strict=True) if at == group))
        for group in range(len(inside))
    )
    return Series(name, values @ inside.T, labels, group_of)
