"""Tables to and from tidy data frames, aligned by label."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arrays import Array
from mrio.coded import cells_where, coded
from mrio.errors import InputError, attempt_all
from mrio.labels import Labels, distinct, listing
from mrio.records import joined, positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables import sam_frames
from mrio.tables.accounts import TRACE
from mrio.tables.roles import ABROAD, CATEGORIES, EXPORTS, IMPORTS
from mrio.tables.sam import SamTable
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import NOT_PAYMENTS, WHAT_A_CODE_IS, Table


def value_columns(name: str) -> Labels:
    return {"income": ("income",), "accounts": ()}.get(name, ("value",))


def _kind_of(names: Collection[str]) -> type[Table]:
    return SamTable if "payments" in names else SymmetricTable if "flows" in names else SupplyUseTable


def dimensions_of(names: Labels) -> Mapping[str, Labels]:
    """The code columns of each table, for the kind of table that has these."""
    kind = _kind_of(names)
    dimensions = {**kind.DIMENSIONS, **(sam_frames.COLUMNS if kind is SamTable else {})}
    absent = [name for name in dimensions if name not in (*names, *NOT_PAYMENTS)]
    extra = [name for name in names if name not in dimensions]
    if absent or extra:
        fault = f"{listing(absent)} is missing" if absent else f"{listing(extra)} is there too"
        raise InputError(
            f"{fault}. Supply and use tables are make, use, trade and value_added; a symmetric table is "
            "flows and value_added; a SAM is payments and accounts."
        )
    return dimensions


def table_of(*, year: int, unit: str, basis: str = "basic", **frames: pd.DataFrame) -> Table:
    """A table from tidy frames, each passed under its name. A missing row is zero."""
    dimensions = dimensions_of(tuple(frames))
    if _kind_of(frames) is SamTable:
        return _sam_of(frames, None, year=year, unit=unit, basis=basis)
    ready = attempt_all(
        partial(prepared, frame, name, dimensions[name], value_columns(name))
        for name, frame in frames.items()
    )
    frames = _with_imports_as_purchases(dict(zip(frames, ready, strict=True)))
    _refuse_swapped_columns(frames)
    main, find = {
        SymmetricTable: ("flows", _symmetric_axes),
        SupplyUseTable: ("make", _supply_use_axes),
    }[_kind_of(frames)]
    regions, industries, commodities = find(frames)
    if not industries or not regions:
        raise InputError(f"{source(frames[main])} lists no industry of any region. Is it empty?")
    indicators = _codes(frames["satellites"], "indicator") if "satellites" in frames else ()
    if indicators:
        limits.require_within(source(frames["satellites"]), len(indicators), limits.INDICATORS, "indicators")
    codes = {"regions": regions, "industries": industries, "commodities": commodities}
    return on_axes(frames, codes | {"indicators": indicators}, year, unit, basis)


def _sam_of(frames: Mapping[str, pd.DataFrame], indicators: Labels | None, **about: Any) -> SamTable:
    chart = sam_frames.chart_of(frames["accounts"])
    cells = sam_frames.cells_of(frames["payments"], chart)
    if "satellites" not in frames:
        return SamTable.of(chart, *cells, **about)
    dimensions = SamTable.DIMENSIONS["satellites"]
    frame = prepared(frames["satellites"], "satellites", dimensions, ["value"])
    indicators = indicators or _codes(frame, "indicator")
    axes = SamTable.axes_of(chart.regions, chart.industries, chart.commodities, indicators)
    satellites = _block(frame, "satellites", dimensions, axes)
    return SamTable.of(chart, *cells, indicators=indicators, satellites=satellites, **about)


def with_traces(frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The frames with TRACE for each zero that they list."""
    return {
        name: frame.assign(value=frame["value"].mask(frame["value"] == 0, TRACE))
        if "value" in frame
        else frame
        for name, frame in frames.items()
    }


