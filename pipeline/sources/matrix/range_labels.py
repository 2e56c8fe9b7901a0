"""The labels of a range's lines, and the codes that the study gives them."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

from mrio.errors import InputError, Problems
from mrio.findings import Finding
from mrio.labels import is_total, listing, suggestion
from pipeline.files.grid import Grid, column_number
from pipeline.sources.matrix.matrix_keys import MatrixTables


def rows_and_columns(cells: str, grid: Grid) -> tuple[range, range]:
    addresses = re.findall(r"([A-Z]+)(\d+)", cells.upper())
    corners = [(int(row) - 1, column_number(letters)) for letters, row in addresses]
    rows, columns = (range(first, last + 1) for first, last in zip(corners[0], corners[-1], strict=True))
    if not rows or not columns or rows[-1] >= len(grid.rows) or columns[-1] >= max(map(len, grid.rows)):
        raise InputError(
            f"{cells} is not within {grid.name}, from top left to bottom right. Check the range."
        )
    return rows, columns


def listed(given: list[str], lines: range, what: str) -> dict[int, str]:
    if len(given) not in (1, len(lines)):
        raise InputError(
            f"there are {len(given)} {what}_labels for {len(lines)} {what}s. Give one for each, or one for all."
        )
    labels = given * (len(lines) // len(given))
    return {line: label for line, label in zip(lines, labels, strict=True) if label}


class Labeller:
    """Reads labels as printed, and remembers their display names and what `rename` makes of them."""

    def __init__(self, keys: MatrixTables) -> None:
        self.keys = keys
        self.printed_names: dict[str, str] = {}
        self._codes: dict[str, str] = {}
        self._used: set[str] = set()
        self._joined: dict[str, dict[str, None]] = {}

    def printed(self, grid: Grid, cells: Mapping[int, tuple[int, int]]) -> dict[int, str]:
        """The label of each line that is used."""
        keys, labels, seen = self.keys, dict[int, str](), set[str]()
        for line, cell in cells.items():
            text = grid.code(*cell).removeprefix(keys.strip or "")
            whole = " ".join(text.split())
            # Agencies often put the name under the code, in one cell. But a long name may just be wrapped.
            label, _, name = text.partition("\n")
            if label.strip() != whole and (whole in keys.rename or whole in keys.roles):
                label, name = whole, ""
            label = label.strip()
            code = self.code(label) if label else ""
            if keys.role(code) == "" or (keys.roles.get(label) == "" and label not in keys.rename):
                continue
            is_sum = is_total(label) and label not in keys.rename
            if not label or is_sum or label in seen:
                wrong = "is a total" if is_sum else "comes twice"
                fault = f'"{label}" {wrong}' if label else "is blank"
                wrapped = (
                    f' If the name runs over lines, put "{whole}" in rename.' if name and not is_sum else ""
                )
                raise InputError(
                    f'{grid.place(*cell)}: the label {fault}. Change the range, or give the label the role "".{wrapped}'
                )
            labels[line] = label
            seen.add(label)
            if name:
                self.printed_names.setdefault(label, " ".join(name.split()))
        return labels

    def code(self, label: str) -> str:
        """A label's own entry in `rename` wins, then the first pattern to fit it. Its region is kept."""
        if label not in self._codes:
            rename, separator = self.keys.rename, self.keys.separator
            region, mark, rest = label.partition(separator) if separator else ("", "", "")
            entries = [("", label)] if label in rename else [(region + mark, rest)] if rest in rename else []
            entries += [(region + mark, pattern) for pattern in rename if fnmatchcase(rest or label, pattern)]
            self._codes[label] = label
            if entries:
                prefix, entry = entries[0]
                self._used.add(entry)
                self._codes[label] = (prefix if rest else "") + rename[entry]
        return self._codes[label]

    def codes(self, labels: Mapping[int, str]) -> dict[int, str]:
        """The codes of one side of a range."""
        codes = {line: self.code(label) for line, label in labels.items()}
        members: dict[str, dict[str, None]] = {}
        for line, code in codes.items():
            members.setdefault(code, {})[labels[line]] = None
        self._joined = {code: each for code, each in members.items() if len(each) > 1} | self._joined
        return codes

    def refuse_unused(self) -> None:
        labels = list(self._codes)
        Problems(
            f'tables, rename: "{entry}" renames no label. {suggestion(entry, labels)}'
            for entry in self.keys.rename
            if entry not in self._used
        ).raise_any()

    def names(self) -> dict[str, str]:
        """A renamed label is its code's display name, unless it has one, or was added to others."""
        renamed = {code: label for label, code in reversed(self._codes.items()) if code != label}
        names = {code: label for code, label in renamed.items() if len(label) > len(code)}
        names |= {self.code(label): name for label, name in self.printed_names.items()}
        return {code: name for code, name in names.items() if code not in self._joined}

    def notes(self) -> list[Finding]:
        joins = [f"{listing(list(labels), 4)} as {code}" for code, labels in self._joined.items()]
        more = f"; and {len(joins) - 6} more" if len(joins) > 6 else ""
        return [Finding(f"Labels were added up: {'; '.join(joins[:6])}{more}.")] if joins else []
