"""How much of the scenarios' results lies in the places that findings are about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.findings import Finding
from mrio.impact.impact import Impact
from mrio.labels import Labels, distinct
from pipeline.stages.stage import Tables

NOISE = 1e-9  # of a share: the scenarios of a sweep tie, and the first is named


@dataclass(frozen=True, eq=False)
class Shares:
    """Each region's and account's share of a scenario's change in output, whatever its sign."""

    beside: Labels  # the accounts that follow the table's industries
    values: Array  # of all effects and of the first alone, by region and account


def output_shares(impact: Impact) -> Shares:
    table = impact.model.table
    beside = distinct(*(each.accounts or () for each in impact.changes))
    count = len(table.industries)
    sizes = np.zeros((2, len(table.regions), count + len(beside)))
    for each in impact.changes:
        at = [count + beside.index(code) for code in each.accounts] if each.accounts else slice(count)
        sizes[: 2 if each.effect in ("direct", "total") else 1, :, at] += np.abs(each.measures["output"])
    return Shares(beside, sizes * ratio(1.0, sizes[0].sum()))


class Exposure:
    """For each finding, the largest share of a scenario's result that lies in its place, and that scenario."""

    def __init__(self, findings: Sequence[Finding], tables: Tables) -> None:
        self.findings, self.tables = findings, tables
        self._largest = np.zeros(len(findings))
        self._scenarios = np.full(len(findings), "", dtype=object)
        self._places: dict[Labels, sparse.csr_array] = {}

    def add(self, scenario: str, shares: Shares) -> None:
        if not self.findings:
            return
        if shares.beside not in self._places:
            self._places[shares.beside] = self._places_among((*self.tables.table.industries, *shares.beside))
        with_all_regions = np.concatenate([shares.values, shares.values.sum(axis=1, keepdims=True)], axis=1)
        found = self._places[shares.beside] @ with_all_regions.ravel()
        is_larger = found > self._largest * (1 + NOISE)
        self._largest[is_larger], self._scenarios[is_larger] = found[is_larger], scenario

    def largest(self) -> dict[Finding, tuple[float, str]]:
        pairs = zip(self._largest.tolist(), self._scenarios.tolist(), strict=True)
        return dict(zip(self.findings, pairs, strict=True))

    def _places_among(self, accounts: Labels) -> sparse.csr_array:
        """A row for each finding, which sums the shares of its place."""
        tables, regions = self.tables, self.tables.table.regions
        became: dict[str, list[int]] = {}
        for at, code in enumerate(accounts):
            for former in lineage(code, tables.parents):
                became.setdefault(former, []).append(at)
        rows, cells, parts = list[int](), list[int](), list[float]()
        for row, finding in enumerate(self.findings):
            named = [tables.sectors_merged_into.get(code, code) for code in finding.account.split(" + ")]
            found = {
                at
                for name in named
                for at in became.get(name, [])
                if self._means(finding, name, accounts[at])
            }
            region = tables.merged_into.get(finding.region, finding.region)
            # What a doubt without a share says of an industry matters only if that is shocked.
            if_shocked = finding.share is None and finding.severity == "doubt"
            line = if_shocked * (len(regions) + 1) + (
                regions.index(region) if region in regions else len(regions)
            )
            rows += [row] * len(found)
            cells += [line * len(accounts) + at for at in found]
            parts += [self._part(finding, region, {accounts[at] for at in found})] * len(found)
        return sparse.csr_array(
            (parts, (rows, cells)), (len(self.findings), 2 * (len(regions) + 1) * len(accounts))
        )

    def _means(self, finding: Finding, name: str, account: str) -> bool:
        """What is left of a sector keeps its code. A line of GDP means the whole, but labour income only that rest."""
        if account == name or finding.measure != "labour_income":
            return True
        return not (name in self.tables.table.industries and name in self.tables.sectors_merged_into.values())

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
