"""The columns of the small files that a study names."""

from mrio.build.targets import CODE_COLUMNS
from pipeline.files.records import Layout


def _targets(relative: str) -> Layout:
    numbers = ("value", relative, "reliability")
    return Layout(
        ("table", *CODE_COLUMNS), numbers, (*CODE_COLUMNS, *numbers), aliases={"product": "commodity"}
    )


INCOME = Layout(("region",), ("income",))
EARNINGS = Layout(("component", "industry", "workplace", "residence"), ("share",), optional=("industry",))
SATELLITES = Layout(("region", "indicator", "industry"), ("value",))
DISTANCES = Layout(("origin", "destination"), ("distance",))
WEIGHTS = Layout(("region", "part"), ("share", "output"), optional=("region", "share", "output"))
COSTS = Layout(("region", "part", "input"), ("share", "reliability"), optional=("region", "reliability"))
KNOWN = _targets("share")
TARGETS = _targets("percent")
CONCORDANCE = Layout(("kind", "code", "group"), ())
PLACES = Layout(("code", "name"), ("latitude", "longitude"), open_ended=True)
REGIONAL_VALUES = Layout(("region",), ("value",))
SIZES = Layout(("industry",), ("regional", "national"))
FLOWS = Layout(("origin", "destination", "product"), ("value",), open_ended=True)
FLOW_SECTORS = Layout(("product", "sector"), (), open_ended=True)
OWN_SHARES = Layout(("region", "commodity"), ("share", "reliability"), optional=("reliability",))
SURVEY_INPUTS = Layout(("category", "input"), ())
COMMUTING = Layout(("workplace", "residence"), ("value",))
MARGINS = Layout(("region", "commodity", "margin"), ("share",), optional=("region",))
DEFLATOR = Layout(("year",), ("index",))

BY_KEY = {
    "satellites": SATELLITES,
    "margins": MARGINS,
    "trade.distances": DISTANCES,
    "trade.own_shares": OWN_SHARES,
    "quotients.sizes": SIZES,
    "aggregate.concordance": CONCORDANCE,
    "split.weights": WEIGHTS,
    "split.costs": COSTS,
    "split.known": KNOWN,
    "update.targets": TARGETS,
    "closure.income": INCOME,
    "closure.earnings": EARNINGS,
    "closure.commuting": COMMUTING,
    "results.deflator": DEFLATOR,
}
