"""Taking two nations' trade with each other out of abroad (Bachmann, Roorda and Kennedy 2015)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.built import Built
from mrio.build.regions.trade_flows import fit_flows, with_trade_among
from mrio.errors import located
from mrio.findings import Finding, doubt, largest
from mrio.labels import figure
from mrio.records import all_positions, prepared, refuse_repeats, refuse_where
from mrio.tables.roles import ABROAD
from mrio.tables.table import Table

CODES = ("origin", "destination", "commodity", "reported_by")
NUMBERS = ("value", "re_exports")
OPTIONAL = ("reported_by", "re_exports")
REPORTERS = ("importer", "exporter")
NOISE = 1e-9
FAR_APART = 0.2  # of the larger of two reports of one flow


@dataclass(frozen=True, eq=False)
class Border:
    """`friction` is by a region of the first nation and one of the second, which follow them in the table."""

    names: tuple[str, str]
    friction: Array

    def regions(self, nation: int) -> slice:
        return slice(len(self.friction), sum(self.friction.shape)) if nation else slice(len(self.friction))


def link_nations(table: Table, border: Border, flows: pd.DataFrame, trusted: str = "importer") -> Built:
    """Each flow is spread over pairs of regions by distance, within each region's own exports and imports."""
    flows, findings = _chosen(table, border, flows, trusted)
    exports, imports = table.trade[:, :-1, -1].clip(min=0), table.trade[:, -1, :-1].clip(min=0)
    _require_room(flows, border, exports, imports)
    among = np.zeros(table.trade[:, :-1, :-1].shape)
    for nation, index, value in zip(flows["nation"], flows["index"], flows["value"], strict=True):
        sellers, buyers = border.regions(nation), border.regions(1 - nation)
        friction = border.friction.T if nation else border.friction
        with located(f"trade in {table.commodities[index]} from {border.names[nation]}"):
            among[index, sellers, buyers] = _spread(
                value,
                exports[index, sellers],
                imports[index, buyers],
                friction,
                table.regions[sellers],
                table.regions[buyers],
            )
    for nation, name in enumerate(border.names):
        sold, whole = among[:, border.regions(nation)].sum(), exports[:, border.regions(nation)].sum()
        share = float(ratio(sold, whole))
        cause = f"{name} sells {figure(sold)} to {border.names[1 - nation]}, or {share:.0%} of its exports."
        findings.append(Finding(cause, size=float(sold)))
    return Built(with_trade_among(table, among), tuple(findings))


def _chosen(
    table: Table, border: Border, flows: pd.DataFrame, trusted: str
) -> tuple[pd.DataFrame, list[Finding]]:
    """One figure for each flow, without re-exports."""
    flows = prepared(flows, "bilateral trade", CODES, NUMBERS, OPTIONAL)
    flows["nation"], _, flows["index"], _ = all_positions(
        flows,
        blank="reported_by",
        origin=(border.names, "one of the nations"),
        destination=(border.names, "one of the nations"),
        commodity=(table.commodities, "a commodity of the joined tables"),
        reported_by=(REPORTERS, "a reporter"),
    )
    flows["reported_by"] = flows["reported_by"].astype(str).replace("", trusted)
    flows["re_exports"] = flows["re_exports"].fillna(0.0)
    refuse_repeats(flows, CODES)
    is_own = flows["origin"].astype(str) == flows["destination"].astype(str)
    refuse_where(flows, is_own, "{origin} is both origin and destination. Give only trade between the two.")
    refuse_where(
        flows,
        (flows["re_exports"] < 0) | (flows["re_exports"] > flows["value"]),
        "the value is {value:g}, of which re-exports are {re_exports:g}. Neither can be negative, or the part larger.",
    )
    flows["value"] -= flows["re_exports"]
    is_twice = flows.duplicated(["nation", "index"], keep=False)
    chosen = flows[~is_twice | (flows["reported_by"] == trusted)]
    findings = [_gap(flows[is_twice], trusted)] if is_twice.any() else []
    if passing := chosen["re_exports"].sum():
        findings.append(Finding(f"Re-exports of {figure(passing)} were left out of it.", size=passing))
    return chosen[chosen["value"] > 0], findings


def _gap(twice: pd.DataFrame, trusted: str) -> Finding:
    both = twice.pivot_table("value", ["origin", "commodity"], "reported_by", observed=True).reset_index()
    both["gap"] = (both["importer"] - both["exporter"]).abs()
    far = both[both["gap"] > FAR_APART * both[list(REPORTERS)].max(axis=1)]
    parts = largest(
        doubt(
            f"Of {row['commodity']} from {row['origin']}, the importer reports {figure(row['importer'])} and the "
            f"exporter {figure(row['exporter'])}.",
            account=row["commodity"],
            size=row["gap"],
        )
        for row in far.to_dict("records")
    )
    cause = (
        f"Both nations report {len(both):,} of the flows: importers {figure(both['importer'].sum())} in all, and "
        f"exporters {figure(both['exporter'].sum())}. Their gaps sum to {figure(both['gap'].sum())}. The "
        f"{trusted}'s figure was taken."
    )
    return Finding(cause, size=float(both["gap"].sum()), parts=parts)


def _require_room(flows: pd.DataFrame, border: Border, exports: Array, imports: Array) -> None:
    nation, index = flows["nation"].to_numpy(), flows["index"].to_numpy()
    sold, bought = (
        np.array([each[:, border.regions(side)].sum(axis=1) for side in (0, 1)])
        for each in (exports, imports)
    )
    sizes = {
        "flow": flows["value"].to_numpy(),
        "sold": sold[nation, index],
        "bought": bought[1 - nation, index],
    }
    refuse_where(
        flows.assign(**{name: [figure(value) for value in values] for name, values in sizes.items()}),
        sizes["flow"] > np.minimum(sizes["sold"], sizes["bought"]) * (1 + NOISE),
        "{origin} sells {flow} of {commodity} to {destination}, but its tables have exports of {sold} in all, and "
        "those of {destination} imports of {bought}. Check the unit, leave out re-exports, or merge the sector with "
        "its neighbour.",
    )


def _spread(
    value: float,
    exports: Array,
    imports: Array,
    friction: Array,
    sellers: tuple[str, ...],
    buyers: tuple[str, ...],
) -> Array:
    """Third countries take the exports that are left, and supply the imports. They do not trade with themselves."""
    value = min(value, exports.sum(), imports.sum())
    left = [
        whole - value if whole - value > NOISE * whole else 0.0 for whole in (imports.sum(), exports.sum())
    ]
    supply, demand = np.append(exports, left[0]), np.append(imports, left[1])
    demand *= supply.sum() / demand.sum()
    attraction = np.pad(friction / friction.max(), (0, 1), constant_values=1.0)
    attraction[-1, -1] = 0.0
    return fit_flows(attraction * demand, supply, demand, (*sellers, ABROAD), (*buyers, ABROAD))[:-1, :-1]
