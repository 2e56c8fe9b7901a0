"""A newcomer's sales to the regions' buyers, and the sales that it takes from their present sources.

Its row changes the buyers' coefficients (Miller and Blair's complete inclusion), and its output is fixed (Temursho
2020). The coefficients change in few rows, so the enlarged system is solved through the model's own (Woodbury).
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.impact.shocks import for_each
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.model.system import NOTHING, LinearSystem

SOURCES = {"imports": "abroad", "outside": "other regions and abroad", "all": "its present sources"}


@dataclass(frozen=True, kw_only=True)
class MarketShare(CheckedFields):
    """The `share` of a region's use of a commodity that a new industry supplies. By default the region is its own.

    It `replaces` `imports` from abroad, all that comes from `outside` that region, or `all` sources alike.
    """

    commodity: str
    share: float
    replaces: Literal["imports", "outside", "all"]
    region: str | None = None


class Markets:
    """`lost` is the fraction of each flow that goes to the newcomer, by the buyers' region and the commodity.

    Each value is by origin, with abroad last.
    """

    def __init__(self, model: Model, home: str, entries: Sequence[MarketShare]) -> None:
        self.model, self.home = model, model.table.position("region", home)
        self.lost: dict[tuple[int, int], Array] = {}
        if entries and model.table.CLOSED_BY != "income":
            raise InputError(
                "supplies: a SAM's commodity accounts mix the region's own use with exports, margins and taxes, so "
                "a share of that use cannot be taken from its sources. Leave out supplies, and enter what others "
                "lose as negative sales in a demand scenario."
            )
        for_each("supplies", entries, self._add)

    def _add(self, entry: MarketShare) -> None:
        table = self.model.table
        region = self.home if entry.region is None else table.position("region", entry.region)
        commodity, name = table.position("commodity", entry.commodity), table.regions[region]
        if not 0 <= entry.share <= 1:
            raise InputError(
                f"the share is {entry.share:g}. Give a fraction from 0 to 1, not a percent: 0.2 is 20%."
            )
        if (region, commodity) in self.lost:
            raise InputError(f"{entry.commodity} in {name} is already in another entry. Name it once.")
        flows = table.trade[commodity, :, region]
        if flows.sum() <= 0:
            raise InputError(
                f"nobody in {name} buys {entry.commodity}, so there is no share to take. Remove it."
            )
        origins = np.arange(len(flows))
        replaced = {"imports": origins == origins[-1], "outside": origins != region, "all": origins >= 0}[
            entry.replaces
        ]
        most = flows[replaced].sum() / flows.sum()
        if entry.share > max(most, 0.0) * (1 + 1e-9):
            raise InputError(
                f"the share is {entry.share:g}, and {name} gets only {figure(most)} of its {entry.commodity} from "
                f'{SOURCES[entry.replaces]}. Make it smaller, or give replaces = "all".'
            )
        self.lost[region, commodity] = replaced * (entry.share / most if entry.share else 0.0)

    @property
    def base_sales(self) -> float:
        """The newcomer's sales in these markets, at the base year's demand."""
        trade = self.model.table.trade
        return float(sum(lost @ trade[good, :, region] for (region, good), lost in self.lost.items()))

    @property
    def displaced(self) -> Array:
        """The base year's sales that the regions' suppliers lose, as an injection."""
        sales = np.zeros(self.model.structure.supplied.shape)
        for (region, good), lost in self.lost.items():
            sales[:, good] -= (lost * self.model.table.trade[good, :, region])[:-1]
        return self.model.accounts.vector(supply=sales)

    def own_purchases(self, purchases: Array) -> Array:
        """The newcomer's purchases. Those that name their origins are sourced anew here, and the rest when solved."""
        kept = np.ones(self.model.structure.supplied.shape)
        for (region, good), lost in self.lost.items():
            kept[:, good] -= lost[:-1] * (region == self.home)
        return np.asarray(purchases * (1 + self.model.accounts.vector(supply=kept - 1)))

    def enlarged(self) -> Model:
        """The model, solved with the buyers' new sources."""
        if not any(lost[:-1].any() for lost in self.lost.values()):
            return self.model
        model = copy(self.model)
        model.open = _Resourced(self.model.open, self)
        model.closed = self.model.closed and _Resourced(self.model.closed, self)
        return model

    def _ordered(self, system: LinearSystem, levels: Array, region: int) -> Array:
        """What a region's buyers would order at these levels from their former sources, by origin and commodity."""
        model, accounts = self.model, self.model.accounts
        demand, supply = accounts.vector(demand=1.0), accounts.vector(supply=1.0)
        here = levels * (model.structure.region_of == region)
        orders = here * demand + system.times(here * (1 - demand - supply)) * supply
        return model.from_suppliers(orders).reshape(model.structure.supplied.shape)

    def diverted(self, system: LinearSystem, levels: Array) -> Array:
        """The part of all those orders that goes to the newcomer, by origin and commodity."""
        orders = {region: self._ordered(system, levels, region) for region in {key[0] for key in self.lost}}
        taken = np.zeros(self.model.structure.supplied.shape)
        for (region, good), lost in self.lost.items():
            taken[:, good] += lost[:-1] * orders[region][:, good]
        return taken

    def sales(self, levels: Array, purchases: Array, used: Array) -> float:
        """The newcomer's sales in these markets once all accounts have changed by `levels`.

        `purchases` are its own as an injection, and `used` the same by commodity, imports included.
        """
        model, accounts, table = self.model, self.model.accounts, self.model.structure.table
        output = ratio(levels[accounts.industries], model.output).reshape(table.output.shape)
        homes, total = model.structure.region_of[accounts.households], self.base_sales
        own = model.from_suppliers(purchases * accounts.vector(supply=1.0)).reshape(len(output), -1)
        for (region, good), lost in self.lost.items():
            here, is_home = homes == region, region == self.home
            income = ratio(levels[accounts.households][here].sum(), model.structure.base_income[here].sum())
            use = table.purchases[region, good] @ output[region] + table.consumption[region, good] * income
            domestic = self._ordered(model.system, levels, region)[:, good] + is_home * own[:, good]
            total += float(lost @ np.append(domestic, use + is_home * used[good] - domestic.sum()))
        return total

    def findings(self, industry: str, output: float, sales: float) -> list[Finding]:
        model, unit = self.model, self.model.table.unit
        lost = -model.first_round(self.displaced)
        order = np.argsort(-np.abs(lost), kind="stable")[: np.count_nonzero(lost)]
        losers = listing([f"{figure(lost[at])} of {model.industry_name(at)}" for at in order], 4)
        taken = (
            f"At the base year's demand it displaces {figure(lost.sum())} of output, which is the direct effect of "
            f"the forward linkage: {losers}."
            if lost.any()
            else "It replaces imports from abroad alone, so it displaces no output."
        )
        sold = f"The regions' buyers take {figure(sales)} {unit} from {industry}, whose output is {figure(output)}."
        if sales <= output * (1 + 1e-9):
            return [Finding(f"{sold} The rest is taken to be new exports. {taken}", size=sales)]
        remedy = "Their demand grows with it, and they buy output that does not exist: lower its shares, or raise it."
        return [warning(sold, remedy, size=sales - output), Finding(taken, size=sales)]


