"""Trying a proposal: its text is read as a study would read it, and the identities are checked."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from mrio.errors import InputError, SolverError
from mrio.labels import figure, listing
from pipeline.files.reader import Files
from pipeline.inspect.proposal import Entry, Proposal
from pipeline.inspect.section_text import section
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.study.messages import checked
from pipeline.study.study import Study

# What only the user can give has no bearing on the identities.
STAND_INS = {"year": 2000, "unit": "units"}
SLIGHT = 2e-5  # of all accounts: gaps up to this may be the rounding of figures that show more digits


@dataclass(frozen=True)
class Trial:
    output: float | None = None
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def _tried(proposal: Proposal) -> Trial:
    raw = {"name": "trial", "tables": STAND_INS | tomllib.loads(section(proposal, []))["tables"]}
    paths = {block.grid.file.name: block.grid.file.path for block in proposal.blocks}
    try:
        study = checked(TypeAdapter(Study), raw, [])
        tables = build_tables(study, Files(Path(), None, study.files, paths), Runner())
    except InputError as error:
        return Trial(problems=error.problems)
    except SolverError as error:
        return Trial(problems=(str(error),))
    warnings = tuple(str(each) for each in tables.findings if each.severity == "warning")
    return Trial(float(tables.table.output.sum()), warnings=warnings)


def tried(proposal: Proposal) -> Trial:
    """Where only slight gaps stand in the way, the proposal gains the first keys that get past them."""
    first = _tried(proposal)
    for more in _concessions(proposal, first.problems) if proposal.gap <= SLIGHT else ():
        if not (again := _tried(replace(proposal, keys=proposal.keys | more))).problems:
            proposal.keys |= more
            return again
    return first


def _concessions(proposal: Proposal, problems: tuple[str, ...]) -> Iterator[dict[str, Entry]]:
    block, wider = proposal.blocks[0], proposal.aggregates
    typical = abs(block.values[block.values != 0]).mean()
    if any("rounding explains" in each for each in problems):
        for unit in (float(f"1e{power}") for power in range(-6, 4)):
            if max(block.rows.rounding, typical * 1e-6) < unit <= typical * 2e-3:
                said = "the accounts miss by more than their digits explain, as if cells were rounded to"
                yield {"rounding": Entry(unit, f"{said} {figure(unit)}", True)}
    if faulty := {total for part, total in wider.items() if any(f" {part}:" in each for each in problems)}:
        said = f"the parts of {listing(sorted(faulty))} are added up, since alone they are refused"
        yield {"rename": Entry({part: total for part, total in wider.items() if total in faulty}, said, True)}
