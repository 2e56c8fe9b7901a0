"""A way of reading a file: its keys and ranges, and what is guessed or left out."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TypeAlias

from mrio.labels import figure, is_total
from pipeline.files.grid import column_letters
from pipeline.inspect.figure_blocks import Axis, Block
from pipeline.inspect.guess_roles import Role
from pipeline.inspect.matching import code_of
from pipeline.inspect.sides import Side
from pipeline.inspect.sums import misfits

Value: TypeAlias = "str | int | float | list[str] | Mapping[str, Value]"


@dataclass(frozen=True)
class Entry:
    """A key's value, or a range. None is a value that the user has to give."""

    value: "Value | None"
    comment: str = ""
    is_guess: bool = False


@dataclass(frozen=True, eq=False)
class Lines:
    """Some lines of an axis, and the labels that they are to have."""

    axis: Axis
    labels: dict[int, str]
    printed_in: "tuple[Block, Lines] | None" = None  # where the same labels can be read, if not beside these

    @classmethod
    def of(cls, axis: Axis, lines: Iterable[int], labels: Iterable[str]) -> "Lines":
        return cls(axis, dict(zip(lines, labels, strict=True)))

    @property
    def span(self) -> list[str]:
        """The label of each line of the sheet from the first to the last, and "" for those left out."""
        placed = {self.axis.at[line]: label for line, label in self.labels.items()}
        return [placed.get(at, "") for at in range(min(placed), max(placed) + 1)]

    @property
    def printed_at(self) -> int | None:
        """The column or row that has just these labels."""
        lines = range(min(self.labels), max(self.labels) + 1)
        if any(map(is_total, self.labels.values())) or any(
            self.axis.values[line].any() for line in lines if line not in self.labels
        ):
            return None
        wanted = [self.labels.get(line, "") for line in lines]
        found = (at for at, texts in self.axis.labels.items() if [code_of(texts[n]) for n in lines] == wanted)
        return next(found, None)

    @property
    def names_at(self) -> int | None:
        lengths = {
            at: sum(len(texts[line]) for line in self.labels)
            for at, texts in self.axis.labels.items()
            if all(texts[line] and not texts[line].isdecimal() for line in self.labels)
        }
        longest = max(lengths, key=lengths.__getitem__, default=None)
        return None if self.printed_at in (longest, None) else longest

    def parted_by(self, others: Iterable[int]) -> list["Lines"]:
        """Ranges of one table may not overlap, so none may span the lines of another."""
        cuts = sorted(others)
        runs = [list(run) for _, run in groupby(sorted(self.labels), lambda line: bisect(cuts, line))]
        return [replace(self, labels={line: self.labels[line] for line in run}) for run in runs]

    def written(self, block: Block) -> Value:
        if (at := self.printed_at) is not None:
            return column_letters(at) if self.axis.is_rows else at + 1
        if self.printed_in and self.printed_in[0].grid.file is block.grid.file:
            other, lines = self.printed_in
            if (at := lines.printed_at) is not None and lines.span == self.span and all(self.span):
                ends = [lines.axis.address(pick(lines.labels)) for pick in (min, max)]
                cells = [column_letters(at) + end if lines.axis.is_rows else f"{end}{at + 1}" for end in ends]
                sheet = "" if other.grid is block.grid else f"'{other.grid.sheet}'!"
                return sheet + ":".join(cells)
        return self.span[:1] if len(set(self.span)) == 1 else self.span


