"""Ranking findings by how much they bear on the scenarios' own results."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from mrio.findings import Finding
from mrio.tables.roles import HOUSEHOLDS
from pipeline.stages.stage import Tables

LEAST_STAKE = 0.02  # of a scenario's result
MOST_RAISED = 5


class Exposure:
    """Each region's and account's share of each scenario's change in output, whatever its sign."""

    def __init__(self, impacts: pd.DataFrame, tables: Tables) -> None:
        rows = impacts[impacts["measure"] == "output"]
        size = rows["value"].abs()
        self.rows = rows.assign(share=size / size.groupby(rows["scenario"], observed=True).transform("sum"))
        self.tables = tables
        self.codes: dict[str, list[str]] = {}  # the accounts that each code became
        for code in map(str, rows["account"].unique()):
            for former in lineage(code, tables.parents):
                self.codes.setdefault(former, []).append(code)
        self.rows_of = {str(code): group for code, group in self.rows.groupby("account", observed=True)}

    def of(self, finding: Finding) -> tuple[float, str]:
        """The largest share of a scenario's result that lies in the finding's place, and that scenario."""
        named = [self.tables.sectors_merged_into.get(code, code) for code in finding.account.split(" + ")]
        codes = {code for name in named for code in self._accounts(name, finding)}
        if not codes:
            return 0.0, ""
        rows = pd.concat(self.rows_of[code] for code in codes)
        if (
            finding.share is None and finding.severity == "doubt"
        ):  # what it says of the industry matters if it is shocked
            rows = rows[rows["effect"].isin(["direct", "total"])]
        region = self.tables.merged_into.get(finding.region, finding.region)
        rows = rows[rows["region"] == region] if region in self.tables.table.regions else rows
        shares = rows.groupby("scenario", observed=True)["share"].sum() * self._part(finding, region, codes)
        return (float(shares.max()), str(shares.idxmax())) if len(shares) else (0.0, "")

    def _accounts(self, name: str, finding: Finding) -> list[str]:
        """What is left of a sector keeps its code. A line of GDP means the whole, but labour income only that rest."""
        is_rest = name in self.tables.table.industries and name in self.tables.sectors_merged_into.values()
        codes = self.codes.get(name, [])
        return (
            [code for code in codes if code == name]
            if is_rest and finding.measure == "labour_income"
            else codes
        )

    def _part(self, finding: Finding, region: str, codes: set[str]) -> float:
        """Where its place has since been merged into a larger one, the finding is only a part of that."""
        table, merged = self.tables.table, self.tables.sectors_merged_into
        if not (finding.size and finding.share) or (
            region == finding.region and finding.account not in merged
        ):
            return 1.0
        figures = table.value_added if finding.measure == "value_added" else table.output
        at = [not region or code == region for code in table.regions]
        whole = abs(figures[at][:, [code in codes for code in table.industries]].sum())
        return min(finding.size / finding.share / whole, 1.0) if whole else 1.0


def lineage(code: str, parents: Mapping[str, str]) -> list[str]:
    """The code, and each wider sector that it was taken out of."""
    codes = [code]
    while (wider := parents.get(codes[-1])) is not None and wider not in codes:
        codes.append(wider)
    return codes


def ranked(findings: Iterable[Finding], impacts: pd.DataFrame, tables: Tables) -> list[Finding]:
    """The warnings first, by their stake, with the doubts that bear on a result among them. Then the notes."""
    given = list(dict.fromkeys(findings))
    doubts = [each for finding in given for each in (finding, *finding.parts) if each.severity == "doubt"]
    warnings = [each for each in given if each.severity == "warning"]
    if not doubts and len(warnings) < 2:
        return sorted(given, key=lambda each: each.severity != "warning")
    exposure = Exposure(impacts, tables)
    exposed = {each: exposure.of(each) for each in (*doubts, *warnings)}

    def stake(finding: Finding) -> float:
        """A warning about no one industry is about everything."""
        is_placed = finding.account and finding.account != HOUSEHOLDS
        return (exposed[finding][0] if is_placed else 1.0) * (1.0 if finding.share is None else finding.share)

    raised = sorted((each for each in doubts if stake(each) >= LEAST_STAKE), key=stake, reverse=True)[
        :MOST_RAISED
    ]

    def warned(finding: Finding) -> Finding:
        share, scenario = exposed[finding]
        bearing = (
            f' It bears on {share:.0%} of the change in output in "{scenario}".' if finding in raised else ""
        )
        return replace(finding, severity="warning", cause=finding.cause + bearing)

    first = sorted([*warnings, *raised], key=stake, reverse=True)
    return [*map(warned, first), *(each for each in given if each not in first)]
