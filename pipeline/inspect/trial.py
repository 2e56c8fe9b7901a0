"""Trying a proposal: its text is read as a study would read it, and the identities are checked."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from mrio.errors import InputError, SolverError
from mrio.labels import figure
from pipeline.files.reader import Files
from pipeline.inspect.proposal import Entry, Proposal
from pipeline.inspect.section import section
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
    """Where only slight gaps stand in the way, the proposal gains the least `rounding` that explains them."""
    first = _tried(proposal)
    if proposal.gap > SLIGHT or not any("rounding explains" in each for each in first.problems):
        return first
    block = proposal.blocks[0]
    typical = abs(block.values[block.values != 0]).mean()
    for unit in (float(f"1e{power}") for power in range(-6, 4)):
        if max(block.rows.rounding, typical * 1e-6) < unit <= typical * 2e-3:
            said = f"the accounts miss by more than their digits explain, as if cells were rounded to {figure(unit)}"
            keys = proposal.keys | {"rounding": Entry(unit, said, True)}
            if not (again := _tried(replace(proposal, keys=keys))).problems:
                proposal.keys = keys
                return again
    return first
