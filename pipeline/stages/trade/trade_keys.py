"""The keys of `[trade]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mrio.build.regions.gravity import MOST_DECAY
from mrio.build.regions.outside_bloc import KEYS
from mrio.labels import listing
from pipeline.files.keys import File, Marked, MoneyFile, Text, key
from pipeline.files.records import Layout
from pipeline.sources.trade.observed_flows import ObservedFlows
from pipeline.sources.trade.sector_kinds import Classification, Kind

DISTANCES = Layout(("origin", "destination"), ("distance",))
OWN_SHARES = Layout(("region", "commodity"), ("share", "reliability"), optional=("reliability",))
EXPORTS = Layout(("region", "commodity"), ("value", "reliability"), optional=("reliability",))
OUTSIDE = Layout(KEYS, ("share",), optional=("commodity",))
Decay = Annotated[float, Field(ge=0, le=int(MOST_DECAY))]
Border = Annotated[float, Field(ge=0.001, le=1_000_000)]


class Trade(Marked):
    """Estimates trade between Eurostat's countries, or between the regions of `[regions]`. Start from a `preset`.

    Members of the EU need `distances` and `share_of_bloc`, other countries `outside`, and regions their own
    distances. Without this section, countries trade only with abroad. Other tables have their own trade, and refuse it.
    """

    preset: Literal["regions", "countries"] | None = key(
        "Decays and border effects by kind of sector, fitted on Canada's provinces or on WIOD", None
    )
    classification: Classification | None = key(
        "Gives codes their kinds. `naics` covers BEA; `nace` covers CPA and ISIC Rev. 4, and is Eurostat's",
        None,
    )
    kinds: dict[Kind, list[Text]] = key("The commodities or groups of each kind, ahead of that", {})
    fit: bool = key("Estimates the decay and border effect of the commodities in `flows`", False)
    decay: Decay = key("The power of distance by which trade falls, from 0 to 10", 1.0)
    border: Border = key("For regions: how many times more one buys from itself than distance explains", 1.0)
    distances: Annotated[File | None, DISTANCES] = key(
        "Between countries, and to the rest of the EU. For regions: km, in place of great circles", None
    )
    share_of_bloc: float | None = key("The countries' share of all intra-EU trade", None, gt=0, lt=1)
    outside: Annotated[File | None, OUTSIDE] = key("Trade shares of the countries outside the EU", None)
    within: float | None = key(
        "The km that a sale inside any region counts as. None is shorter. By default each has its own",
        None,
        gt=0,
    )
    decays: dict[str, Decay] = key("Powers by commodity or group. The narrowest holds", {})
    borders: dict[str, Border] = key("For regions: border effects, likewise", {})
    flows: ObservedFlows | None = key("For `fit`. For regions it also decides where outbound sales go", None)
    own_shares: Annotated[File | None, OWN_SHARES] = key("The shares that regions buy from themselves", None)
    exports: MoneyFile | None = key("For regions: what they sell abroad. The nation's exports are kept", None)

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        given = self.model_fields_set
        if self.preset and (idle := sorted(given & {"decay", "border"})):
            raise ValueError(
                f"a preset has values for every commodity, so {listing(idle)} would do nothing. Give exceptions "
                "in decays and borders"
            )
        if self.preset and self.within:
            raise ValueError(
                "a preset's border effects go with each region's own distance, not with one for all. Remove "
                "within, and give the places file a column area_km2 or within_km"
            )
        if not self.preset and (self.kinds or self.classification):
            raise ValueError("kinds and classification do nothing without a preset. Name one, or remove them")
        if self.fit and not self.flows:
            raise ValueError("fit needs observed flows. Name their file in flows")
        return self
