"""The programme's dual: the flows that a set of shadow prices implies, and how they respond to it.

There is a price m for each regional industry, and one of at least zero for each limit. Together they put a price
on every route. A buyer's origin shares are its base shares times exp(-price), over their sum P. An industry's
output is x0 exp((m + sum of a ln P) / w) up to its capacity, where w is its coefficients that are in the
objective. Exports and final demand are base times exp(-price), final demand scaled up to its floor.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.disruption.programme import Programme
from mrio.tables.table import Table

LARGEST_EXPONENT = 100.0


class Terms(NamedTuple):
    """What a set of multipliers means to buyers, once they have chosen their origins."""

    gain: Array  # each industry's, from running at its base level
    log_index: Array  # ln P of final demand, by product and region
    served: Array  # where final demand has any origin left
    export_prices: Array  # by product and origin
    fixed_cost: float  # of the fixed flows


class Point(ABC):
    """The dual at one set of multipliers. `excess` is its gradient: demand less supply, and each limit's overrun."""

    def __init__(self, programme: Programme, multipliers: Array) -> None:
        self.programme, self.multipliers = programme, multipliers
        size, terms = programme.output.size, self._choose_origins()

        wanted = ratio(terms.gain, programme.weight).clip(max=LARGEST_EXPONENT)
        self.volume = np.minimum(np.exp(wanted), programme.most)
        self.is_free = self.volume < programme.most
        log_volume = np.where(self.is_free, wanted, np.log(np.where(self.volume > 0, self.volume, 1.0)))
        forgone = ratio(terms.gain - programme.weight * log_volume, programme.output)
        self.capacity_price = np.where(self.is_free, 0.0, forgone)

        log_floor = np.log(programme.floor) if programme.floor else -np.inf
        log_final = np.maximum(terms.log_index, log_floor).clip(max=LARGEST_EXPONENT)
        self.floor_price = np.where(terms.served, log_final - terms.log_index, 0.0).clip(min=0)
        self.final = np.exp(log_final) * terms.served
        export_growth = np.exp((-terms.export_prices).clip(max=LARGEST_EXPONENT))
        self.exports = programme.exports * programme.open[:, -1] * export_growth

        self.excess = self._ship()
        self.excess[:size] -= (programme.output * self.volume).ravel()
        self.excess[size:] -= [limit.most for limit in programme.limits]

        self.value = float(
            (programme.weight * (self.volume * (log_volume - 1) + 1) - self.volume * terms.gain).sum()
            + (programme.final_needs * (self.final * (self.floor_price - 1) + 1)).sum()
            + (programme.exports - self.exports).sum()
            + terms.fixed_cost
            - multipliers[size:] @ [limit.most for limit in programme.limits]
        )

    def at(self, multipliers: Array) -> Self:
        return type(self)(self.programme, multipliers)

    def rough_diagonal(self) -> Array:
        programme, diagonal = self.programme, self._moving_sums()
        own = ratio(programme.output**2, programme.weight) * self.volume * self.is_free
        diagonal[: own.size] += own.ravel()
        return diagonal

    def table(self) -> Table:
        """The table that these multipliers imply."""
        before, volume = self.programme.table, self.volume[:, None]
        return before.with_blocks(
            **self._blocks(),
            value_added=before.primary_inputs * volume,
            satellites=before.satellites * volume,
        )

    @abstractmethod
    def curvature(self, step: Array) -> Array:
        """How far `excess` falls for a small step in the multipliers: minus the Hessian times the step."""

    @abstractmethod
    def _choose_origins(self) -> Terms: ...

    @abstractmethod
    def _ship(self) -> Array:
        """Each industry's sales and then each limit's sum, once the levels of all buyers are known."""

    @abstractmethod
    def _moving_sums(self) -> Array:
        """The same sums of the flows that move, whatever their signs in the limits."""

    @abstractmethod
    def _blocks(self) -> dict[str, Array]:
        """The table's blocks of goods and services."""
