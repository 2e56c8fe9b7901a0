"""`mrio inspect`: the best way found of reading a file, and how it fared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mrio.errors import InputError
from mrio.labels import figure, listing
from pipeline.files.grid import Grid
from pipeline.files.input_file import InputFile
from pipeline.files.matrix import read_grid
from pipeline.files.workbook import Workbook, is_workbook
from pipeline.inspect.blocks import Block, blocks_of
from pipeline.inspect.proposal import Entry, Proposal, Value
from pipeline.inspect.sam import sam
from pipeline.inspect.section import printable, remark, section
from pipeline.inspect.sums import CLOSE
from pipeline.inspect.supply_use import supply_and_use
from pipeline.inspect.symmetric import imbalance, symmetric
from pipeline.inspect.titles import basis_of, unit_of, year_of
from pipeline.inspect.trial import Trial, tried

MOST_TRIALS, MOST_PROBLEMS = 3, 6


@dataclass(frozen=True)
class Inspection:
    section: str
    remarks: list[str]  # for standard error, with the verdict last
    runs: bool  # as it stands


def inspect_file(file: InputFile, sheets: Sequence[str] = (), written_as: str | None = None) -> Inspection:
    """The section names the file by its whole path, or by `written_as`, a path from the file's own folder."""
    blocks, unread = list[Block](), list[str]()
    for grid in _grids(file, sheets):
        try:
            blocks += blocks_of(grid)
        except InputError as error:
            unread += [each.replace("to mrio balance", "to this command") for each in error.problems[:1]]
    proposals = sorted(_proposals(blocks), key=_rank)
    if not proposals:
        causes = unread or [_nothing_found(file, blocks), *filter(None, map(imbalance, blocks[:3]))]
        raise InputError(*map(printable, causes))
    path, trials = file.path.absolute(), list[tuple[Proposal, Trial]]()
    # A table that fails is not passed over for one that has less to fail on.
    for proposal in [each for each in proposals if each.is_closed == proposals[0].is_closed][:MOST_TRIALS]:
        _complete(proposal, file, written_as or path.as_posix())
        trials.append((proposal, tried(proposal, path.parent)))
        if not trials[-1][1].problems:
            break
    proposal, trial = trials[0] if trials[-1][1].problems else trials[-1]
    failed = [each for each, outcome in trials if outcome.problems]
    others = [
        f"The file also seems to hold {each.kind}: {each.place}. "
        + ("It was refused when read. To see why" if each in failed else "To read that instead")
        + ", name its sheets with --sheet."
        for each in proposals
        if each.blocks[0] is not proposal.blocks[0]
    ]
    if len(others) > MOST_PROBLEMS:
        others[MOST_PROBLEMS:] = [f"It seems to hold {len(others) - MOST_PROBLEMS} more."]
    passed_over = [f"Some figures could not be looked at. {each}" for each in unread]
    return _inspection(proposal, trial, [*map(str, dict.fromkeys(file.findings)), *passed_over, *others])


def _grids(file: InputFile, sheets: Sequence[str]) -> Iterator[Grid]:
    if is_workbook(file):
        book = Workbook(file)
        yield from map(book.grid, dict.fromkeys(sheets or book.sheets))
    elif sheets:
        raise InputError(f"{file.name} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        yield read_grid(file)


def _proposals(blocks: list[Block]) -> Iterator[Proposal]:
    for block in blocks:
        if found := sam(block) or symmetric(block, blocks):
            yield found
        yield from supply_and_use(block, blocks)


def _rank(proposal: Proposal) -> tuple[bool, bool, int, bool, int]:
    """What can be confirmed comes first; then the finest detail, and the fewest assumptions about imports."""
    is_off = proposal.gap > CLOSE
    return not proposal.is_closed, is_off, -proposal.sectors, not proposal.is_domestic, len(proposal.blocks)


def _nothing_found(file: InputFile, blocks: list[Block]) -> str:
    if not blocks:
        return f"{file.name} has no block of figures with labels beside and above it. Name a file with a wide table."
    return (
        f"{file.name} has figures in {listing([each.place for each in blocks], 6)}, but no symmetric table, pair of "
        "supply and use tables, or SAM whose accounts come near to balancing. If they are coefficients, are in "
        "several files, or are in another format, write [tables] yourself: docs/input-formats.md has the keys."
    )


def _complete(proposal: Proposal, file: InputFile, path: str) -> None:
    given = {"sheet": proposal.blocks[0].grid.sheet, "encoding": file.encoding, "decimal": file.decimal}
    address: dict[str, Value] = {key: value for key, value in {"path": path, **given}.items() if value}
    said = ""
    if dashes := sorted(proposal.dashes):
        address["zeros"], said = dashes, f"cells marked {listing(dashes)} as zero"
    keys = {"format": Entry("matrix"), "path": Entry(address if len(address) > 1 else path, said, bool(said))}
    if "separator" not in proposal.keys:
        keys["region"] = Entry("Region", "Any name will do")
    keys |= {"year": year_of(proposal.blocks), "unit": unit_of(proposal.blocks)}
    proposal.keys = keys | {"basis": basis_of(proposal.blocks[0])} | proposal.keys


def _inspection(proposal: Proposal, trial: Trial, notes: list[str]) -> Inspection:
    entries = [*proposal.keys.values(), *proposal.ranges, *proposal.roles.values()]
    missing = [key for key, entry in proposal.keys.items() if entry.value is None]
    found = f"This seems to be {proposal.kind}: {proposal.place}."
    faults = [f"Refused: {each}" for each in trial.problems[:MOST_PROBLEMS]]
    if len(trial.problems) > MOST_PROBLEMS:
        faults.append(f"Refused: mrio check lists {len(trial.problems) - MOST_PROBLEMS} more faults.")
    faults += [f"Warning: {each}" for each in trial.warnings[:MOST_PROBLEMS]]
    if trial.output is None:
        verdict = "Not confirmed: read this way, the tables are refused. Mend the section or the file."
    elif proposal.is_closed:
        verdict = (
            f"Tested: read this way, the accounts balance, and output is {figure(trial.output)}. "
            "That confirms the ranges, but no guess."
        )
    else:
        verdict = (
            f"Not confirmed: read this way, output is {figure(trial.output)}, but without value added the "
            "industries' accounts cannot be checked."
        )
    if missing:
        verdict += f" Give {listing(missing)} before you run it."
    guesses = dict.fromkeys(remark(entry) for entry in entries if entry.is_guess)
    remarks = [found, *guesses, *(f"Note: {each}" for each in (*proposal.notes, *notes)), *faults, verdict]
    text = section(proposal, [found, *faults, verdict])
    return Inspection(text, list(map(printable, remarks)), trial.output is not None and not missing)
