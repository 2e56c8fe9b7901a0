"""A scenario's answer in a sentence."""

from mrio.impact.uncertainty.draws import ALL
from pipeline.report.exhibit import Live, decimals_for
from pipeline.report.figures import Figures
from pipeline.report.part import Amount, Candidate, Largest, Sentence


def price_sentence(figures: Figures, index: int) -> Sentence:
    rows = figures.rows("prices", index)
    largest = int(rows["change"].abs().to_numpy().argmax())
    region, account, change = rows[["region", "account", "change"]].iloc[largest]
    where = f"{figures.name('sector', account)} in {figures.name('region', region)}"
    size = Amount(abs(100 * change), decimals_for([100 * change], 2))
    lead = f"The price that moves most is that of {where}, which {'falls' if change < 0 else 'rises'} by "
    return [lead, size, "%. Quantities are held fixed."]


def interval_sentence(figures: Figures, index: int) -> list[str | Amount | Largest]:
    rows = figures.rows("intervals", index)
    if rows.empty:
        return []
    total = rows[(rows["region"] == ALL) & (rows["measure"] == "output")].iloc[0]
    decimals = decimals_for([total["low"], total["high"]])
    low, high = (Amount(float(total[end]), decimals) for end in ("low", "high"))
    share = figures.rows("draws", index)["interval"].iloc[0]
    lead = f" In {share:.0%} of draws, the {figures.what(index).lower()} in output is between "
    return [lead, low, " and ", high, "."]


def impact_sentence(figures: Figures, index: int) -> list[str | Amount | Largest]:
    totals = dict(zip(figures.measures, figures.regional(index).total.tolist(), strict=True))
    shown = ["output", "household_income" if "household_income" in totals else "labour_income", "jobs"]
    shown = [measure for measure in shown if measure in totals]
    parts: list[str | Amount | Largest] = []
    is_contribution = figures.manifest.scenarios[index].contribution
    for number, measure in enumerate(shown):
        value, unit, name = (
            Live(totals[measure], measure=[measure]),
            figures.units[measure],
            figures.name("measure", measure),
        )
        lead = "" if not number else " and " if number == len(shown) - 1 else ", "
        ending = "" if name.endswith("s") else "s"
        decimals, inside = decimals_for([value]), name[:1].lower() + name[1:]
        if is_contribution:
            tail = f" {inside}" if unit == measure else f" {unit} of {inside}"
            parts += [lead or "It supports ", Amount(value, decimals), tail]
        else:
            tail = "" if unit == measure else f" {unit}"
            parts += [
                f"{lead}{inside if number else name} ",
                Amount(value, decimals, (f"fall{ending} by", f"rise{ending} by")),
                tail,
            ]
    if len(figures.regions) > 1:
        most = "share of that" if is_contribution else "change in"
        parts += [f". The largest {most} output is in ", regions_by(figures, index, "output")]
    return [*parts, "."]


def regions_by(figures: Figures, index: int, measure: str) -> Largest:
    change, base = figures.regional(index).column(measure), figures.regional_base.column(measure)
    return Largest(
        [
            Candidate(
                figures.name("region", code), Live(change[code], measure=[measure], region=[code]), base[code]
            )
            for code in figures.regions
        ]
    )
