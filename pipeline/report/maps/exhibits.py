"""Maps of the regions and ports. Each is a table, which maps.js draws: pairs of columns, an amount and a share."""

import math
from collections.abc import Sequence

from mrio.labels import listing
from pipeline.report.exhibit import Exhibit, Heading, Live, Row, column_of
from pipeline.report.exhibits.fleets import AT_STAKE, port_in
from pipeline.report.figures import Figures
from pipeline.report.maps.geography import Geography, port_key

MOST_MEASURES = 8


def map_exhibits(figures: Figures, geography: Geography | None, index: int) -> list[Exhibit]:
    if geography is None:
        return []
    return list(filter(None, [_regions(figures, geography, index), _ports(figures, geography, index)]))


def _pair(value: float, base: float, table: str, **select: Sequence[str]) -> list[float]:
    if math.isnan(value):
        return [math.nan, math.nan]
    share = Live(100 * value / base, table, "value", 100 / base, "", **select) if base > 0 else math.nan
    return [Live(value, table, "value", 1.0, "", **select), share]


def _headings(
    first: str, measures: Sequence[tuple[str, str]], whose: str, rows: Sequence[Row]
) -> list[Heading]:
    columns = [each for label, unit in measures for each in ((label, unit, 3), (label, f"% of {whose}", 2))]
    return [
        Heading(first),
        *(
            column_of(label, unit, (float(row.cells[at]) for row in rows), digits)
            for at, (label, unit, digits) in enumerate(columns, 1)
        ),
    ]


def _largest_first(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -abs(float(row.cells[1])))


def _regions(figures: Figures, geography: Geography, index: int) -> Exhibit | None:
    if not figures.view("impacts", index) or not geography.shapes:
        return None
    measures = figures.measures[:MOST_MEASURES]
    sums, bases = (each.across(measures).values for each in (figures.regional(index), figures.regional_base))
    rows = []
    for code, values, base in zip(figures.regions, sums.tolist(), bases.tolist(), strict=True):
        cells = [
            cell
            for measure, value, whole in zip(measures, values, base, strict=True)
            for cell in _pair(value, whole, "impacts", measure=[measure], region=[code])
        ]
        rows.append(Row([figures.name("region", code), *cells], scenario=index, key=code))
    rows = _largest_first(rows)
    absent = [str(row.cells[0]) for row in rows if row.key not in geography.shapes]
    notes = [f"Not on the map: {listing(absent, len(absent))}."] if absent else []
    labels = [(figures.name("measure", each), figures.short_unit(each)) for each in measures]
    title = "Where it falls" if figures.what(index) == "Change" else "Where the contribution lies"
    headings = _headings("Region", labels, "region's", rows)
    return Exhibit(title, headings, rows, " ".join([*notes, *geography.remarks]), "map")


def _ports(figures: Figures, geography: Geography, index: int) -> Exhibit | None:
    stakes = figures.view("ports", index)
    if not stakes or not geography.ports:
        return None
    found: dict[tuple[str, str], dict[str, list[float]]] = {}
    for region, port, measure, value, base in stakes.records("region", "port", "measure", "value", "base"):
        pair = _pair(value, base, "ports", region=[region], port=[port], measure=[measure])
        found.setdefault((region, port), {})[measure] = pair
    measures = [each for each in AT_STAKE if any(each in own for own in found.values())]
    names = [port for _, port in found]
    rows, absent = [], []
    for (region, port), own in found.items():
        name = port if port and names.count(port) == 1 else port_in(figures, region, port)
        cells = [cell for each in measures for cell in own.get(each, [math.nan, math.nan])]
        rows.append(Row([name, *cells], scenario=index, key=port_key((region, port))))
        if (region, port) not in geography.ports:
            absent.append(name)
    notes = ["The fleets' own figures, without the ripple."]
    notes += [f"Not on the map: {'; '.join(absent)}."] if absent else []
    notes += ["The ports' positions are assumed."] if geography.ports_assumed else []
    labels = [(AT_STAKE[each], "" if each == "jobs" else figures.money) for each in measures]
    headings = _headings("Port", labels, "port's", rows)
    return Exhibit("The ports on the map", headings, _largest_first(rows), " ".join(notes), "port-map")
