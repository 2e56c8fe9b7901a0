"""A catch scenario's prices, shares, mark-ups and costs, checked and set out as arrays."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError, located
from mrio.findings import Finding, warning
from mrio.fishery.draw_axis import Rules, filled, spread, stacked
from mrio.fishery.fishery import FisheryAccounts
from mrio.fishery.fleets import Fleets
from mrio.fishery.forms import LARGEST_COST, most_in_all
from mrio.fishery.ledger import TAXES
from mrio.fishery.plausibility import is_odd_markup, odd_markup
from mrio.impact.shocks import finite
from mrio.labels import Labels, distinct, figure, position
from mrio.model.model import Model


def price_changes(flexibilities: Mapping[str, float], fleets: Fleets, change: Array, rules: Rules) -> Array:
    """By species, for the fractional `change` in each row of the landings."""
    supply = ratio(fleets.by_species(fleets.weight * change), fleets.by_species(fleets.weight))
    prices: list[float | Array] = [0.0] * len(fleets.species_names)
    for species, flexibility in flexibilities.items():
        with located(where := f"flexibility, {species}"):
            at = position(species, fleets.species_names, "a species of the landings")
            rules.require(partial(finite, "flexibility"), flexibility)
            prices[at] = flexibility * supply[..., at]
            if rules.refuse(prices[at] <= -1):
                raise InputError(
                    f"with landings changing by {supply[at]:+.0%}, its price would fall to zero or below. Make the "
                    "flexibility, or the change, smaller."
                )
        if rules.warn(flexibility > 0, where):
            cause = f"the flexibility is positive, so {species} gets cheaper as it gets scarcer."
            rules.findings.append(warning(cause, f"Did you mean {-flexibility:g}?", place=where))
    return stacked(prices)


def payers_shares(
    paid_by: Mapping[str, float] | None, model: Model, fish: Array, price: Array, rules: Rules
) -> Array:
    """Each region's share of what buyers pay more."""
    table = model.table
    if paid_by is not None:
        with located("paid_by"):
            shares = fractions(paid_by, table.regions, "a region", rules)
            if rules.refuse(shares.sum(axis=-1) > most_in_all(len(paid_by))):
                raise InputError(f"the shares sum to {figure(shares.sum())}. Make them sum to 1 or less.")
        return shares
    exported = float(ratio(table.trade[fish, :-1, -1].sum(), table.make[:, :, fish].sum(), 1.0))
    bought = table.consumption[:, fish].sum(axis=1).clip(min=0)
    shares = min(max(1 - exported, 0.0), 1.0) * ratio(bought, bought.sum())
    if model.closed and price.any():
        cause = f"The regions' households are assumed to pay {shares.sum():.0%} of the change in the price of fish"
        rules.findings.append(
            Finding(f"{cause}: the share that is not exported.", "To say otherwise, give paid_by.")
        )
    return shares


def chain_markups(
    by_stage: Mapping[str, float | Mapping[str, float]], fishery: FisheryAccounts, rules: Rules
) -> Array:
    """By row of the chain, and species."""
    buyers, markups, names = fishery.buyers, fishery.buyers.markup, fishery.fleets.species_names
    for stage, given in by_stage.items():
        rows = buyers.stage == position(stage, buyers.names, "a stage of the chain")
        for species, markup in given.items() if isinstance(given, Mapping) else [(None, given)]:
            rules.require(partial(finite, "markup"), markup)
            if rules.refuse(markup <= 0):
                raise InputError(
                    f"that of {stage} is {markup:g}. Give sales over the cost of fish, such as 1.6."
                )
            chosen = np.zeros(buyers.markup.shape, dtype=bool)
            chosen[rows, slice(None) if species is None else position(species, names, "a species")] = True
            if not buyers.of_species[chosen].any():
                raise InputError(f"{stage} buys no {species}. Add a line for it to the chain.")
            markups = filled(markups, chosen, spread(markup))
            if rules.warn(is_odd_markup(markup), "markups", stage):
                rules.findings.append(odd_markup(stage, markup, "markups"))
    return markups


def cost_shares(
    by_code: Mapping[str, Mapping[str, float]], fishery: FisheryAccounts, rules: Rules
) -> list[Array]:
    """By line of the fleets' ledger, and of the buyers'."""
    ledgers = fishery.fleets.ledger, fishery.buyers.ledger
    shares = [ledger.share for ledger in ledgers]
    for code, costs in by_code.items():
        position(code, fishery.codes, "a fleet or a stage")
        at = int(code in fishery.buyers.names)
        ledger = ledgers[at]
        items = distinct(ledger.item[(ledger.codes[ledger.owner] == code) & ~ledger.is_capital])
        for item, share in costs.items():
            position(item, items, f"a cost of {code}")
            if rules.refuse_unless((share >= (-1 if item in TAXES else 0)) & (share < LARGEST_COST)):
                raise InputError(
                    f"the share of {item} is {share:g}. Give a fraction, not a percent: 0.2 is 20%."
                )
            shares[at] = ledger.rescaled(shares[at], code, item, share)
    return shares


def stopped(fleets: Fleets, allowed: Array) -> Array:
    """Each fleet in each region stops at its tightest limit. What it does not land cannot stop it."""
    is_landed = fleets.weight > 0
    return np.where(is_landed, fleets.lowest(np.where(is_landed, allowed, np.inf)), allowed)


def is_fraction(share: float) -> bool:
    return (share >= 0) & (share <= 1)


def fractions(given: Mapping[str, float], known: Labels, what: str, rules: Rules) -> Array:
    shares = [0.0] * len(known)
    for code, share in given.items():
        shares[position(code, known, what)] = share
        if rules.refuse_unless(is_fraction(share)):
            raise InputError(
                f"that of {code} is {share:g}. Give a fraction from 0 to 1, not a percent: 0.2 is 20%."
            )
    return stacked(shares)