@dataclass(eq=False)
class Proposal:
    kind: str
    blocks: list[Block]  # the table of use, or of flows, is first
    gap: float
    sectors: int
    is_closed: bool = True  # it has value added, so the identities can confirm it
    is_domestic: bool = False
    keys: dict[str, Entry] = field(default_factory=dict)
    roles: dict[str, Entry] = field(default_factory=dict)
    ranges: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dashes: set[str] = field(default_factory=set)
    aggregates: dict[str, str] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return "; ".join(map(self.place_of, self.blocks))

    def place_of(self, block: Block) -> str:
        is_one_file = all(each.grid.file is block.grid.file for each in self.blocks)
        return block.place if is_one_file else f"{block.grid.file.path.name}, {block.place}"

    def add(
        self,
        table: str,
        block: Block,
        rows: Lines,
        columns: Lines,
        comment: str = "",
        is_guess: bool = False,
        more: Mapping[str, Value] | None = None,
    ) -> None:
        keys: dict[str, Value] = {"table": table}
        if block.grid.file is not self.blocks[0].grid.file:
            keys["path"] = block.grid.file.name
        if block.grid is not self.blocks[0].grid and block.grid.sheet:
            keys["sheet"] = block.grid.sheet
        keys["cells"] = block.cells(rows.labels, columns.labels)
        keys |= {"row_labels": rows.written(block), "column_labels": columns.written(block)}
        self.ranges.append(Entry({**keys, **(more or {})}, comment, is_guess))
        self.dashes |= block.dashes(rows.labels, columns.labels)

    def add_by_role(
        self,
        table: str,
        block: Block,
        roles: Mapping[int, Role],
        across: Lines,
        more: Mapping[str, Value] | None = None,
    ) -> None:
        """A range for each run of lines with one role, so that a guess is mended in one place."""
        axis = block.columns if across.axis.is_rows else block.rows
        filled = [line for line in range(len(axis.at)) if line in roles or axis.values[line].any()]
        for role, run in groupby(filled, roles.get):
            lines = list(run)
            if role and axis.values[lines][:, list(across.labels)].any():
                own = Lines(axis, dict.fromkeys(range(lines[0], lines[-1] + 1), role.name))
                rows, columns = (own, across) if axis.is_rows else (across, own)
                comment = f"{axis.describe(lines)} as {role.name}, {role.why}"
                signed = {**(more or {}), **sign_key(role.sign)}
                self.add(table, block, rows, columns, comment, role.is_guess, signed)

    def note_unread_taxes(self, block: Block, inputs: Mapping[int, Role], users: Mapping[int, Role]) -> None:
        if paid := [line for line in inputs if block.values[line, list(users)].any()]:
            self.notes.append(
                f"{self.place_of(block)}: what final users pay in {block.rows.describe(paid)} is not read."
            )

    def account_for(self, block: Block, side: Side, read: Iterable[int]) -> None:
        """Say which lines with figures are not read."""
        axis, taken = side.axis, {*side.core, *read}
        totals = [line for line in sorted(axis.totals) if line not in taken]
        rest = [line for line in axis.others(side.core, side.across) if line not in taken]
        for line in totals:
            # No identity sees a wrong figure on the diagonal, but a printed total does.
            parts = axis.values[axis.totals[line]]
            off = misfits(axis.printed[line], parts, axis.rounding)
            if at := [n for n in side.across if off[n]]:
                other = block.columns if axis.is_rows else block.rows
                self.warnings.append(
                    f"{self.place_of(block)}: {axis.describe([line])} is a total, but in "
                    f"{other.describe(at[:1])} it is "
                    f"{figure(axis.values[line, at[0]])}, and its parts sum to "
                    f"{figure(parts[:, at[0]].sum())}. Check those cells."
                )
        if totals:
            self.notes.append(
                f"{self.place_of(block)}: left out as sums of other lines: {axis.describe(totals, 12)}."
            )
        if rest:
            size = figure(abs(side.figures(rest)).sum(axis=1).max())
            self.notes.append(
                f"{self.place_of(block)}: left out, as the accounts are nearest to balance without them: "
                f"{axis.describe(rest, 12)}. The largest comes to {size}."
            )
        beyond = [
            line
            for line in range(len(axis.at))
            if line not in {*taken, *totals, *rest} and axis.values[line].any() and axis.words(line)
        ]
        if beyond:
            self.notes.append(
                f"{self.place_of(block)}: left out, having no figures for any sector: {axis.describe(beyond, 12)}."
            )


def names(rows: Lines, columns: Lines) -> dict[str, Value]:
    keys: dict[str, Value] = {}
    if (at := rows.names_at) is not None:
        keys["row_names"] = column_letters(at)
    if (at := columns.names_at) is not None and not (keys and rows.span == columns.span):
        keys["column_names"] = at + 1
    return keys


def sign_key(sign: int) -> dict[str, Value]:
    return {"sign": -1} if sign < 0 else {}


def only(roles: Mapping[int, Role], name: str, wanted: bool = True) -> dict[int, Role]:
    return {line: role for line, role in roles.items() if (role.name == name) == wanted}


BY_POSITION = "Some sectors are labelled in two ways, and were paired by their places and their totals."
NO_VALUE_ADDED = Entry(
    "capital",
    "no value added was found, so what costs leave of output is capital, and labour income is zero",
    True,
)
