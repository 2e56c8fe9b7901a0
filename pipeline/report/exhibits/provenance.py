"""The report's account of its inputs and checks."""

import numpy as np

from mrio.arrays import ratio
from pipeline.report.exhibit import Exhibit, Heading, Row, Section, decimals_for
from pipeline.report.figures import Figures

MOST_MISSES = 12
WORDINGS = {
    ("use", 3): "{0}: purchases of {1} by {2}",
    ("value_added", 3): "{0}: value added ({1}) of {2}",
    ("output", 2): "{0}: output of {1}",
    ("gdp", 2): "{0}: GDP in {1}",
    ("trade", 3): "{1}: {0} sold to {2}",
}
STATUSES = ("published", "estimated", "assumed")


def input_section(figures: Figures) -> Section:
    manifest = figures.manifest
    inputs = sorted(manifest.inputs, key=lambda each: STATUSES.index(each.status))
    by_source: dict[tuple[str, str], list[str]] = {}
    for each in inputs:
        by_source.setdefault((each.status, each.source), []).append(each.what)
    rows = [
        Row([status.capitalize(), source, ", ".join(dict.fromkeys(what))])
        for (status, source), what in by_source.items()
    ]
    listed = Exhibit("Inputs", [Heading("Status"), Heading("Source"), Heading("Files and figures")], rows)
    return Section(
        "What was published, estimated or assumed",
        list(filter(None, [listed, _conflicts(figures)])),
        intro="A result is only as solid as the weakest input that it rests on. "
        "The scenarios themselves are assumptions.",
        warnings=manifest.warnings,
        notes=manifest.tables.notes,
    )


def _conflicts(figures: Figures) -> Exhibit | None:
    if (fit := figures.frames.get("targets")) is None:
        return None
    miss = np.abs(fit["achieved"] - fit["target"]).to_numpy(dtype=float)
    share = ratio(miss, fit["target"].abs(), np.inf)
    missed = np.flatnonzero((fit["reliability"] < 1) & (share > 0.05) & (miss > 0))
    if not missed.size:
        return None
    shown = fit.iloc[missed[np.argsort(-miss[missed])][:MOST_MISSES]]
    decimals = decimals_for(shown["target"].tolist(), 5)
    unit = figures.manifest.tables.unit
    amounts = [Heading(label, unit, decimals) for label in ("Given", "In the tables")]
    headings = [Heading("Figure"), *amounts, Heading("Reliability", "", 2)]
    records = shown[["constraint", "target", "achieved", "reliability"]].to_numpy().tolist()
    rows = [Row([_in_words(figures, label), *numbers]) for label, *numbers in records]
    note = (
        f"{len(missed)} figures could not be met to within 5%, because they conflict with the tables or with one "
        "another. All targets are in targets.parquet."
    )
    return Exhibit("Where the sources conflict", headings, rows, note)


def _in_words(figures: Figures, label: str) -> str:
    """A target's label, such as use[ES, A03, fleet], with display names."""
    table, _, rest = label.partition("[")
    codes, _, where = rest.partition("]")

    def named(code: str) -> str:
        region = figures.name("region", code)
        return figures.name("sector", code) if region == code else region

    names = [" + ".join(map(named, each.split(" + "))) for each in codes.split(", ")]
    wording = WORDINGS.get((table, len(names)))
    return wording.format(*names) + where if wording else label


def check_section(figures: Figures) -> Section:
    checks = figures.manifest.checks
    rows = []
    for name in dict.fromkeys(check.check for check in checks):
        same = [check for check in checks if check.check == name]
        gaps = [check.largest_gap for check in same if check.largest_gap is not None]
        tested = float(sum(check.tested for check in same))
        rows.append(Row([name, "Passed", tested, f"{max(gaps):.0e}" if gaps else ""]))
    stages = ", ".join(dict.fromkeys(check.stage for check in checks))
    headings = [
        Heading("Check"),
        Heading("Result"),
        Heading("Values tested", "", 0),
        Heading("Largest gap", "share of the account"),
    ]
    note = f"Made after {stages}. A run that fails one is not stored."
    return Section("Checks", [Exhibit("Checks passed", headings, rows, note)])
