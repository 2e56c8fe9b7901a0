"""Money in a file, brought to the tables' unit and year, or refused."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, located
from mrio.labels import listing
from mrio.records import place
from mrio.units import conversion
from pipeline.files.input_file import InputFile
from pipeline.files.records import Layout

MONEY_COLUMNS = ("value", "income", "output", "re_exports")
STATED = ("year", "unit")


def with_stated_columns(layout: Layout) -> Layout:
    """The layout, plus the columns in which a file may say what its figures are."""
    return replace(layout, codes=(*layout.codes, *STATED), optional=(*layout.optional, *STATED))


def in_money_of(
    frame: pd.DataFrame, file: InputFile, year: int, unit: str, is_money: bool = True
) -> pd.DataFrame:
    """Scales are converted. Another currency or year needs the file's `factor`, which then does all of it."""
    years, units = _stated(frame, "year", file.year), _stated(frame, "unit", file.unit)
    found = sorted(set(years.tolist()) - {""})
    if len(found) > 1 or (found and found != [str(year)] and file.factor is None):
        is_other = ~np.isin(years, ["", str(year)])
        where = place(frame, frame.index[is_other][0]) if "year" in frame else file.name
        raise InputError(
            f"{where}: these figures are for {listing(found)}, and the tables for {year}. Give one year's figures, "
            "and if that is another year, give the file a factor that converts them."
        )
    money = np.asarray(frame["table"] != "satellites" if "table" in frame else is_money)
    factors = np.where(money, file.factor or 1.0, 1.0)
    if file.factor is None:
        with located(file.name):
            for each in set(np.where(money, units, "").tolist()) - {""}:
                factors = np.where(money & (units == each), conversion(each, unit), factors)
    frame = frame.drop(columns=[name for name in STATED if name in frame])
    if (factors == 1).all():
        return frame
    used = listing([f"{each:g}" for each in np.unique(factors)])
    file.note(f"{file.name} was converted to {unit} of {year}, by a factor of {used}.")
    return frame.assign(**{name: frame[name] * factors for name in MONEY_COLUMNS if name in frame})


def _stated(frame: pd.DataFrame, column: str, default: int | str | None) -> Array:
    """Each row's own entry, else the file's. Without the column, one entry stands for all rows."""
    own = frame[column].astype(object).fillna("").to_numpy(dtype=str) if column in frame else np.array([""])
    return np.where(own == "", str(default or ""), own)
