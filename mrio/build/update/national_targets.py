"""A later national table as targets for a regional one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.build.regroup import Regrouping
from mrio.errors import InputError
from mrio.labels import ancestor, listing
from mrio.tables.roles import ABROAD, CAPITAL, CATEGORIES, COMPONENTS, PROPRIETORS
from mrio.tables.table import Table, has_proprietors


def national_targets(
    table: Table, nation: Table, parents: Mapping[str, str], reliability: float
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """A target for each of the nation's cells, and the groups of `table`'s sectors that they refer to."""
    if not (table.REGIONALISABLE and nation.REGIONALISABLE) or len(nation.regions) != 1:
        raise InputError("Tables as targets are one nation's supply and use tables, for a supply-use study.")
    groups: dict[str, list[str]] = {}
    names = {}
    for dimension in ("industry", "commodity"):
        found = {code: ancestor(code, nation.axes[dimension], parents) for code in table.axes[dimension]}
        if strays := [
            *(code for code, whole in found.items() if whole is None),
            *sorted(set(nation.axes[dimension]) - set(found.values())),
        ]:
            raise InputError(
                f"The {dimension} codes {listing(strays)} are in only one of the two tables. The targets "
                f"must be at the same level of detail, or coarser."
            )
        labels = []
        for whole in nation.axes[dimension]:
            members = [code for code in found if found[code] == whole]
            labels.append(whole if members == [whole] else f"all of {dimension} {whole}")
            groups[labels[-1]] = members
        names[dimension] = np.array(labels, dtype=object)
    names["user"] = np.append(names["industry"], CATEGORIES)
    # Tables that do not separate proprietors' income have it in capital.
    components = [name for name in COMPONENTS if name != PROPRIETORS or has_proprietors(nation)]
    together = {CAPITAL: f"{CAPITAL}+{PROPRIETORS}"} if _only_in(table, nation) else {}
    names["component"] = np.array([together.get(name, name) for name in components], dtype=object)
    frames = []
    for block in ("make", "use", "value_added"):
        values = nation.blocks[block][0]
        if block == "value_added":
            values = values[np.isin(COMPONENTS, components)]
        cells = np.indices(values.shape).reshape(2, -1)
        dimensions = nation.DIMENSIONS[block][1:]
        columns = {name: names[name][index] for name, index in zip(dimensions, cells, strict=True)}
        frames.append(pd.DataFrame({"table": block, **columns, "value": values.ravel()}))
    trade = pd.DataFrame({"table": "trade", "commodity": names["commodity"]})
    frames.append(trade.assign(origin="regions", destination=ABROAD, value=nation.trade[:, 0, 1]))
    frames.append(trade.assign(origin=ABROAD, destination="regions", value=nation.trade[:, 1, 0]))
    return pd.concat(frames, ignore_index=True).assign(reliability=reliability), groups


def _only_in(table: Table, nation: Table) -> bool:
    """Whether proprietors' income is apart in `table`, and inside the nation's capital."""
    return has_proprietors(table) and not has_proprietors(nation)


def with_signs_of(table: Table, nation: Table, parents: Mapping[str, str]) -> Table:
    """A prior in which cells that have appeared or changed sign start from the nation's, spread by output.

    Inventories and subsidies do so from year to year, and balancing alone could not follow them.
    """
    maps = {"regions": dict.fromkeys(table.regions, nation.regions[0])}
    for name in ("industries", "commodities"):
        wholes = getattr(nation, name)
        maps[name] = {code: ancestor(code, wholes, parents) or code for code in getattr(table, name)}
    regrouping, made = Regrouping(table.axes, nation.axes, maps), table.make.sum(axis=1)
    by_commodity = np.where(made.any(axis=0), made, np.abs(table.use).sum(axis=2))
    final = np.repeat(by_commodity[:, :, None], len(CATEGORIES), axis=2)
    sizes = {
        "use": np.concatenate([final[:, :, :1].sum(axis=0) * table.output[:, None], final], axis=2),
        "value_added": np.repeat(table.output[:, None], len(COMPONENTS), axis=1),
    }
    blocks = {}
    for name, size in sizes.items():
        dimensions, ours, theirs = table.DIMENSIONS[name], table.blocks[name], nation.blocks[name]
        apart = np.zeros(ours.shape)
        if name == "value_added" and _only_in(table, nation):
            apart[:, COMPONENTS.index(CAPITAL)] = ours[:, COMPONENTS.index(PROPRIETORS)]
        changed = (theirs != 0) & (np.sign(regrouping.merged(ours + apart, dimensions)) != np.sign(theirs))
        start = size * regrouping.repeated(ratio(theirs, regrouping.merged(size, dimensions)), dimensions)
        blocks[name] = np.where(regrouping.repeated(changed, dimensions), start - apart, ours)
    return table.with_blocks(**blocks)
