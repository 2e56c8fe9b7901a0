"""Results as the commands print them: a run, a balanced matrix, a table."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table
from rich.text import Text

from flows.terminal import console, say, show_notes, visible
from mrio.labels import distinct, figure, listing
from pipeline.report.exhibit import Exhibit, Heading, Row, formatted
from pipeline.report.remarks import said_once

if TYPE_CHECKING:
    import pandas as pd

    from mrio.balance.matrix import BalancedMatrix
    from pipeline.attempt import Finished
    from pipeline.report.content import Report

MOST_WARNINGS, MOST_NOTES = 6, 4
MOST_SCENARIOS = 25
SCREEN_WIDTH = 100


def _in_one_line(label: str) -> str:
    return visible(label).replace("\n", "\\n").replace("\t", "\\t")


def show_exhibit(exhibit: Exhibit) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in exhibit.headings:
        label = Text(visible(heading.label + (f"\n{heading.unit}" if heading.unit else "")))
        table.add_column(label, justify="left" if heading.decimals is None else "right", overflow="fold")
    for row in exhibit.rows:
        pairs = zip(row.cells, exhibit.headings, strict=True)
        cells = [_in_one_line(formatted(cell, row.digits(heading), "-")) for cell, heading in pairs]
        table.add_row(*map(Text, cells), style="bold" if row.total else "")
    console().print(table, soft_wrap=False)


def show_finished(finished: "Finished") -> None:
    from pipeline.report.content import stored_report

    manifest = finished.manifest
    report = stored_report(finished.folder, manifest)
    if finished.status == "unchanged":
        say(f"Nothing has changed since run {manifest.run}, so there is no new run.")
    say(f"\n{manifest.title}", "bold")
    say(report.subtitle)
    _show_results(report)
    for text in report.ranges:
        say(text)
    if priced := [each.name for each in manifest.scenarios[1:] if each.method == "price"]:
        say(f"The price changes of {listing(priced)} are in the report.")
    _show_findings(finished)
    if report.caveat:
        say(f"{report.caveat} The report lists them.")
    _show_ending(finished)


def show_one_screen(finished: "Finished") -> None:
    """The first scenario by region, all side by side, and a sentence for each plan."""
    from pipeline.report.content import stored_report

    def wrapped(text: str, style: str = "") -> None:
        say(textwrap.fill(text, SCREEN_WIDTH), style)

    manifest = finished.manifest
    report = stored_report(finished.folder, manifest)
    if finished.status == "unchanged":
        say(f"Nothing has changed since run {manifest.run}, so there is no new run.")
    wrapped(manifest.title, "bold")
    wrapped(report.subtitle)
    say("")
    for part in report.in_brief:
        wrapped(f"{part.record.title}: {part.text}", "bold")
        if part is report.first_scenario:
            for exhibit in filter(None, [part.headline, *report.groups]):
                if len(report.groups) > 1:
                    say(exhibit.title, "bold")
                show_exhibit(exhibit)
    say("")
    _show_findings(finished)
    if report.caveat:
        wrapped(f"{report.caveat} The report lists them.")
    _show_ending(finished)


def _show_ending(finished: "Finished") -> None:
    manifest = finished.manifest
    if finished.status == "superseded":
        say("A run that started later has finished first, and stays the latest.")
    if finished.status in ("held", "set aside"):
        show_notes(manifest.held_because, "Warning")
        why = "is held for review" if manifest.held_because else "was rolled back from"
        remedy = "See mrio compare, and mrio approve to accept it."
        say(f"Run {manifest.run} {why}, and is not the latest. {remedy}", "yellow")
    say(f"Report: {finished.folder / 'report.html'}", "bold")


def _show_results(report: "Report") -> None:
    for part in report.in_brief:
        is_first = part is report.first_scenario
        say(f"\n{part.record.title}: {part.text}", "bold")
        if is_first and part.headline:
            show_exhibit(part.headline)
        for exhibit in part.brief:
            if not (is_first and exhibit is part.headline):
                say(exhibit.title, "bold")
                show_exhibit(exhibit)
        if is_first and report.groups:
            _show_side_by_side(report)


def _show_side_by_side(report: "Report") -> None:
    more = sum(each.method != "price" and each.plan is None for each in report.manifest.scenarios)
    for exhibit in report.groups:
        rows = exhibit.rows[:MOST_SCENARIOS]
        say(exhibit.title, "bold")
        show_exhibit(replace(exhibit, rows=rows))
        more -= len(rows)
    if more:
        say(f"{more:,} more {'is' if more == 1 else 'are'} in the report.")


def _show_findings(finished: "Finished") -> None:
    """The warnings that matter most. The notes, if they are few. A count of the rest."""
    manifest = finished.manifest
    own = said_once((each.name, each.warnings) for each in manifest.scenarios)
    first = len(manifest.scenarios[0].warnings) if manifest.scenarios else 0
    warnings = distinct(finished.warnings, own[:first], manifest.warnings, own[first:])
    notes = [*said_once((each.name, each.notes) for each in manifest.scenarios), *manifest.tables.notes]
    shown = notes if len(notes) <= MOST_NOTES else []
    show_notes(warnings[:MOST_WARNINGS], "Warning")
    show_notes(shown)
    folded = {"more warning": len(warnings[MOST_WARNINGS:]), "note": len(notes) - len(shown)}
    if counts := [f"{count:,} {name}{'s' * (count > 1)}" for name, count in folded.items() if count]:
        say(f"The report has {listing(counts)}.")


def show_frame(title: str, frame: "pd.DataFrame") -> None:
    """Each number to six digits of its own, as the rows may have different units."""
    say(title, "bold")
    if len(frame):
        headings = [
            Heading(str(name), decimals=0 if column.dtype.kind in "fi" else None)
            for name, column in frame.items()
        ]
        rows = [
            Row([cell if isinstance(cell, str) else figure(cell) for cell in row])
            for row in frame.itertuples(index=False)
        ]
        show_exhibit(Exhibit(title, headings, rows))


def show_balanced(balanced: "BalancedMatrix") -> None:
    constraints = balanced.constraints
    hard, soft = constraints[constraints["reliability"] == 1], constraints[constraints["reliability"] < 1]
    say(f"Balanced in {balanced.iterations} iterations.")
    if len(hard):
        largest = hard["residual"].abs().max()
        say(f"All {len(hard):,} hard constraints hold. The largest residual is {largest:.1e}.")
    if len(soft):
        missed = soft.sort_values("residual", key=abs, ascending=False).head(10)
        title = f"The largest misses of {len(soft):,} soft targets (--report writes them all)"
        show_frame(title, missed[["target", "achieved", "residual"]].reset_index())
    if len(moved := balanced.moved_most(5)):
        show_frame("The cells that moved most", moved)
