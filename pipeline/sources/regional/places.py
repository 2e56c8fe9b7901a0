"""The regions of a nation, and finding them under the names that agencies use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import Labels
from mrio.records import prepared, refuse_repeats, refuse_where
from pipeline.files.keys import FileKeys
from pipeline.files.reader import Files
from pipeline.files.records import Layout

SIZES = ("within_km", "area_km2")
PLACES = Layout(("code", "name"), ("latitude", "longitude", *SIZES), optional=SIZES, open_ended=True)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Places:
    codes: Labels
    names: Labels
    latitude: Array
    longitude: Array
    within: Array | None = None  # the km that a sale inside each counts as, or NaN
    area: Array | None = None  # in square km, or NaN

    @classmethod
    def named(cls, codes: Labels, names: Mapping[str, str]) -> "Places":
        """To find regions by their codes and names, where it is not known where they lie."""
        nowhere = np.full(len(codes), np.nan)
        return cls(codes, tuple(names.get(code, code) for code in codes), nowhere, nowhere)

    def find(self, labels: "pd.Series[str]") -> "pd.Series[str]":
        """The region that each label is the code or name of, and a blank for others."""
        pairs = zip(self.codes, self.names, strict=True)
        known = {_plain(label): code for code, name in pairs for label in (name, code)}
        texts = labels.astype(str)
        return texts.map({label: known.get(_plain(label), "") for label in texts.unique()})


def read_places(files: Files, keys: FileKeys) -> Places:
    frame = prepared(files.records(keys, PLACES), "places", PLACES.codes, PLACES.numbers, SIZES)
    if frame.empty:
        raise InputError(f"{keys.path} lists no regions. Add a line for each.")
    refuse_repeats(frame, ["code"])
    off_the_globe = (frame["latitude"].abs() > 90) | (frame["longitude"].abs() > 360)
    refuse_where(frame, off_the_globe, "these are not degrees of latitude and longitude.")
    for column in SIZES:
        refuse_where(frame, frame[column] <= 0, f"{column} is {{{column}:g}}. Give a number above 0.")
    return Places(tuple(frame["code"]), tuple(frame["name"]), *frame[list(PLACES.numbers)].to_numpy().T)
