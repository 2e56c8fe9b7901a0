"""The records of a matrix source's tables: their regions and roles, and their cells as arrays."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import Labels, listing
from mrio.records import positions
from mrio.tables.roles import ABROAD
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.source import role_of

Records = Mapping[str, pd.DataFrame]


def extended(records: Records, name: str, more: pd.DataFrame) -> Records:
    whole = pd.concat([records[name], more]) if name in records else more
    whole.attrs["place"] = ""
    return {**records, name: whole}


def without(records: Records, *names: str) -> Records:
    return {name: frame for name, frame in records.items() if name not in names}


def require(records: Records, kind: str, needed: list[str], allowed: list[str]) -> None:
    if absent := [name for name in needed if name not in records]:
        raise InputError(f"tables: {kind} needs a range for {listing(absent)}.")
    if extra := [name for name in records if name not in (*needed, *allowed)]:
        raise InputError(f"tables: {kind} cannot have a range for {listing(extra)} here.")


def parts(
    frame: pd.DataFrame, side: str, keys: MatrixTables, roles: tuple[str, ...] = ()
) -> tuple["pd.Series[str] | str", "pd.Series[str]"]:
    """The region and the code in each label, with the code replaced by its role if that is among `roles`."""
    region: pd.Series[str] | str = keys.region or ""
    codes = frame[side]
    if keys.separator:
        split = codes.str.partition(keys.separator)
        region, codes = split[0].where(split[1] != "", ""), split[2].where(split[1] != "", codes)
        region = region.map(lambda code: ABROAD if role_of(code, keys.roles) == ABROAD else code)
    mapped = {label: role for label in frame[side].unique() if (role := keys.role(label)) in roles}
    return region, frame[side].map(mapped).astype(object).where(
        frame[side].isin(list(mapped)), codes.to_numpy()
    )


def dense(frame: pd.DataFrame, **axes: tuple[Labels, str]) -> Array:
    """The records as an array. Each axis is a column's name, with its codes and what a message calls one."""
    frame.attrs["place"] = ""
    values = np.zeros([len(codes) for codes, _ in axes.values()])
    cells = tuple(positions(frame, column, *axis) for column, axis in axes.items())
    np.add.at(values, cells, frame["value"].to_numpy())
    return values
