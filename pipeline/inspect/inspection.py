"""`mrio inspect`: the best way found of reading a file, and how it fared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from mrio.errors import InputError
from mrio.labels import figure, listing, unknown
from pipeline.files.grid import Grid
from pipeline.files.input_file import InputFile
from pipeline.files.wide_table import read_grid
from pipeline.files.workbook import Workbook, is_workbook
from pipeline.inspect.figure_blocks import Block, blocks_of
from pipeline.inspect.find_sam import sam
from pipeline.inspect.find_supply_use import supply_and_use
from pipeline.inspect.find_symmetric import imbalance, symmetric
from pipeline.inspect.guess_roles import BY_FIGURES
from pipeline.inspect.proposal import Entry, Proposal, Value
from pipeline.inspect.section_text import printable, remark, section
from pipeline.inspect.sums import CLOSE
from pipeline.inspect.titles import basis_of, unit_of, year_of
from pipeline.inspect.trial import Trial, tried

MOST_TRIALS, MOST_PROBLEMS = 3, 6


@dataclass(frozen=True)
class Inspection:
    section: str
    remarks: list[str]  # for standard error, with the verdict last
    runs: bool  # as it stands


def inspect_files(files: Sequence[InputFile], sheets: Sequence[str] = ()) -> Inspection:
    """The section gives each file's `name` as its path."""
    blocks, unread = list[Block](), list[str]()
    for grid in _grids(files, sheets):
        try:
            blocks += blocks_of(grid)
        except InputError as error:
            unread.append(error.problems[0].replace("to mrio balance", "to this command"))
    proposals = sorted(_proposals(blocks), key=_rank)
    if not proposals:
        causes = unread or [_nothing_found(files, blocks), *filter(None, map(imbalance, blocks[:3]))]
        raise InputError(*map(printable, causes))
    trials: list[tuple[Proposal, Trial]] = []
    # A table that fails is not passed over for one that has less to fail on.
    for proposal in [each for each in proposals if each.is_closed == proposals[0].is_closed][:MOST_TRIALS]:
        _complete(proposal)
        trials.append((proposal, tried(proposal)))
        if not trials[-1][1].problems:
            break
    proposal, trial = trials[0] if trials[-1][1].problems else trials[-1]
    failed = [each for each, outcome in trials if outcome.problems]
    others = [
        _also(each, proposal, each in failed)
        for each in proposals
        if each.blocks[0] is not proposal.blocks[0]
    ]
    if len(others) > MOST_PROBLEMS:
        others[MOST_PROBLEMS:] = [f"It seems to hold {len(others) - MOST_PROBLEMS} more."]
    passed_over = [f"Some figures could not be looked at. {each}" for each in unread]
    assumed = dict.fromkeys(str(finding) for file in files for finding in file.findings)
    return _inspection(proposal, trial, [*assumed, *passed_over, *others])


def _also(other: Proposal, chosen: Proposal, was_refused: bool) -> str:
    text = (
        f"The file also seems to hold {other.kind}: {other.place}."
        + " It was refused when read." * was_refused
    )
    is_apart = not {block.grid for block in chosen.blocks} <= {block.grid for block in other.blocks}
    return text + " For its section, name its sheets with --sheet." * is_apart


def _grids(files: Sequence[InputFile], sheets: Sequence[str]) -> Iterator[Grid]:
    if len({file.name.casefold() for file in files}) < len(files):
        raise InputError("Two of the files have the same name. Name each once, or rename one.")
    books = [Workbook(file) for file in files if is_workbook(file)]
    known = [sheet for book in books for sheet in book.sheets]
    if sheets and not books:
        raise InputError(f"{files[0].name} is not a workbook, so it has no sheets. Leave out --sheet.")
    if absent := [name for name in sheets if not any(book.find(name) for book in books)]:
        raise InputError(f"--sheet: {unknown(absent[0], 'a sheet', known)}")
    for book in books:
        named = dict.fromkeys(filter(None, map(book.find, sheets)))
        yield from map(book.grid, named or book.sheets)
    yield from (read_grid(file) for file in files if not is_workbook(file))