def on_axes(
    frames: Mapping[str, pd.DataFrame], codes: Mapping[str, Labels], year: int, unit: str, basis: str
) -> Table:
    """A table from prepared frames, on the given regions, industries, commodities and indicators."""
    if _kind_of(frames) is SamTable:
        return _sam_of(frames, tuple(codes["indicators"]), year=year, unit=unit, basis=basis)
    kind: Any = SymmetricTable if "flows" in frames else SupplyUseTable
    kind.require_size(**{name: len(labels) for name, labels in codes.items()})
    axes, names = kind.axes_of(**codes), list(frames)
    blocks = attempt_all(partial(_block, frames[name], name, kind.DIMENSIONS[name], axes) for name in names)
    table: Table = kind(
        **codes, blocks=dict(zip(names, blocks, strict=True)), year=year, unit=unit, basis=basis
    )
    return table


def with_income(table: Table, income: pd.DataFrame) -> Table:
    """The table with households' total income, from the columns region and income."""
    if table.CLOSED_BY != "income":
        raise InputError("A SAM has its households' income. Close it by naming its endogenous accounts.")
    frame = prepared(income, "income", ["region"], ["income"])
    return table.with_blocks(income=_block(frame, "income", ("region",), table.axes))


def _with_imports_as_purchases(frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Textbooks put imports beside value added. They are bought from abroad, as a product of that name."""
    if "value_added" not in frames or not (is_import := frames["value_added"]["component"] == IMPORTS).any():
        return frames
    rows = frames["value_added"][is_import]
    rows = rows.assign(
        user=rows["industry"], destination=rows["region"], origin=ABROAD, commodity=IMPORTS, product=IMPORTS
    )
    by_region = rows.groupby("region", observed=True)["value"].transform("sum")
    more = {"flows": rows, "use": rows, "trade": rows.assign(value=by_region).drop_duplicates("region")}
    extended = {name: joined([frames[name], more[name]]) for name in more if name in frames}
    extended["value_added"] = frames["value_added"][~is_import]
    return frames | {name: frame for name, frame in extended.items() if frame is not None}


def _refuse_swapped_columns(frames: Mapping[str, pd.DataFrame]) -> None:
    buyers = {*CATEGORIES, EXPORTS}
    for name, column, other in [
        ("use", "commodity", "user"),
        ("flows", "product", "user"),
        ("make", "commodity", "industry"),
    ]:
        if name in frames:
            expected = set(_codes(frames["value_added"], "industry")) if name == "make" else buyers
            here, there = (len(expected & set(_codes(frames[name], each))) for each in (column, other))
            if here and not there:
                raise InputError(
                    f"{source(frames[name])} seems to be transposed: its column {column} holds what belongs "
                    f"in {other}. Swap them."
                )


def _codes(frame: pd.DataFrame, column: str) -> Labels:
    """In the order of their categories if they have one, else of their first appearance."""
    codes = frame[column]
    if not isinstance(codes.dtype, pd.CategoricalDtype):
        return distinct(codes.drop_duplicates())
    is_used = np.zeros(len(codes.cat.categories), dtype=bool)
    is_used[codes.cat.codes.to_numpy()] = True
    return distinct(codes.cat.categories[is_used])


def _idle_industries(frames: Mapping[str, pd.DataFrame]) -> Labels:
    """Industries listed with nothing but zeros: empty, rather than misspelt."""
    listed = [frames[name] for name in ("value_added", "satellites") if name in frames]
    active = set(distinct(*(_codes(frame[frame["value"] != 0], "industry") for frame in listed)))
    return tuple(code for frame in listed for code in _codes(frame, "industry") if code not in active)


def _supply_use_axes(frames: Mapping[str, pd.DataFrame]) -> tuple[Labels, Labels, Labels]:
    # A code that nobody makes counts only if two tables agree on it, so that a typo is caught as one.
    make, use, trade = frames["make"], frames["use"], frames["trade"]
    destinations, traded = set(_codes(trade, "destination")), set(_codes(trade, "commodity"))
    buyers = [code for code in _codes(use, "region") if code in destinations and code != ABROAD]
    from_stocks = set(_codes(use[(use["user"] == "inventories") & (use["value"] < 0)], "commodity"))
    if from_stocks:
        from_stocks &= set(_codes(use.loc[use["value"] > 0, ["commodity"]], "commodity"))
    imported = [code for code in _codes(use, "commodity") if code in traded or code in from_stocks]
    passing = _codes(trade[(trade["origin"] == ABROAD) & (trade["destination"] == ABROAD)], "commodity")
    return (
        distinct(_codes(make, "region"), buyers),
        distinct(_codes(make, "industry"), _idle_industries(frames)),
        distinct(_codes(make, "commodity"), imported, passing),
    )


def _symmetric_axes(frames: Mapping[str, pd.DataFrame]) -> tuple[Labels, Labels, Labels]:
    flows = frames["flows"]
    refuse_where(
        flows,
        (flows["user"] == EXPORTS) != (flows["destination"] == ABROAD),
        f'the user is "{{user}}" and the destination "{{destination}}". '
        f'Sales to "{ABROAD}" have the user "{EXPORTS}", and no others do.',
    )
    domestic = flows.loc[flows["origin"] != ABROAD, ["origin", "product"]]
    industries = distinct(_codes(domestic, "product"), _idle_industries(frames))
    # A region that makes nothing counts only if two flows agree on it, so that a typo is caught as one.
    purchases = flows["destination"].value_counts(sort=False)
    buyers = [str(code) for code, count in purchases.items() if count > 1 and code != ABROAD]
    regions = distinct(_codes(domestic, "origin"), buyers)
    return regions, industries, distinct(industries, _codes(flows, "product"))


def _block(frame: pd.DataFrame, name: str, dimensions: Labels, axes: Mapping[str, Labels]) -> Array:
    cells = attempt_all(
        partial(positions, frame, dimension, axes[dimension], WHAT_A_CODE_IS[dimension])
        for dimension in dimensions
    )
    values = np.zeros([len(axes[dimension]) for dimension in dimensions])
    given = np.zeros(values.shape, dtype=bool)
    flat = np.ravel_multi_index(tuple(cells), values.shape)
    given.ravel()[flat] = True
    if np.count_nonzero(given) < len(frame):
        refuse_repeats(frame, dimensions)
    if name == "income" and not given.all():
        absent = [region for region, found in zip(axes["region"], given, strict=True) if not found]
        raise InputError(
            f"{source(frame)} gives no income for {listing(absent)}. Add a line for each region."
        )
    values.ravel()[flat] = frame[value_columns(name)[0]].to_numpy()
    return values


def to_frames(table: Table, but: Collection[str] = ()) -> dict[str, pd.DataFrame]:
    """The table's non-zero cells as tidy frames, and a zero for each code that has no other cell."""
    frames = sam_frames.frames_of(table) if isinstance(table, SamTable) else {}
    for name, values in table.blocks.items():
        if values.size and name not in (*frames, *but):
            cells, flat = cells_where(_cells_to_list(table, name))
            frames[name] = codes_frame(table, table.DIMENSIONS[name], cells)
            frames[name][value_columns(name)[0]] = values.take(flat)
    return frames


def codes_frame(table: Table, dimensions: Labels, cells: Sequence[Array]) -> pd.DataFrame:
    pairs = zip(dimensions, cells, strict=True)
    return pd.DataFrame({name: coded(at, table.axes[name]) for name, at in pairs}, copy=False)


def _cells_to_list(table: Table, name: str) -> Array:
    listed: Array = table.blocks[name] != 0
    if name in ("make", "satellites", "income"):
        for axis in range(listed.ndim):
            lines = np.moveaxis(listed, axis, 0)
            empty = ~lines.reshape(len(lines), -1).any(axis=1)
            lines[(empty, *[0] * (listed.ndim - 1))] = True
    elif name == "flows":
        made = len(table.industries)
        listed[0, :made, 0, 0] |= ~listed[:-1, :made].any(axis=(0, 2, 3))
        listed[-1, made:, 0, 0] |= ~listed[-1, made:].any(axis=(1, 2))
        listed[:-1, 0, 0, 0] |= ~listed[:-1].any(axis=(1, 2, 3))
    return listed
