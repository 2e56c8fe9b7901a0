"""Management plans: alternatives against a baseline, year by year, and their present values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import pandas as pd

from mrio.arguments import CheckedFields
from mrio.errors import InputError, Problems, located
from mrio.findings import Finding, warning
from mrio.fishery.catch import Catch
from mrio.fishery.entries import CatchChange
from mrio.fishery.forms import QUOTAS
from mrio.impact.impact import Impact, regional_totals
from mrio.impact.together import run_all
from mrio.labels import distinct, listing, position
from mrio.model.model import Model
from mrio.records import place, refuse_where, source
from mrio.tables.roles import MONEY_MEASURES, NET_BENEFITS

Step: TypeAlias = tuple[str, int]  # an alternative and a year


@dataclass(frozen=True, kw_only=True)
class _Quota(CatchChange):
    place: str


@dataclass(frozen=True, eq=False)
class PlanResult:
    """`impacts` are by alternative and year. The frames hold differences from the baseline."""

    impacts: Mapping[Step, Impact]
    alternatives: pd.DataFrame
    present_values: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(CheckedFields):
    """`quotas` has the columns alternative, year, species and quota, and optionally region and fleet.

    Each alternative and year is `scenario` with those quotas as its catch. `discount` has rates in percent.
    """

    quotas: pd.DataFrame
    baseline: str
    discount: Sequence[float] = ()
    scenario: Catch = Catch()  # noqa: RUF009
    unit: str | None = None

    def check(self, model: Model) -> None:
        problems = Problems()
        for scenario in self.steps().values():
            with problems.gather():
                scenario.check(model)
        problems.raise_any()

    def run(self, model: Model) -> PlanResult:
        steps = self.steps()
        impacts = dict(zip(steps, run_all(model, list(steps.values())), strict=True))
        frames = self.compare({step: totals_of(impact) for step, impact in impacts.items()})
        warnings = [
            *map(str, self.findings()),
            *(text for each in impacts.values() for text in each.warnings),
        ]
        return PlanResult(impacts, frames["alternatives"], frames["present_values"], distinct(warnings))

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = QUOTAS.checked(self.quotas).astype({"year": int})
        with located("baseline"):
            position(self.baseline, distinct(rows["alternative"]), f"an alternative of {source(rows)}")
        is_baseline = rows["alternative"] == self.baseline
        if is_baseline.all():
            raise InputError(f"{source(rows)} has only the baseline. Add an alternative to set against it.")
        refuse_where(
            rows,
            ~rows["year"].isin(rows.loc[is_baseline, "year"]),
            "the baseline has no quota for {year}, so there is nothing to set {alternative} against. Add "
            "that year to it.",
        )
        return rows.sort_values("alternative", key=lambda names: names != self.baseline, kind="stable")

    def steps(self) -> dict[Step, Catch]:
        """The baseline comes first."""
        if self.scenario.catch or self.scenario.contribution:
            raise InputError("a plan gives the catch itself. Remove catch and contribution, or the plan.")
        if len(set(self.discount)) < len(self.discount) or not all(
            -100 < rate <= 100 for rate in self.discount
        ):
            raise InputError("discount is a list of different rates in percent, such as [3, 7].")
        entries: dict[Step, list[CatchChange]] = {}
        rows = self._rows.sort_values("year", kind="stable")
        for line, row in zip(rows.index, rows.to_dict("records"), strict=True):
            codes = {name: row[name] or None for name in ("species", "region", "fleet")}
            quota = _Quota(**codes, quota=row["quota"], unit=self.unit, place=place(rows, line))
            entries.setdefault((row["alternative"], row["year"]), []).append(quota)
        order = distinct(self._rows["alternative"])
        return {
            step: replace(self.scenario, catch=entries[step])
            for step in sorted(entries, key=lambda step: order.index(step[0]))
        }

    def findings(self) -> list[Finding]:
        rows, found = self._rows, []
        where, years = source(rows), sorted(set(rows["year"]))
        for name, own in rows.groupby("alternative", sort=False):
            if gaps := [str(year) for year in range(years[0], years[-1] + 1) if year not in set(own["year"])]:
                cause = f"{name} has a gap: no quota for {listing(gaps)}. Years that are left out count as nothing."
                found.append(warning(cause, "Add them, or its present value is too small.", place=where))
        for year, own in rows.groupby("year"):
            for species, region, fleet in own[["species", "region", "fleet"]].drop_duplicates().to_numpy():
                listed = own[own["species"] == species]
                for column, code in [("region", region), ("fleet", fleet)]:
                    listed = listed[listed[column].isin(["", code])] if code else listed
                if lacking := sorted(set(own["alternative"]) - set(listed["alternative"])):
                    fish = species + (f" of {fleet}" if fleet else "") + (f" in {region}" if region else "")
                    cause = (
                        f"only some alternatives list {fish} in {year}. In {listing(lacking)} it stays at "
                        f"its base landings."
                    )
                    found.append(warning(cause, "List it in all of them.", place=where))
        if small := [f"{rate:g}" for rate in self.discount if 0 < rate < 0.25]:
            found.append(
                warning(f"the rate {listing(small)} is in percent.", "For 3%, write 3.", place="discount")
            )
        return found

    def compare(self, totals: Mapping[Step, "pd.Series[float]"]) -> dict[str, pd.DataFrame]:
        """`alternatives` and `present_values`, from each step's totals by region and measure."""
        alternatives = pd.concat(
            {
                (name, year): each - totals[self.baseline, year]
                for (name, year), each in totals.items()
                if name != self.baseline
            },
            names=["alternative", "year"],
        ).reset_index(name="value")
        money = alternatives[alternatives["measure"].isin([*MONEY_MEASURES, NET_BENEFITS])]
        rated = money.merge(pd.DataFrame({"rate": self.discount}, dtype=float), how="cross")
        rated["value"] /= (1 + rated["rate"] / 100) ** (rated["year"] - self._rows["year"].min())
        keys = ["alternative", "rate", "region", "measure"]
        return {
            "alternatives": alternatives,
            "present_values": rated.groupby(keys, as_index=False, sort=False)[["value"]].sum(),
        }


def totals_of(impact: Impact) -> "pd.Series[float]":
    """By region and measure. Net benefits have no region."""
    totals = {
        (region, measure): total
        for measure in impact.model.reported
        for region, total in zip(
            impact.model.table.regions, regional_totals(impact.changes, measure), strict=True
        )
    }
    return pd.Series(totals | {("", name): value for name, value in impact.apart.items()}).rename_axis(
        ["region", "measure"]
    )