def _proposals(blocks: list[Block]) -> Iterator[Proposal]:
    for block in blocks:
        if found := sam(block) or symmetric(block, blocks):
            yield found
        yield from supply_and_use(block, blocks)


def _rank(proposal: Proposal) -> tuple[bool, bool, int, bool, int]:
    """What can be confirmed comes first; then the finest detail, and the fewest assumptions about imports."""
    is_off = proposal.gap > CLOSE
    return not proposal.is_closed, is_off, -proposal.sectors, not proposal.is_domestic, len(proposal.blocks)


def _nothing_found(files: Sequence[InputFile], blocks: list[Block]) -> str:
    name = listing([file.name for file in files])
    if not blocks:
        return (
            f"{name}: no figures were found with labels beside and above them. Name a file with a wide table."
        )
    return (
        f"{name}: there are figures in {listing([each.place for each in blocks], 6)}, but no symmetric table, pair "
        "of supply and use tables, or SAM whose accounts come near to balancing. If they are coefficients, or in "
        "another format, write [tables] yourself: docs/reference/input-formats.md has the keys."
    )


def _complete(proposal: Proposal) -> None:
    main, dashes = proposal.blocks[0], sorted(proposal.dashes)

    def address(file: InputFile, sheet: str | None = None) -> Value:
        given = {"sheet": sheet, "encoding": file.encoding, "decimal": file.decimal, "zeros": dashes}
        said = {key: value for key, value in given.items() if value}
        return {"path": file.name, **said} if said else file.name

    files = {block.grid.file.name: block.grid.file for block in proposal.blocks}
    for n, entry in enumerate(proposal.ranges):
        if isinstance(entry.value, dict) and "path" in entry.value:
            proposal.ranges[n] = replace(
                entry, value=entry.value | {"path": address(files[entry.value["path"]])}
            )
    zeros = f"cells marked {listing(dashes)} as zero" if dashes else ""
    keys = {
        "format": Entry("matrix"),
        "path": Entry(address(main.grid.file, main.grid.sheet), zeros, bool(zeros)),
    }
    if "separator" not in proposal.keys:
        keys["region"] = Entry("Region", "Any name will do")
    keys |= {"year": year_of(proposal.blocks), "unit": unit_of(proposal.blocks), "basis": basis_of(main)}
    proposal.keys = keys | proposal.keys


def _inspection(proposal: Proposal, trial: Trial, notes: list[str]) -> Inspection:
    entries = [*proposal.keys.values(), *proposal.ranges, *proposal.roles.values()]
    missing = [key for key, entry in proposal.keys.items() if entry.value is None]
    found = f"This seems to be {proposal.kind}: {proposal.place}."
    faults = [f"Refused: {each}" for each in trial.problems[:MOST_PROBLEMS]]
    if len(trial.problems) > MOST_PROBLEMS:
        faults.append(f"Refused: mrio check lists {len(trial.problems) - MOST_PROBLEMS} more faults.")
    faults += [f"Warning: {each}" for each in (*proposal.warnings, *trial.warnings)[:MOST_PROBLEMS]]
    if trial.output is None:
        verdict = "Not confirmed: read this way, the tables are refused. Mend the section or the file."
    elif proposal.is_closed and proposal.warnings:
        verdict = (
            "Not confirmed: read this way, the accounts balance, but they differ from the file's own totals."
        )
    elif proposal.is_closed:
        verdict = (
            f"Tested: read this way, the accounts balance, and output is {figure(trial.output)}. "
            "That confirms the ranges, but not the guesses."
        )
    else:
        verdict = (
            f"Not confirmed: read this way, output is {figure(trial.output)}, but without value added the "
            "industries' accounts cannot be checked."
        )
    if any(entry.comment.endswith(BY_FIGURES) for entry in entries):
        verdict += f" Roles guessed {BY_FIGURES} are often wrong: check each."
    if missing:
        verdict += f" Give {listing(missing)} before you run it."
    guesses = dict.fromkeys(remark(entry) for entry in entries if entry.is_guess)
    remarks = [found, *guesses, *(f"Note: {each}" for each in (*proposal.notes, *notes)), *faults, verdict]
    text = section(proposal, [found, *faults, verdict])
    return Inspection(text, list(map(printable, remarks)), trial.output is not None and not missing)
