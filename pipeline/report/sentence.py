"""A scenario's answer in a sentence."""

from mrio.impact.uncertainty.monte_carlo import ALL
from pipeline.report.exhibit import decimals_for
from pipeline.report.figures import Figures
from pipeline.report.part import Amount


def price_sentence(figures: Figures, index: int) -> list[str | Amount]:
    rows = figures.rows("prices", index)
    largest = int(rows["change"].abs().to_numpy().argmax())
    region, account, change = rows[["region", "account", "change"]].iloc[largest]
    where = f"{figures.name('sector', account)} in {figures.name('region', region)}"
    size = Amount(abs(100 * change), decimals_for([100 * change], 2))
    lead = f"The price that moves most is that of {where}, which {'falls' if change < 0 else 'rises'} by "
    return [lead, size, "%. Quantities are held fixed."]


def interval_sentence(figures: Figures, index: int) -> list[str | Amount]:
    rows = figures.rows("intervals", index)
    if rows.empty:
        return []
    total = rows[(rows["region"] == ALL) & (rows["measure"] == "output")].iloc[0]
    decimals = decimals_for([total["low"], total["high"]])
    low, high = (Amount(float(total[end]), decimals) for end in ("low", "high"))
    share = figures.rows("draws", index)["interval"].iloc[0]
    lead = f" In {share:.0%} of draws, the {figures.what(index).lower()} in output is between "
    return [lead, low, " and ", high, "."]


def impact_sentence(figures: Figures, index: int) -> list[str | Amount]:
    totals = figures.totals.iloc[index]
    shown = ["output", "household_income" if "household_income" in totals else "labour_income", "jobs"]
    shown = [measure for measure in shown if measure in totals]
    parts: list[str | Amount] = []
    is_contribution = figures.manifest.scenarios[index].contribution
    for number, measure in enumerate(shown):
        value, unit, name = float(totals[measure]), figures.units[measure], figures.name("measure", measure)
        lead = "" if not number else " and " if number == len(shown) - 1 else ", "
        verb = ("fall" if value < 0 else "rise") + ("" if name.endswith("s") else "s")
        decimals, inside = decimals_for([value]), name[:1].lower() + name[1:]
        if is_contribution:
            tail = f" {inside}" if unit == measure else f" {unit} of {inside}"
            parts += [lead or "It supports ", Amount(value, decimals), tail]
        else:
            tail = "" if unit == measure else f" {unit}"
            parts += [f"{lead}{inside if number else name} {verb} by ", Amount(abs(value), decimals), tail]
    output = figures.by_region(figures.rows("impacts", index))["output"]
    most = figures.name("region", str(output.abs().idxmax()))
    if len(output) > 1:
        parts.append(
            f". The largest {'share of that' if is_contribution else 'change in'} output is in {most}"
        )
    return [*parts, "."]
