"""Whether a table's accounts make sense: gaps that rounding cannot explain, and impossible totals."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import figure
from mrio.tables.table import Identity, Table

EXACT = 1e-9  # of an account's size: the gap that a balanced table may have
SINGLE_PRECISION = 1e-6  # sources often keep only seven digits
SIX_DIGITS = 1e-5  # and some only six
FALSE_ALARMS = 0.01  # the share of correctly rounded tables that may be refused
TRACE = 1e-30  # stands for a printed zero, to find where it lands in a table

RoundedZeros = bool | Mapping[str, Array]  # all of a table's zeros, none, or a mask for each block


@dataclass(frozen=True, eq=False)
class Gaps:
    """One identity's gaps by region and code, and how large each may be."""

    identity: Identity
    size: Array
    allowed: Array

    @property
    def gap(self) -> Array:
        return np.asarray(self.identity.receipts - self.identity.outlays)

    @property
    def too_large(self) -> Array:
        return np.asarray(~(np.abs(self.gap) <= self.allowed))

    def worst_first(self, cells: Iterable[int]) -> list[tuple[int, int]]:
        """The region and the code of some flat positions."""
        sizes = np.abs(self.gap).ravel()
        return [divmod(cell, self.size.shape[1]) for cell in sorted(cells, key=lambda at: (-sizes[at], at))]

    def describe(self, table: Table, region: int, code: int) -> str:
        identity = self.identity
        return (
            f"{identity.region_of(table, region, code)}, {identity.name} {identity.codes[code]}: "
            f"{identity.receipts_name} {figure(identity.receipts[region, code])}, but "
            f"{identity.outlays_name} {figure(identity.outlays[region, code])}. The gap is "
            f"{figure(abs(self.gap[region, code]))}, and rounding explains {self.allowed[region, code]:.2g}."
        )


def rounding_unit(arrays: Iterable[Array]) -> float:
    """The coarsest of 1, 0.1, ..., 1e-8 that every value is a multiple of; else 0."""
    decimals = 0
    for array in arrays:
        values = array[array != 0]
        # A sample first, so that a table at full precision is recognised without a pass over it.
        for checked in (values[:100], values):
            while np.any(np.abs(checked - np.round(checked, decimals)) > 4e-16 * np.abs(checked)):
                decimals += 1
                if decimals > 8:
                    return 0.0
    return float(10.0**-decimals)


def rounding_allowance(size: Array, cells: Array, unit: float, sums: int = 1) -> Array:
    """The gap that rounding explains in a sum of this size and this many cells, which is one of `sums` checked."""
    deviations = max(3.0, NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / max(sums, np.size(size))))
    units = np.minimum(deviations * np.sqrt(cells / 12), cells / 2)
    return np.asarray(SINGLE_PRECISION * size + unit * units)


def _has_six_digits(values: Array) -> bool:
    cells = np.abs(values[np.abs(values) > 1e-100])
    digits = cells * 10.0 ** (5 - np.floor(np.log10(cells)))
    return bool((np.abs(digits - np.round(digits)) <= 1e-8).all())


def gaps(table: Table, rounding: float | None = None, zeros_too: RoundedZeros = False) -> list[Gaps]:
    """Gaps, allowing for cells rounded to multiples of `rounding`. None asks for a balanced table."""
    sizes, blocks = table.account_sizes, {name: table.blocks[name] for name in table.payment_blocks}
    allowed = [EXACT * size if rounding is None else SINGLE_PRECISION * size for size in sizes]
    if rounding:
        accounts = sum(size.size for size in sizes)
        zeros = zeros_too if isinstance(zeros_too, Mapping) else dict.fromkeys(blocks, np.array(zeros_too))
        ones = table.with_blocks(**{name: (values != 0) | zeros[name] for name, values in blocks.items()})
        allowed = [
            rounding_allowance(size, cells.receipts + cells.outlays, rounding, accounts)
            for size, cells in zip(sizes, ones.identities, strict=True)
        ]
    if rounding is not None and all(map(_has_six_digits, blocks.values())):
        allowed = [np.maximum(most, SIX_DIGITS * size) for most, size in zip(allowed, sizes, strict=True)]
    return [Gaps(*parts) for parts in zip(table.identities, sizes, allowed, strict=True)]


def has_gaps(table: Table, rounding: float, zeros_too: RoundedZeros = False) -> bool:
    return any(each.too_large.any() for each in gaps(table, rounding, zeros_too))


def printed_zeros(table: Table, rounding: float, traced: Callable[[], Table]) -> RoundedZeros:
    """The zeros that the source prints, which are rounded too. `traced` builds the table with TRACE for each."""
    if not rounding or not has_gaps(table, rounding):
        return False
    try:
        other = traced()
    except InputError:
        return False
    return other.axes == table.axes and {name: other.blocks[name] != 0 for name in table.payment_blocks}


def impossible_totals(table: Table) -> list[str]:
    """Faults that no balancing may paper over."""
    output = table.output
    idle = np.argwhere(output == 0)
    bought = np.zeros(output.shape)
    for region, industry in idle:
        columns = table.purchases[region, :, industry], table.primary_inputs[region, :, industry]
        bought[region, industry] = max(np.abs(column).sum() for column in columns)
    found = []
    for amounts, faulty, cause in [
        (output, output < 0, "its output is {}. Output cannot be negative."),
        (bought, bought > 0, "it has no output, but costs of {}. Give it its output, or remove its costs."),
    ]:
        for region, industry in np.argwhere(faulty):
            where = f"{table.regions[region]}, industry {table.industries[industry]}"
            found.append(f"{where}: {cause.format(figure(amounts[region, industry]))}")
    if table.income is not None:
        spends = table.consumption.any(axis=1)
        found += [
            f"{table.regions[region]}: households' income is {figure(table.income[region])}. It must be above 0."
            for region in np.flatnonzero((table.income < 0) | ((table.income == 0) & spends))
        ]
    return found


def gap_problems(table: Table, base: Table) -> list[str]:
    """Gaps in a table that came from `base`. An account that has shrunk is judged by its former size."""
    found = [
        replace(each, allowed=np.maximum(each.allowed, EXACT * size))
        for each, size in zip(gaps(table), base.account_sizes, strict=True)
    ]
    return describe_gaps(table, found)


def describe_gaps(table: Table, found: Iterable[Gaps]) -> list[str]:
    """A sentence for each gap that is too large."""
    return [
        each.describe(table, *cell)
        for each in found
        for cell in each.worst_first(np.flatnonzero(each.too_large).tolist())
    ]


def account_problems(table: Table) -> list[str]:
    """Everything that keeps a table from being a model."""
    # An account is at least as large as its net total, so this usually spares a pass over every cell.
    is_balanced = all(
        (np.abs(each.receipts - each.outlays) <= EXACT * np.abs(each.receipts)).all()
        for each in table.identities
    )
    return impossible_totals(table) + ([] if is_balanced else gap_problems(table, table))
