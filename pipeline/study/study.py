"""The sections of a study file: those of the stages, and those that are no stage's."""

import re
import sys
import unicodedata
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_origin

from pydantic import AfterValidator, BeforeValidator, create_model, model_validator

from pipeline.files.keys import Decoding, File, Marked, Section, Text, Year, key
from pipeline.files.records import Layout
from pipeline.sources.fishery.section import FisheryKeys
from pipeline.stages.branch import Building
from pipeline.stages.order import STAGES, is_branch
from pipeline.stages.stage import Stage

MARGINS = Layout(("region", "commodity", "margin"), ("share",), optional=("region",))
DEFLATOR = Layout(("year",), ("index",))
PORTS = Layout(("port", "region"), ("latitude", "longitude"), optional=("region",), open_ended=True)

WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if not re.fullmatch(r"\w([\w .,()+&-]{0,78}[\w)])?", name) or WINDOWS_DEVICES.fullmatch(name):
        raise ValueError(
            f'"{name}" cannot be the name of a folder. Use up to 80 letters, digits, spaces and hyphens, '
            "and put the full wording in title"
        )
    return name


class Names(Section):
    """Display names, as `code = "Name"`. They replace the source's."""

    regions: dict[str, str] = key("Of regions", {})
    sectors: dict[str, str] = key("Of industries, commodities, fleets and stages", {})
    indicators: dict[str, str] = key("Of satellite indicators", {})


class Results(Section):
    """What a run [writes](results.md)."""

    detail: Literal["industries", "regions"] = key(
        '`"regions"` keeps each scenario\'s totals by region: it sums the industries, and writes no `commodities`',
        "industries",
    )
    sam: bool = key("Also write the whole social accounting matrix", False)
    linkages: bool = key("Also write linkage indices and hypothetical extraction", False)
    scenario_tables: bool = key("Write the tables that `price-quantity` and `disruption` end in", True)
    year: Year | None = key("Restate money in this year's prices. Needs `deflator`", None)
    deflator: Annotated[File | None, DEFLATOR] = key(
        "A file of price indices, for `year` and for a scenario's `money_year`", None
    )


OneOrMore = Annotated[list[Text], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Map(Marked):
    """The report's maps. Countries, US states and Canadian provinces need none of this. It changes no result."""

    geojson: File | None = key("The regions' outlines, in longitude and latitude", None)
    property: Text | None = key(
        "Its property with a region's code or name. By default the one that fits", None
    )
    outlines: dict[str, OneOrMore] = key(
        'A region\'s built-in outlines, as `west = ["US-WA", "CA-BC", "MX"]`. `[]` leaves it off the map', {}
    )
    ports: Annotated[File | None, PORTS] = key("Where the landings' ports lie", None)

    @model_validator(mode="after")
    def _refuse_idle_property(self) -> Self:
        if self.property and not self.geojson:
            raise ValueError("property would do nothing without geojson. Name that file, or remove it")
        return self


class Schedule(Section):
    """When `mrio serve` [runs the study](../how-to/schedule.md)."""

    cron: Text = key('Such as `"0 6 * * *"`')
    timezone: Text = key('Such as `"America/Anchorage"`', "UTC")


class Review(Section):
    """When a run is held for `mrio approve`."""

    multiplier_change: float = key("If a multiplier moves by more percent than this", ge=0)


class Frame(Building):
    """Only `name` and `[tables]` are required."""

    name: Annotated[str, AfterValidator(folder_name)] = key("The results' folder: up to 80 characters")
    title: str = key("Shown in the report", "")
    description: str = key("Shown under the title", "")
    files: Decoding = key("For every file that does not say otherwise", Decoding())
    names: Names = key("Display names", Names())
    units: dict[str, Text] = key('An indicator\'s unit, as `jobs = "full-time equivalents"`', {})
    fishery: FisheryKeys | None = key("Fleets, buyers and anglers", None)
    margins: Annotated[File | None, MARGINS] = key("Splits purchasers' prices, in the source's place", None)
    results: Results = key("What to write", Results())
    map: Map | None = key("Outlines and ports for the report", None)
    schedule: Schedule | None = key("When to run", None)
    review: Review | None = key("When to hold a run", None)
    scenarios: list[dict[str, Any]] = key("The [questions to answer](scenarios.md)", [])


def _section(stage: Stage) -> tuple[Any, Any]:
    meaning = (sys.modules[stage.run.__module__].__doc__ or "").splitlines()[0].rstrip(".")
    if stage is STAGES[0]:
        return stage.keys, key(meaning)
    if is_branch(stage):
        earlier = _sections(STAGES[: STAGES.index(stage)])
        whole: Any = create_model(
            f"{stage.keys.__name__}Study",
            __base__=stage.keys,
            __doc__=stage.keys.__doc__,
            __module__=__name__,
            **earlier,
        )
        globals()[whole.__name__] = whole  # so that it can be pickled
        return whole | None, key(meaning, None)
    if get_origin(stage.keys) is list:
        return stage.keys, key(meaning, [])
    # A file's layout must stay the outermost annotation, so such a type allows None itself.
    return stage.keys if get_origin(stage.keys) is Annotated else stage.keys | None, key(meaning, None)


def _sections(stages: list[Stage]) -> dict[str, Any]:
    return {stage.section: _section(stage) for stage in stages if stage.keys}


if TYPE_CHECKING:
    Study = Frame
else:
    Study = create_model("Study", __base__=Frame, __doc__=Frame.__doc__, **_sections(STAGES))
# The sections that a partner takes from the study that it extends.
BUILDING = {"groups", *(stage.section for stage in takewhile(lambda stage: not is_branch(stage), STAGES))}
