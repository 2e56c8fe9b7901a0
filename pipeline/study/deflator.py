"""The price index of [results], which also serves the scenarios that state their amounts in another year's money."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.records import refuse_repeats, refuse_where
from pipeline.files.keys import FileKeys
from pipeline.files.reader import Files
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario
from pipeline.study.study import DEFLATOR


def read_deflator(files: Files, file: FileKeys) -> dict[str, float]:
    frame = files.records(file, DEFLATOR)
    refuse_repeats(frame, ["year"])
    refuse_where(frame, frame["index"] <= 0, "a price index must be above 0.")
    years = pd.to_numeric(frame["year"], errors="coerce")
    steps = pd.DataFrame({"year": years, "log": np.log(frame["index"])}).sort_values("year").diff()
    if frame["index"].max() < 25 and (steps["log"].abs() > 0.25 * steps["year"]).any():
        cause = "The deflator is small, and moves by over a quarter in a year, so it seems to hold rates of inflation."
        files.warn(cause, "Give a price index, such as 100 and 103.", file.path)
    return dict(zip(frame["year"], frame["index"].tolist(), strict=True))


def has_money_year(each: NamedScenario) -> bool:
    return getattr(each.undrawn, "money_year", None) is not None


def lacks_deflator(each: NamedScenario) -> bool:
    return has_money_year(each) and getattr(each.undrawn, "deflator", None) is None


def with_deflator_read(study: LoadedStudy) -> LoadedStudy:
    file = study.keys.results.deflator
    if file is None or not any(map(lacks_deflator, study.scenarios)):
        return study
    deflator = read_deflator(study.files, file)

    def given(each: NamedScenario) -> NamedScenario:
        scenario = replace(cast(Any, each.undrawn), deflator=deflator)
        if isinstance(each.scenario, MonteCarlo):
            scenario = replace(each.scenario, scenario=scenario)
        return replace(each, scenario=scenario)

    return replace(
        study, scenarios=[given(each) if lacks_deflator(each) else each for each in study.scenarios]
    )
