"""Trade of the countries outside a bloc, whose tables do not say where any of it goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.built import Built
from mrio.build.regions.trade_flows import fit_flows, with_trade_among
from mrio.errors import InputError, located
from mrio.findings import Finding, warning
from mrio.labels import Labels, figure, listing
from mrio.records import all_positions, prepared, refuse_odd_shares, refuse_repeats, refuse_where, source
from mrio.tables.table import Table

BLOC = "EU"
KEYS = ("origin", "destination", "commodity")


@dataclass(frozen=True, eq=False)
class Outsiders:
    """`shares` are by commodity, origin and destination, among these regions and the bloc, which is last.

    Each is a share of the origin's exports, but those from the bloc are of the destination's imports.
    """

    regions: list[int]
    shares: Array


def outsiders_of(table: Table, frame: pd.DataFrame, members: Sequence[str]) -> Outsiders:
    """From the columns origin, destination, commodity and share. A blank commodity stands for the others."""
    frame = prepared(frame, "outside", KEYS, ["share"], optional=["commodity"])
    for end in KEYS[:2]:
        fault = f"{{{end}}} is in the {BLOC}, whose trade is divided by the model. Write {BLOC} for all its members."
        refuse_where(frame, frame[end].isin(members), fault)
    named = {*frame["origin"], *frame["destination"]}
    places = (*(code for code in table.regions if code in named), BLOC)
    place = (places, f"a country of the study, or {BLOC}")
    origin, destination, commodity = all_positions(
        frame,
        blank="commodity",
        origin=place,
        destination=place,
        commodity=(table.commodities, "a commodity"),
    )
    refuse_repeats(frame, KEYS)
    refuse_where(
        frame, frame["origin"] == frame["destination"], "this is no trade across a border. Remove it."
    )
    refuse_odd_shares(frame)
    shares = np.tile(np.where(np.eye(len(places)), 0.0, np.nan), (len(table.commodities), 1, 1))
    given, own = frame["share"].to_numpy(), commodity >= 0
    shares[:, origin[~own], destination[~own]] = given[~own]
    shares[commodity[own], origin[own], destination[own]] = given[own]
    if absent := [f"{places[a]} to {places[b]}" for a, b in np.argwhere(np.isnan(shares).any(axis=0))]:
        raise InputError(
            f"{source(frame)} has no share from {listing(absent)}. Add a line with a blank commodity for each, "
            "with 0 if there is no trade."
        )
    if len(over := np.argwhere(shares[:, :-1].sum(axis=2) > 1 + 1e-9)):
        cells = listing([f"{table.commodities[code]} from {places[region]}" for code, region in over], 4)
        raise InputError(
            f"{source(frame)}: the shares of the exports of {cells} sum to more than 1. Lower them."
        )
    return Outsiders([table.regions.index(code) for code in places[:-1]], shares)


def link_outsiders(
    table: Table, outsiders: Outsiders, beyond: tuple[Array, Array], friction: Array, share: float
) -> Built:
    """Link the outsiders to one another, and to the members.

    `beyond` has the members' exports to and imports from outside the bloc, by region and commodity. The rest
    of the bloc, which is last in each commodity's `friction`, is sized so that the members have `share` of these.
    """
    outside = outsiders.regions
    inside = [index for index in range(len(table.regions)) if index not in outside]
    codes = tuple(table.regions[index] for index in outside), tuple(table.regions[index] for index in inside)
    among = np.zeros((len(table.commodities), len(table.regions), len(table.regions)))
    cut = np.zeros(len(table.commodities))
    for index, commodity in enumerate(table.commodities):
        shares, flows = outsiders.shares[index], among[index]
        outward, inward = (
            each[np.ix_(outside, [*inside, -1])] for each in (friction[index], friction[index].T)
        )
        exports, imports = (
            table.trade[index, outside, -1].clip(min=0),
            table.trade[index, -1, outside].clip(min=0),
        )
        sold, bought = exports * shares[:-1, -1], imports * shares[-1, :-1]
        wanted = exports[:, None] * shares[:-1, :-1]
        between = wanted * np.minimum(ratio(imports - bought, wanted.sum(axis=0)), 1.0)
        flows[np.ix_(outside, outside)], cut[index] = between, (wanted - between).sum()
        with located(f"trade in {commodity}"):
            flows[np.ix_(outside, inside)] = _divided(sold, beyond[1][inside, index], outward, share, *codes)
            flows[np.ix_(inside, outside)] = _divided(
                bought, beyond[0][inside, index], inward, share, *codes
            ).T
    notes = [
        Finding(
            f"{table.regions[region]} is outside the {BLOC}. Its stated shares send "
            f"{float(ratio(among[:, region].sum(), table.trade[:, region, -1].sum())):.0%} of its exports to the "
            f"study's other countries, which supply "
            f"{float(ratio(among[:, :, region].sum(), table.trade[:, -1, region].sum())):.0%} of its imports.",
            size=float(among[:, region].sum()),
        )
        for region in outside
    ]
    if cut.sum() > 1e-9 * among.sum():
        largest = [table.commodities[index] for index in np.argsort(-cut) if cut[index] > 0]
        cause = (
            f"The shares between {listing(codes[0])} would send more {listing(largest, 4)} than the buyer imports "
            f"from outside the {BLOC}. The excess, {figure(cut.sum())}, goes abroad."
        )
        notes.append(warning(cause, "Give these commodities shares of their own.", size=float(cut.sum())))
    return Built(with_trade_among(table, among), tuple(notes))


def _divided(
    amounts: Array, room: Array, friction: Array, share: float, outside: Labels, inside: Labels
) -> Array:
    """The outsiders' trade with the bloc, by member. The rest of the world fills the `room` that they leave."""
    if not amounts.any() or not room.any():
        return np.zeros((len(amounts), len(room)))
    total = max(room.sum() / share, 1.001 * amounts.sum())
    supply, demand = np.append(amounts, total - amounts.sum()), np.append(room, total - room.sum())
    attraction = np.vstack([friction, np.ones(len(demand))]) * demand
    ends = (*outside, "the rest of the world"), (*inside, f"the rest of the {BLOC}")
    return fit_flows(attraction, supply, demand, *ends)[:-1, :-1]
