"""A table as a model: open, and closed with households if their income is known."""

from functools import cached_property

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import Problems
from mrio.labels import figure
from mrio.model.productive import require_productive
from mrio.model.structure import FINAL_USERS, structure_of
from mrio.model.system import LinearSystem
from mrio.tables.accounts import account_problems
from mrio.tables.earnings import earnings_shares
from mrio.tables.roles import COMPONENTS, HOUSEHOLDS, LABOUR
from mrio.tables.table import Table


class Model:
    """The linear system of a balanced table. `earnings` says who receives value added."""

    def __init__(self, table: Table, earnings: pd.DataFrame | None = None) -> None:
        Problems(account_problems(table)).raise_any()
        self.table = table
        self.structure = structure = structure_of(table)
        self.accounts = structure.accounts
        self.output = table.output.ravel()
        self.shares = earnings_shares(table, earnings)
        self.earnings = structure.earnings(self.shares)
        # In the open system households earn but do not spend, which gives their income before it is induced.
        self.open = LinearSystem(structure.stages, [self.earnings, *structure.production])
        require_productive(
            self.open,
            self.industry_name,
            "The economy",
            "Check these industries' inputs against their output.",
        )
        self.closed: LinearSystem | None = None
        if table.income is not None:
            self.closed = LinearSystem(
                structure.stages, [*self.open.blocks, structure.consumption(table.income)]
            )
            remedy = "Check that households' income is their total income, in the table's unit."
            require_productive(self.closed, self.industry_name, "With households, the economy", remedy)

    def __repr__(self) -> str:
        return f"<Model, {'closed' if self.closed else 'open'}, of {self.table!r}>"

    @property
    def system(self) -> LinearSystem:
        """The closed system if there is one, else the open one."""
        return self.closed or self.open

    def industry_name(self, index: int) -> str:
        region, industry = divmod(index, len(self.table.industries))
        return f"{self.table.industries[industry]} in {self.table.regions[region]}"

    @cached_property
    def measures(self) -> dict[str, Array]:
        """How much of each measure goes with a unit of each industry's output."""
        table = self.table
        amounts = {
            "value_added": table.value_added,
            "labour_income": table.primary_inputs[:, COMPONENTS.index(LABOUR)],
            **dict(zip(table.indicators, table.satellites.transpose(1, 0, 2), strict=True)),
        }
        per_output = {name: ratio(values, table.output).ravel() for name, values in amounts.items()}
        return {"output": np.ones(len(self.output)), **per_output}

    def unit_of(self, measure: str) -> str:
        return measure if measure in self.table.indicators else self.table.unit

    def earned(self, output: Array) -> Array:
        """Each region's household income from a vector of industry output."""
        return self.earnings.times(output[:, None]).ravel()

    def first_round(self, injections: Array) -> Array:
        """The output that injections call for at once: D (C e + exports)."""
        structure, accounts, columns = self.structure, self.accounts, injections[:, None]
        supply = columns[accounts.supply] + structure.trade_shares.times(columns[accounts.demand])
        return np.asarray(columns[accounts.industries] + structure.market_shares.times(supply)).ravel()

    def base_injections(self, closed: bool = False) -> Array:
        """The base year's exogenous spending. Solving for it returns the base year."""
        exogenous = [name for name in FINAL_USERS if not (closed and name == HOUSEHOLDS)]
        injections: Array = np.sum([self.structure.final_demand(name) for name in exogenous], axis=0)
        if closed and self.table.income is not None:
            injections[self.accounts.households] = self.table.income - self.earned(self.output)
        return injections

    def warnings(self) -> list[str]:
        """What makes a closure doubtful without making it impossible."""
        table = self.table
        if table.income is None:
            return []
        return [
            f"Households in {region} {verb} {figure(amount)}, more than their total income of {figure(income)}. "
            "Induced effects there are probably overstated: check the income."
            for verb, amounts in [
                ("earn", self.earned(self.output)),
                ("spend", table.consumption.sum(axis=1)),
            ]
            for region, amount, income in zip(table.regions, amounts, table.income, strict=True)
            if amount > income * (1 + 1e-9)
        ]
