"""NOAA Fisheries' commercial landings by state."""

import pandas as pd

from mrio.errors import InputError, located
from mrio.labels import distinct, listing, position
from mrio.records import positions, refuse_where
from mrio.units import conversion
from pipeline.files.keys import FileKeys, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.regional.places import Places

OPTIONAL = ("tsn", "nmfs_name", "collection", "category", "source", "pounds")
LAYOUT = Layout(
    ("year", "state", *OPTIONAL), ("dollars",), optional=OPTIONAL, blank=("dollars",), open_ended=True
)


class Landings(FileKeys):
    """NOAA's landings by state, in a study with `[regions]`."""

    species: list[Text] = key("NOAA's names, or TSN numbers as text. By default all", [])
    states: dict[str, Text] = key('The region of a label that names none: `{ "PROCESS AT SEA" = "WA" }`', {})
    skip_withheld: bool = key("Leave out rows whose value is withheld, and do not refuse them", False)


def read_landings(files: Files, keys: Landings, places: Places, year: int, unit: str) -> "pd.Series[float]":
    """The value landed in each region that has landings, in `unit`."""
    rows = in_places(commercial_rows(files, keys, year, LAYOUT), keys, places)
    with located(keys.path):
        return rows.groupby("state")["dollars"].sum() * conversion("USD", unit)


def commercial_rows(files: Files, keys: Landings, year: int, layout: Layout) -> pd.DataFrame:
    """The year's rows for the species asked for, once each."""
    file, frame = files.file(keys), files.records(keys, layout)
    years = distinct(frame["year"])
    frame = frame[frame["year"] == str(year)]
    if "collection" in frame:
        frame = frame[frame["collection"].str.casefold() == "commercial"]
    if frame.empty:
        raise InputError(
            f"{file.name} has no commercial landings in {year}. It has the years {listing(sorted(years), 20)}."
        )
    if keys.species:
        labels = frame[[name for name in ("tsn", "nmfs_name") if name in frame]].map(str.upper)
        with located(file.name):
            for species in keys.species:
                position(species.upper(), distinct(labels.to_numpy().ravel()), f"a species landed in {year}")
        frame = frame[labels.isin([species.upper() for species in keys.species]).any(axis=1)]
    if "category" in frame:
        repeated = frame.duplicated([name for name in frame if name != "category"]) & ~frame.duplicated()
        if repeated.any():
            file.note(
                f"{repeated.sum():,} rows repeat another under a second category, and count once.",
                place=file.name,
            )
        frame = frame[~repeated]
    withheld = frame["dollars"].isna()
    if not keys.skip_withheld:
        refuse_where(
            frame,
            withheld,
            "the value landed in {state} is withheld, which is not a zero. To leave such rows out, set "
            "skip_withheld = true.",
        )
    elif withheld.any():
        file.note(f"{withheld.sum():,} rows whose value is withheld were left out.", place=file.name)
    return frame


def in_places(frame: pd.DataFrame, keys: Landings, places: Places) -> pd.DataFrame:
    """With the region's code for each state."""
    states = frame["state"].replace(keys.states)
    found = places.find(states)
    # NOAA reports the two coasts of Florida apart.
    found = found.where(
        found != "", places.find(states.str.replace(r"-(EAST|WEST)$", "", case=False, regex=True))
    )
    frame = frame.assign(state=found.where(found != "", states))
    positions(frame, "state", places.codes, "a region, and needs one under states")
    return frame
