"""The regions of a nation, and finding them under the names that agencies use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mrio.arrays import Array
from mrio.errors import located
from mrio.labels import Labels, position
from mrio.records import prepared, refuse_repeats, refuse_where
from pipeline import layouts
from pipeline.study.load import LoadedStudy
from pipeline.study.regions import Regions


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Places:
    codes: Labels
    names: Labels
    latitude: Array
    longitude: Array
    merged: Mapping[str, str]  # the code of each region that joins the rest

    def find(self, labels: "pd.Series[str]") -> "pd.Series[str]":
        """The region that each label is the code or name of, and a blank for others."""
        known = {
            _plain(label): code
            for code, name in zip(self.codes, self.names, strict=True)
            for label in (name, code)
        }
        return labels.astype(str).map(
            {label: known.get(_plain(label), "") for label in labels.astype(str).unique()}
        )


def read_places(study: LoadedStudy, keys: Regions) -> Places:
    frame = prepared(
        study.records(keys.places, layouts.PLACES), "places", ["code", "name"], ["latitude", "longitude"]
    )
    refuse_repeats(frame, ["code"])
    refuse_where(
        frame,
        (frame["latitude"].abs() > 90) | (frame["longitude"].abs() > 360),
        "these are not degrees of latitude and longitude.",
    )
    codes = tuple(frame["code"])
    with located("regions, keep"):
        for code in keys.keep or ():
            position(code, codes, "a region")
    merged = {code: keys.rest for code in codes if keys.keep is not None and code not in keys.keep}
    return Places(
        codes, tuple(frame["name"]), frame["latitude"].to_numpy(), frame["longitude"].to_numpy(), merged
    )
