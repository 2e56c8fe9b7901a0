"""Distances between regions, and within them."""

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import Labels, listing
from mrio.records import all_positions, prepared, refuse_repeats, refuse_where, source

EARTH_RADIUS = 6371.0  # km


def great_circle(latitude: Array, longitude: Array, within: float) -> Array:
    """Distances in km, none shorter than `within`."""
    north, east = np.radians(latitude), np.radians(longitude)
    half_chord = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return np.asarray(np.maximum(2 * EARTH_RADIUS * np.arcsin(np.sqrt(half_chord)), within))


def own_distance(area: Array) -> Array:
    """The mean distance from the centre of a disc of that area."""
    return np.asarray(2 / 3 * np.sqrt(area / np.pi))


def with_own_distances(between: Array, own: Array) -> Array:
    """Two regions count as no nearer than the shorter of their own distances, even if they share a centre."""
    distances = np.maximum(between, np.minimum.outer(own, own))
    np.fill_diagonal(distances, own)
    return np.asarray(distances)


def distance_matrix(frame: pd.DataFrame, places: Labels, needed: Array) -> Array:
    """Distances by origin and destination. A pair given one way holds both ways."""
    frame = prepared(frame, "distances", ["origin", "destination"], ["distance"])
    origin, destination = all_positions(frame, origin=(places, "a place"), destination=(places, "a place"))
    refuse_repeats(frame, ["origin", "destination"])
    refuse_where(frame, frame["distance"] <= 0, "the distance is {distance:g}. Give a number above 0.")
    distances = np.full((len(places),) * 2, np.nan)
    distances[destination, origin] = frame["distance"].to_numpy()
    distances[origin, destination] = frame["distance"].to_numpy()
    absent = [f"{places[a]} to {places[b]}" for a, b in np.argwhere(np.triu(np.isnan(distances) & needed))]
    if absent:
        raise InputError(f"{source(frame)} has no distance from {listing(absent)}. Add a line for each.")
    return distances
