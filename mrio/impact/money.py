"""A scenario's amounts in another year's money."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

from mrio import limits
from mrio.arguments import CheckedFields
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.impact.impact import Impact
from mrio.labels import figure, listing
from mrio.model.model import Model

Deflator = Mapping[int | str, float]  # a price index for each year


class Conversion:
    """Multiplies amounts by `factor`, and lists them."""

    def __init__(self, factor: float) -> None:
        self.factor, self.done = factor, list[str]()

    def amount(self, place: str, value: float) -> float:
        self.done.append(f"{figure(value)} to {figure(value * self.factor)} ({place})")
        return value * self.factor

    def entries(self, scenario: object, *keys: str) -> dict[str, Any]:
        """The scenario's lists under `keys`, converted. Each entry says in `money_keys` what is money."""
        return {
            key: [
                self._entry(f"{key}, entry {number}", entry)
                for number, entry in enumerate(getattr(scenario, key), 1)
            ]
            for key in keys
        }

    def _entry(self, place: str, entry: Any) -> Any:
        given = {name: value for name in entry.money_keys if (value := getattr(entry, name)) is not None}
        return replace(entry, **{name: self.amount(f"{place}, {name}", given[name]) for name in given})


class WithMoney(CheckedFields, ABC):
    """A method with amounts of money. They are in the money of `money_year`, or else of the tables' year."""

    money_year: int | None
    deflator: Deflator | None

    def check(self, model: Model) -> None:
        with self._in_tables_money(model) as (scenario, _):
            scenario._check(model)

    def run(self, model: Model) -> Impact:
        with self._in_tables_money(model) as (scenario, notes):
            impact = scenario._run(model)
        return replace(impact, findings=(*impact.findings, *notes))

    @abstractmethod
    def _check(self, model: Model) -> None: ...

    @abstractmethod
    def _run(self, model: Model) -> Impact: ...

    @abstractmethod
    def _converted(self, convert: Conversion) -> Self:
        """The same scenario, with every amount of money passed through `convert`."""

    @contextmanager
    def _in_tables_money(self, model: Model) -> Iterator[tuple[Self, list[Finding]]]:
        given, year = self.money_year, model.table.year
        if given is None:
            if self.deflator is not None:
                raise InputError("a deflator does nothing alone. Give money_year too, or leave it out.")
            yield self, []
            return
        with located("money_year"):
            convert = Conversion(_factor(self.deflator, given, year))
            scenario = self._converted(convert)
            if not convert.done:
                raise InputError(
                    "the scenario states no amount of money, so nothing is converted. Remove it."
                )
        if given == year:
            yield self, []
            return
        cause = (
            f"Money of {given} was converted to that of the tables, {year}, by a factor of "
            f"{figure(convert.factor)}: {listing(convert.done)}."
        )
        with located(f"in the money of {year}"):
            yield scenario, [Finding(cause)]


def _factor(deflator: Deflator | None, given: int, year: int) -> float:
    if deflator is None:
        if given == year:
            return 1.0
        raise InputError(
            f"the tables are for {year}, and there is no price index to convert the money of {given}. Give a "
            "deflator with both years, in the scenario or under [results]."
        )
    indices = {str(each): index for each, index in deflator.items()}
    for each in (given, year):
        if str(each) not in indices:
            raise InputError(
                f"the deflator has no index for {each}{', the year of the tables' * (each == year)}. It has "
                f"{listing(sorted(indices)) or 'none'}. Add that year."
            )
        if not 0 < indices[str(each)] <= limits.NUMBER:
            raise InputError(f"the deflator's index for {each} is {indices[str(each)]:g}. Give one above 0.")
    return indices[str(year)] / indices[str(given)]
