"""Results in another year's money."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.errors import InputError, located
from mrio.labels import position
from mrio.tables.roles import MONEY_MEASURES, NET_BENEFITS
from pipeline.results.columns import RESULT_TABLES
from pipeline.stages.update import Update
from pipeline.study.deflator import has_money_year, read_deflator
from pipeline.study.load import LoadedStudy

MONEY = (*MONEY_MEASURES, NET_BENEFITS, "revenue", "crew_pay")


@dataclass(frozen=True)
class Restatement:
    year: int
    factor: float

    def apply(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        table = RESULT_TABLES.get(name)
        if table is None or not (table.restated or table.per_money):
            return frame
        is_money = frame["measure"].isin(MONEY).to_numpy() if "measure" in frame else np.True_
        factors = np.where(is_money, self.factor, 1.0)
        frame = frame.assign(
            **{column: frame[column] * factors for column in table.restated},
            **{column: frame[column] * (factors / self.factor) for column in table.per_money},
        )
        for column in {"unit", "per_weight_unit"} & set(frame):
            units = frame[column].astype("category").cat
            labels = [*units.categories, *(f"{unit} ({self.year} prices)" for unit in units.categories)]
            places = units.codes.to_numpy(int) + len(units.categories) * (is_money | bool(table.per_money))
            recoded, known = pd.factorize(pd.Index(labels))
            frame[column] = pd.Categorical.from_codes(recoded[places], known)
        return frame


def restatement(study: LoadedStudy, year: int) -> Restatement | None:
    keys = study.keys.results
    if keys.year is None and any(map(has_money_year, study.scenarios)):
        return None
    if (keys.year is None) != (keys.deflator is None):
        raise InputError(
            f"{study.path.name}, results: a year and a deflator only go together. Give both, or neither."
        )
    if keys.year is None or keys.deflator is None:
        return None
    indices = read_deflator(study.files, keys.deflator)
    with located(keys.deflator.path):
        for each in (year, keys.year):
            position(str(each), tuple(indices), "among its years")
    before, after = indices[str(year)], indices[str(keys.year)]
    update: Update | None = getattr(study.keys, "update", None)
    if update and update.inflation and not (update.year or update.tables) and after != before:
        cause = (
            f"[update] raises prices by {update.inflation:g}%, but its tables still count as those of {year}. "
            f"Restating from {year} to {keys.year} then counts that inflation again."
        )
        study.files.warn(cause, "Give [update] the year of its figures.", "results")
    return Restatement(keys.year, float(after / before))
