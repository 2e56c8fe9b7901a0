"""A section that builds tables of its own, by all the stages before its own."""

from typing import Annotated

from pydantic import Field

from pipeline.files.keys import Marked, Section, Text, key
from pipeline.stages.closure import Closure


class Building(Section):
    """What the stages need beside their own sections."""

    groups: dict[str, Annotated[list[Text], Field(min_length=1)]] = key(
        'Lists of codes for `targets`, `known`, `costs` and `trade.decays`, as `coast = ["AK", "WA"]`', {}
    )
    closure: Closure | None = None

    @property
    def wants_income(self) -> bool:
        """Whether households' income has to come from a source."""
        return self.closure is not None and self.closure.income is None


class Branch(Building, Marked):
    """The stage gets those tables as its argument `branch`."""

    name: Text
