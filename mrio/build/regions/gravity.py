"""The gravity model's decay and border effect, by Poisson maximum likelihood (Santos Silva and Tenreyro 2006).

Each commodity has a factor for every origin and destination, so the fitted flows meet the observed totals.
"""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio

MOST_STEPS = 60
MOST_DECAY = 10.0
LONGEST_STEP = 2.0  # in the logarithm of a flow


@dataclass(frozen=True, eq=False)
class Gravity:
    """A value is None if the flows do not determine it."""

    decay: float | None
    border: float | None
    flows: Array  # as fitted


def flow_error(estimate: Array, truth: Array) -> float:
    """Of the flows between regions: the absolute differences, summed, over the true flows."""
    between = ~np.eye(truth.shape[-1], dtype=bool)
    return float(ratio(np.abs(estimate - truth)[..., between].sum(), truth[..., between].sum()))


def fit_gravity(
    flows: Array, distances: Array, decay: float | None = None, border: float | None = None
) -> Gravity:
    """One decay and border effect for `flows` by commodity, origin and destination. One that is given is held.

    A zero between regions is a flow of nothing. A zero within a region is taken as not observed.
    """
    own = np.eye(len(distances), dtype=bool)
    seen = (flows.sum(axis=2, keepdims=True) > 0) & (flows.sum(axis=1, keepdims=True) > 0)
    seen &= ~own | (flows > 0)
    terms = np.stack([-np.log(distances), own.astype(float)])
    values = np.array([decay or 0.0, np.log(border or 1.0)])
    free = [at for at, given in enumerate((decay, border)) if given is None]
    if not flows[:, own].any():
        free = [at for at in free if at == 0]
    fitted = _maximise(flows, seen, terms, values, free)
    if fitted is None:
        level = _maximise(flows, seen, terms, values, [])
        return Gravity(decay, border, flows if level is None else level[1])
    found, estimate = fitted
    if 0 in free and not 0 <= found[0] <= MOST_DECAY:
        return fit_gravity(flows, distances, float(found[0].clip(0, MOST_DECAY)), border)
    return Gravity(
        float(found[0]) if 0 in free else decay, float(np.exp(found[1])) if 1 in free else border, estimate
    )


def _maximise(
    flows: Array, seen: Array, terms: Array, values: Array, free: list[int]
) -> tuple[Array, Array] | None:
    """Newton's method. None if the likelihood is flat in the free values, or has no summit."""
    if not flows.any():
        return None
    total, values, varied = flows.sum(), values.copy(), terms[free]
    flows = flows / total
    if free and _is_flat(seen.astype(float), varied):
        return None
    fitted = seen * np.exp(np.tensordot(values, terms - terms.max(axis=(1, 2), keepdims=True), 1))
    for _ in range(MOST_STEPS):
        for axis in (1, 2):
            fitted = fitted * ratio(flows.sum(axis=axis, keepdims=True), fitted.sum(axis=axis, keepdims=True))
        gap = flows - fitted
        explained = _by_ends(fitted, np.concatenate([varied[:, None] * fitted, gap[None]]))
        rest = (varied[:, None] - explained[:-1]) * seen
        information = np.einsum("acrs,bcrs->ab", rest * fitted, rest)
        try:
            step = np.linalg.solve(information, np.einsum("acrs,crs->a", rest, gap))
        except np.linalg.LinAlgError:
            return None
        change = explained[-1] * seen + np.tensordot(step, rest, 1)
        if np.abs(step).max(initial=0) < 1e-8 and np.abs(change * fitted).sum() < 1e-8:
            return values, fitted * total
        length = min(1.0, LONGEST_STEP / np.abs(step).max(initial=1e-300) / 4)
        values[free] += length * step
        # The ends' step is cut short apart from the values', so that the flows keep the model's form.
        slopes = np.tensordot(length * step, varied, 1)
        origin, destination = _ends(fitted, (length * gap - slopes * fitted)[None])
        most = np.abs(slopes).max() + LONGEST_STEP
        fitted = fitted * np.exp(slopes + origin[0].clip(-most, most) + destination[0].clip(-most, most))
    return None


def _is_flat(weights: Array, terms: Array) -> bool:
    """Whether the ends' factors and the other term could do the work of a term."""
    rest = terms[:, None] - _by_ends(weights, terms[:, None] * weights)
    information = np.einsum("acrs,bcrs->ab", rest * weights, rest) / weights.sum()
    return bool(np.linalg.eigvalsh(information)[0] < 1e-9)


def _by_ends(weights: Array, weighted: Array) -> Array:
    origin, destination = _ends(weights, weighted)
    return np.asarray(origin + destination)


def _ends(weights: Array, weighted: Array) -> tuple[Array, Array]:
    """The weighted least squares of some terms, given times the weights, on a constant for each end."""
    shipped, received = weights.sum(axis=2), weights.sum(axis=1)
    shares = ratio(weights, shipped[:, :, None])
    rows, columns = weighted.sum(axis=3), weighted.sum(axis=2)
    # A constant can pass from all origins to all destinations. The small ridge settles that.
    diagonal = np.where(received > 0, received * (1 + 1e-11), 1.0)
    system = diagonal[:, :, None] * np.eye(weights.shape[2]) - weights.transpose(0, 2, 1) @ shares
    wanted = columns - np.einsum("crs,acr->acs", shares, rows)
    destination = np.linalg.solve(system, wanted.transpose(1, 2, 0)).transpose(2, 0, 1)
    origin = ratio(rows, shipped) - np.einsum("crs,acs->acr", shares, destination)
    return origin[..., None], destination[..., None, :]
