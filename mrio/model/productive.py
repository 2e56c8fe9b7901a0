"""Whether an economy can produce more than it uses up: the spectral radius must be below 1."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import figure, listing
from mrio.model.rounds import Rounds
from mrio.model.system import MOST_FACTORISED, LinearSystem

LIMIT = 1 - 1e-9


def is_plainly_productive(system: LinearSystem) -> bool:
    """A quick test, which also holds for any system with only some of these payments."""
    absolute = [part for block in system.rounds.circulating() for part in block.absolute]
    bound, kept = Rounds(system.rounds.stages, absolute).transposed(), np.ones((system.core, 1))
    for _ in range(30):
        # The largest column sum of any power of |A| bounds the radius. The first usually settles it.
        kept = bound.returned(kept)
        if kept.max() < LIMIT - 1e-6:
            return True
    return False


def require_productive(system: LinearSystem, name_of: Callable[[int], str], what: str, remedy: str) -> None:
    """Raise an error that names the columns at fault, if the rounds of spending would not die out."""
    if is_plainly_productive(system):
        return
    radius, vector = _dominant(system)
    if radius < LIMIT:
        return
    spent = system.transposed.rounds.returned(np.ones((system.core, 1))).ravel()
    involved = np.flatnonzero(vector > 1e-6 * vector.max())
    involved = involved[np.argsort(-spent[involved])]
    at_fault = involved[spent[involved] >= LIMIT] if spent[involved[0]] >= LIMIT else involved
    columns = listing([f"{name_of(index)} ({figure(spent[index])})" for index in at_fault])
    raise InputError(
        f"{what} is not productive: each round of spending is {figure(radius)} times the one before. These "
        f"columns pass on this much for each unit that they receive: {columns}. {remedy}"
    )


def _dominant(system: LinearSystem) -> tuple[float, Array]:
    if system.core <= MOST_FACTORISED:
        values, vectors = np.linalg.eig(system.core_matrix())
    else:
        shape = (system.core, system.core)
        operator = LinearOperator(
            shape, lambda core: system.rounds.returned(core.reshape(-1, 1)), dtype=float
        )
        values, vectors = eigs(operator, k=1, v0=np.ones(system.core))
    largest = np.abs(values).argmax()
    return float(np.abs(values[largest])), np.abs(vectors[:, largest])
