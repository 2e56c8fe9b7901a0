"""One scenario's part of the report."""

from dataclasses import replace

from mrio.arrays import ratio
from pipeline.report.exhibit import Exhibit, LiveText
from pipeline.report.exhibits import benefits, catch, details, fleets, receipts
from pipeline.report.exhibits.sentence import impact_sentence, interval_sentence, price_sentence
from pipeline.report.figures import Figures
from pipeline.report.live import MOST_WAITING, Line, bound, of_measures
from pipeline.report.part import Amount, ScenarioPart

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
LIVE_METHODS = ("catch", "supply", "demand")
ROLES = {"fleet": " (fleet)", "stage": " (buyers of fish)"}


def scenario_part(figures: Figures, index: int) -> ScenarioPart:
    part = _with_waiting(figures, index)
    return replace(
        part,
        exhibits=[each for each in part.exhibits if not each.needs],
        brief=[each for each in part.brief if not each.needs],
        waiting=[each for each in part.exhibits if each.needs],
    )


def _with_waiting(figures: Figures, index: int) -> ScenarioPart:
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
        details.replacements,
        details.trade,
        details.paths,
    )
    extra = [each(figures, index) for each in others]
    prices = details.prices(figures, index)
    if not figures.view("impacts", index):
        nothing: list[str | Amount] = ["Output, income and jobs do not change."]
        sentence = price_sentence(figures, index) if prices else nothing
        regions = [replace(figures.headline(index), needs=1)] if record.method in LIVE_METHODS else []
        shown = list(filter(None, [*regions, *uncertainty, *fishery, *extra]))
        return ScenarioPart(index, record, sentence, prices, shown, brief)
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
    sums = figures.by_measure(figures.view("impacts", index), by)
    present = [code for code in labels if code in sums.labels]
    can_move = figures.manifest.scenarios[index].method in LIVE_METHODS
    if not present or (len(present) < 2 and not can_move):
        return None
    lacks_induced = by == "effect" and not figures.manifest.closed
    note = "The model is open, so it has no induced effect." if lacks_induced else ""
    exhibit = figures.exhibit(
        title,
        by.capitalize(),
        sums.down(present).labelled(labels[code] for code in present),
        index,
        "Total",
        note,
        kind=by,
    )
    lines = {code: Line(label, {by: [code]}) for code, label in labels.items()}
    shown = [lines.pop(code) for code in present]
    exhibit = bound(exhibit, shown, of_measures(figures.measures), list(lines.values()) if can_move else [])
    return replace(exhibit, needs=2 if len(present) < 2 else 0)


def _linkages(figures: Figures, index: int) -> Exhibit | None:
    method = figures.manifest.scenarios[index].method
    labels = {"catch": CATCH_LINKAGES, "new-industry": NEWCOMER_LINKAGES}.get(method, LINKAGES)
    has_price = figures.view("impacts", index).having("linkage", ["price"])
    title = "Backward, forward and price" if has_price else "Backward and forward"
    if method == "catch":
        title = LiveText(title, "Backward, forward and price")
    return _breakdown(figures, index, "linkage", labels, title)


def _relative(figures: Figures, index: int) -> Exhibit:
    change, base = figures.regional(index), figures.regional_base
    percent = replace(change, values=100 * ratio(change.values, base.values)).ranked("output").head(15)
    scales = ratio(100.0, base.down(percent.labels).values).tolist()
    lines = [
        Line("", {"region": [code]}, scales=row) for code, row in zip(percent.labels, scales, strict=True)
    ]
    percent = figures.named("region", percent).headed(
        figures.name("measure", code) for code in percent.columns
    )
    exhibit = figures.exhibit(
        "Against the size of each region's economy", "Region", percent, index, units="%"
    )
    if len(percent) < len(figures.regions):
        exhibit = replace(exhibit, note=LiveText("", "These are the regions most affected as studied."))
    return bound(exhibit, lines, of_measures(figures.measures))


def _industries(figures: Figures, index: int) -> Exhibit | None:
    if not figures.has_industries:
        return None
    sums = figures.by_measure(figures.view("impacts", index), "account")
    sums = sums.down(code for code in sums.labels if code != "households").ranked("output")
    sums = sums.across(code for code in sums.columns if code != "household_income")
    codes = sums.labels[:MOST_INDUSTRIES]
    roles = figures.roles(index)
    idle = [code for code in roles if code not in codes][:MOST_WAITING]
    waiting = [Line(figures.name("sector", code) + ROLES[roles[code]], {"account": [code]}) for code in idle]
    lines = [Line("", {"account": [code]}) for code in codes]
    if len(sums) > MOST_INDUSTRIES:
        lines, waiting = [*lines, Line("All other industries", {}, [{"account": codes}])], []
    else:
        waiting.append(Line("All other industries", {}, [{"account": [*codes, *idle]}]))
    marks = [ROLES[roles[code]] if code in roles else "" for code in codes]
    names = [figures.name("sector", code) + mark for code, mark in zip(codes, marks, strict=True)]
    top = sums.head(MOST_INDUSTRIES, "All other industries")
    top = top.labelled([*names, *top.labels[MOST_INDUSTRIES:]])
    first, total, note = "Industry", "All industries", ""
    if any(marks):
        first, total = "Industry, fleet or buyer", "Total"
        note = "Fleets and buyers of fish have rows of their own, and are not counted again in their industries' rows."
    note = LiveText(note, f"Those that are named are the most affected as studied. {note}")
    exhibit = figures.exhibit("The industries most affected", first, top, index, total, note)
    return bound(exhibit, lines, of_measures(sums.columns), waiting)


def _workplace_and_residence(figures: Figures, index: int) -> Exhibit | None:
    if not figures.manifest.closed:
        return None
    columns = {"labour_income": "Pay earned in the region", "household_income": "Income of its residents"}
    sums = figures.regional(index).across(columns).headed(columns.values())
    if len(sums) == 1:
        return None
    note = (
        "The two differ where workers live in another region or abroad, and where the study passes owners' "
        "profits to households."
    )
    title, unit = "Income by workplace and by residence", figures.units["output"]
    ranked = figures.ranked_regions(sums)
    exhibit = figures.exhibit(title, "Region", ranked, index, "All regions", note, unit, kind="residence")
    return bound(exhibit, figures.region_lines(sums), of_measures(list(columns)))