class _Resourced(LinearSystem):
    """A system in which suppliers no longer receive what is diverted to the newcomer."""

    def __init__(self, system: LinearSystem, markets: Markets) -> None:
        self.__dict__.update(vars(system))
        self.__dict__.pop("transposed", None)
        self._system, self._markets = system, markets
        losing = np.zeros(markets.model.structure.supplied.shape, dtype=bool)
        for (_, good), lost in markets.lost.items():
            losing[:, good] |= lost[:-1] != 0
        self._cells = np.flatnonzero(losing)
        vector = markets.model.accounts.vector
        self._units = np.column_stack(
            [vector(supply=np.eye(1, losing.size, at)) for at in self._cells.tolist()]
        )
        self._responses: dict[bytes, tuple[Array, Array]] = {}

    def _diverted(self, levels: Array) -> Array:
        columns = levels.reshape(len(levels), -1).T
        taken = [self._markets.diverted(self._system, each).ravel()[self._cells] for each in columns]
        return np.column_stack(taken)

    def times(self, levels: Array) -> Array:
        diverted = (self._units @ self._diverted(levels)).reshape(levels.shape)
        return np.asarray(self._system.times(levels) - diverted)

    def solve(self, injections: Array, fixed: Array = NOTHING, guess: Array | None = None) -> Array:
        if (key := fixed.tobytes()) not in self._responses:
            responses = self._system.solve(self._units, fixed)
            self._responses[key] = responses, np.eye(len(self._cells)) + self._diverted(responses)
        responses, feedback = self._responses[key]
        levels = self._system.solve(injections, fixed)
        diverted = np.linalg.solve(feedback, self._diverted(levels))
        return np.asarray(levels - (responses @ diverted).reshape(levels.shape))
