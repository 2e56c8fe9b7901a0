"""A paragraph on the method, written from what the run did, for a paper or a briefing."""

from collections.abc import Iterator

from mrio.labels import distinct, listing
from pipeline.report.figures import Figures

KINDS = {"supply-use": "supply and use tables", "symmetric": "symmetric input-output tables"}
# By how a stage's name starts.
STEPS = {
    "regionalising": "The national tables were divided by regional accounts, keeping national input structures.",
    "linking by trade": "Trade between regions was estimated with a doubly constrained gravity model (Wilson 1970).",
    "converting": "The supply and use tables were converted to a symmetric table (United Nations 2018).",
    "applying location": "The region's table was estimated from the nation's by location quotients.",
    "updating": "The tables were brought to newer figures with MR-GRAS (Temursho, Oosterhaven and Cardenete 2020).",
    "joining": (
        "The two nations' tables were joined by their bilateral trade, spread over pairs of regions by distance "
        "(Bachmann, Roorda and Kennedy 2015)."
    ),
    "cutting": "Smaller areas were cut out of their regions by their jobs or earnings in each sector.",
}
METHODS = {
    "catch": (
        "Changes in catch were followed through separate accounts for the fleets and their buyers, whose purchases "
        "entered the tables with fishing held fixed, as in NOAA's IO-PAC model (Leonard and Watson 2011)."
    ),
    "supply": (
        "Changes in output were solved in a mixed model with the shocked industries exogenous, and any forward "
        "linkages by making processors exogenous too (Seung 2014)."
    ),
    "demand": "Changes in spending were solved in the demand-driven Leontief model.",
    "new-industry": "A new industry entered as its own column of costs, with a planned output.",
    "price": "Changes in costs were passed on in the cost-push price model, with quantities fixed.",
    "price-quantity": "Prices and quantities were solved together (Temursho 2020).",
    "disruption": (
        "Disruptions were solved by minimum information gain, without induced effects (Oosterhaven, Bouwmeester and "
        "Nozaki 2014)."
    ),
}


def methods_paragraph(figures: Figures) -> str:
    return " ".join([*_tables(figures), *_model(figures), *_standing(figures)])


def _tables(figures: Figures) -> Iterator[str]:
    manifest, tables = figures.manifest, figures.manifest.tables
    names = [figures.name("region", code) for code in figures.regions]
    where = listing(names) if len(names) <= 8 else f"{len(names)} regions"
    yield (
        f"Impacts were estimated with fishery-mrio {manifest.versions['fishery-mrio']}, from "
        f"{KINDS.get(tables.kind, 'a social accounting matrix')} for {where} in {tables.year}, with "
        f"{len(tables.codes['industries'])} industries, at {_basis(tables.basis)} prices."
    )
    if sources := _sources(figures, "tables", "partner.tables"):
        yield f"The tables' source: {sources}."
    stages = distinct(check.stage.rpartition(": ")[2] for check in manifest.checks)
    split = [
        figures.name("sector", stage.removeprefix("splitting "))
        for stage in stages
        if stage.startswith("splitting ")
    ]
    steps = {
        **STEPS,
        "splitting ": f"These sectors were split, and the parts balanced to their totals: {'; '.join(split)}.",
    }
    yield from distinct(
        text
        for stage in stages
        for start, text in steps.items()
        if stage.startswith(start) and stage != "converting jobs"
    )


def _basis(basis: str) -> str:
    return "basic" if basis == "basic" else "producers'"


def _sources(figures: Figures, *keys: str) -> str:
    inputs = [
        each for each in figures.manifest.inputs if each.key.startswith(keys) and each.status != "assumed"
    ]
    return "; ".join(distinct(each.source.rstrip(".") for each in inputs if each.source))


def _model(figures: Figures) -> Iterator[str]:
    manifest, records = figures.manifest, figures.manifest.scenarios
    yield (
        "Households are endogenous, so results include induced effects."
        if manifest.closed
        else "The model is open, so results have no induced effects."
    )
    yield from (METHODS[name] for name in distinct(each.method for each in records))
    if sources := _sources(figures, "fishery.landings", "fishery.noaa"):
        yield f"The landings' source: {sources}."
    if any((piece["linkage"] == "price").any() for piece in figures.frames.pieces("impacts", ["linkage"])):
        yield "Where stated, the price of fish follows landings with a constant flexibility."
    if any(each.contribution for each in records):
        yield "A contribution is the loss of the whole activity, with its sign reversed."
    if "draws" in figures.frames:
        draws = figures.frames["draws"]
        counts, shares = (
            listing(distinct(map(form.format, draws[name])))
            for name, form in [("draws", "{:,}"), ("interval", "{:.0%}")]
        )
        yield f"Ranges hold {shares} of {counts} Monte Carlo draws of the numbers marked as uncertain."
    if "present_values" in figures.frames:
        rates = listing(distinct(f"{rate:g}%" for rate in figures.frames["present_values"]["rate"]))
        yield f"Plans were compared with a baseline year by year, and discounted at {rates}."
    if "net_benefits" in figures.frames:
        yield "Net benefits were computed apart, and are not added to impacts."


def _standing(figures: Figures) -> Iterator[str]:
    manifest = figures.manifest
    yield f"Money is in {manifest.tables.unit} at {manifest.money_year} prices."
    if assumed := sum(each.status == "assumed" for each in manifest.inputs):
        yield f"Of the {len(manifest.inputs)} inputs, {assumed} {'is' if assumed == 1 else 'are'} assumed."
    yield "Technology is fixed, and workers and capital find no other use, so the results are not a forecast."
