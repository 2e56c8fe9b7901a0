"""One scenario's part of the report."""

import numpy as np
import pandas as pd

from pipeline.report import benefits, catch, details, fleets, receipts
from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures
from pipeline.report.part import Amount, ScenarioPart
from pipeline.report.sentence import impact_sentence, interval_sentence, price_sentence

MOST_INDUSTRIES = 10
EFFECTS = {
    "direct": "Direct: the industries first affected",
    "indirect": "Indirect: their suppliers",
    "induced": "Induced: households' spending",
}
LINKAGES = {
    "backward": "Backward: the shocked industries and their suppliers",
    "forward": "Forward: processors and their suppliers",
}
CATCH_LINKAGES = {
    "backward": "Backward: fleets, any other spending, and their suppliers",
    "forward": "Forward: buyers and their suppliers",
    "price": "Price: what crews and owners gain or lose, less what households do",
}
NEWCOMER_LINKAGES = {
    "backward": "Backward: the new industry and its suppliers",
    "forward": "Displaced: the producers that it replaces, and their suppliers",
}
FISHERY = (
    catch.by_species,
    catch.species_per_weight,
    fleets.ports,
    catch.dock_to_plate,
    fleets.chokes,
    fleets.angler_trips,
    fleets.profits,
)
ROLES = {"fleet": " (fleet)", "stage": " (buyers of fish)"}


def scenario_part(figures: Figures, index: int) -> ScenarioPart:
    rows = figures.rows("impacts", index)
    record = figures.manifest.scenarios[index]
    uncertainty = [details.intervals(figures, index), *details.drivers(figures, index)]
    by_fleet, net_benefits = catch.by_fleet(figures, index), benefits.net_benefits(figures, index)
    fishery = [
        catch.by_side(figures, index),
        by_fleet,
        *(each(figures, index) for each in FISHERY),
        net_benefits,
    ]
    brief = list(filter(None, [by_fleet, net_benefits]))
    others = (
        details.implied_markups,
        details.per_weight,
        details.current_prices,
        details.trade,
        details.paths,
    )
    extra = [each(figures, index) for each in others]
    prices = details.prices(figures, index)
    if rows.empty:
        nothing: list[str | Amount] = ["Output, income and jobs do not change."]
        sentence = price_sentence(figures, index) if prices else nothing
        return ScenarioPart(
            index, record, sentence, prices, list(filter(None, uncertainty + fishery + extra)), brief
        )
    exhibits = [
        *uncertainty,
        *fishery,
        _breakdown(figures, index, "effect", EFFECTS, "Direct, indirect and induced"),
        _linkages(figures, index),
        _relative(figures, index),
        _industries(figures, index),
        _workplace_and_residence(figures, index),
        receipts.groups(figures, index),
        receipts.taxes(figures, index),
        receipts.commodities(figures, index),
        prices,
        *extra,
    ]
    sentence = impact_sentence(figures, index) + interval_sentence(figures, index)
    return ScenarioPart(index, record, sentence, figures.headline(index), list(filter(None, exhibits)), brief)


def _breakdown(figures: Figures, index: int, by: str, labels: dict[str, str], title: str) -> Exhibit | None:
    sums = figures.sums(figures.rows("impacts", index), by)
    present = [code for code in labels if code in sums.index]
    if len(present) < 2:
        return None
    lacks_induced = by == "effect" and not figures.manifest.closed
    note = "The model is open, so it has no induced effect." if lacks_induced else ""
    return figures.exhibit(
        title, by.capitalize(), sums.loc[present].rename(labels), index, "Total", note, kind=by
    )


def _linkages(figures: Figures, index: int) -> Exhibit | None:
    method = figures.manifest.scenarios[index].method
    labels = {"catch": CATCH_LINKAGES, "new-industry": NEWCOMER_LINKAGES}.get(method, LINKAGES)
    has_price = (figures.rows("impacts", index)["linkage"] == "price").any()
    title = "Backward, forward and price" if has_price else "Backward and forward"
    return _breakdown(figures, index, "linkage", labels, title)


def _relative(figures: Figures, index: int) -> Exhibit:
    percent = figures.percent_of_base(index)
    percent = percent.iloc[np.argsort(-percent["output"].abs().to_numpy(), kind="stable")[:15]]
    percent = percent.set_axis([figures.name("region", code) for code in percent.index])
    percent = percent.set_axis([figures.name("measure", code) for code in percent.columns], axis=1)
    return figures.exhibit("Against the size of each region's economy", "Region", percent, index, units="%")


def _industries(figures: Figures, index: int) -> Exhibit:
    sums = figures.sums(figures.rows("impacts", index), "account")
    sums = sums.drop(index="households", columns="household_income", errors="ignore")
    sums = sums.iloc[np.argsort(-sums["output"].abs().to_numpy(), kind="stable")]
    top = sums.iloc[:MOST_INDUSTRIES]
    roles = figures.roles(index)
    marks = [ROLES[roles[code]] if code in roles else "" for code in top.index]
    top = top.set_axis(
        [figures.name("sector", code) + mark for code, mark in zip(top.index, marks, strict=True)]
    )
    if len(sums) > MOST_INDUSTRIES:
        top = pd.concat([top, sums.iloc[MOST_INDUSTRIES:].sum().to_frame("All other industries").T])
    if not any(marks):
        return figures.exhibit("The industries most affected", "Industry", top, index, "All industries")
    note = "Fleets and buyers of fish have rows of their own, and are not counted again in their industries' rows."
    return figures.exhibit(
        "The industries most affected", "Industry, fleet or buyer", top, index, "Total", note
    )


def _workplace_and_residence(figures: Figures, index: int) -> Exhibit | None:
    if not figures.manifest.closed:
        return None
    sums = figures.by_region(figures.rows("impacts", index))
    columns = {"labour_income": "Pay earned in the region", "household_income": "Income of its residents"}
    sums = figures.ranked_regions(sums.reindex(columns=list(columns), fill_value=0.0).rename(columns=columns))
    if len(sums) == 1:
        return None
    note = (
        "The two differ where workers live in another region or abroad, and where the study passes owners' "
        "profits to households."
    )
    title, unit = "Income by workplace and by residence", figures.units["output"]
    return figures.exhibit(title, "Region", sums, index, "All regions", note, unit, kind="residence")
