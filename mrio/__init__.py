"""Regional economic impacts of fisheries: the economics, in memory.

The names in `__all__` are public, as docs/reference/python-api.md describes them. The modules below are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "BalancedMatrix",
    "Built",
    "CapacityLimit",
    "Catch",
    "CatchChange",
    "CostChange",
    "Demand",
    "Disruption",
    "Distribution",
    "Elasticities",
    "Fishery",
    "ForwardStage",
    "Impact",
    "IncomeChange",
    "InfeasibleError",
    "InputError",
    "LinkLimit",
    "MarketShare",
    "Model",
    "MonteCarlo",
    "NewIndustry",
    "OutputChange",
    "Plan",
    "PlanResult",
    "Price",
    "PriceChange",
    "PriceQuantity",
    "Purchase",
    "Reallocation",
    "SolverError",
    "SportChange",
    "Supply",
    "Table",
    "UncertainCosts",
    "aggregate",
    "balance_matrix",
    "convert_jobs",
    "from_frames",
    "from_matrices",
    "linkages",
    "multiplier_matrix",
    "multipliers",
    "split",
    "to_frames",
    "update",
]

if TYPE_CHECKING:
    from mrio._public import *
else:
    # Loaded on first use, so that the command line starts without pandas.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mrio' has no attribute '{name}'")
        return getattr(import_module("mrio._public"), name)

    def __dir__() -> list[str]:
        return __all__
