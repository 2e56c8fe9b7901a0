"""The disruption programme written out for cvxpy, cell by cell, as an independent oracle."""

import cvxpy
import numpy as np
from scipy import sparse

NOBODY = -1


def _sums(groups, count, weights=1.0):
    kept = groups >= 0
    entries = np.broadcast_to(weights, groups.shape)[kept], (groups[kept], np.flatnonzero(kept))
    return sparse.csr_array(entries, shape=(count, len(groups)))


def _symmetric_cells(table):
    """Each cell's origin, selling industry, product, destination, user and base, and whether it is positive."""
    origin, product, destination, user = np.nonzero(table.flows)
    base = table.flows[origin, product, destination, user]
    maker = np.where(origin < len(table.regions), product, NOBODY)
    return origin, maker, product, destination, user, base, base > 0


def _supply_use_cells(table):
    """The same, multiplied out. A cell counts as positive if each of its three factors is."""
    abroad, cells = len(table.regions), []
    for product, origin, destination in np.ndindex(table.trade.shape):
        received = table.trade[product, :, destination]
        if destination == abroad:
            share, users = received[origin], {len(table.users): 1.0}
        else:
            share = received[origin] / received.sum() if received.sum() else float(origin == abroad)
            users = dict(enumerate(table.use[destination, product]))
        made = table.make[origin, :, product] if origin < abroad else np.zeros(1)
        makers = {at: made[at] / made.sum() for at in np.flatnonzero(made)} or {NOBODY: 1.0}
        cells += [
            (origin, maker, product, destination, user, use * share * part, min(use, share, part) > 0)
            for maker, part in makers.items()
            for user, use in users.items()
            if use and share
        ]
    return map(np.array, zip(*cells, strict=True))


def disruption_problem(table, scenario):
    """The problem, and its variable for output. Each cell is its base times a factor."""
    regions, count = table.output.shape
    cells = _symmetric_cells(table) if "flows" in table.blocks else _supply_use_cells(table)
    origin, maker, product, destination, user, base, is_positive = cells
    output = table.output.ravel()
    is_input = user < count
    moves = is_positive & (user != count + 3) & ((origin < regions) | (destination < regions))
    buyer = np.where(is_input, destination * count + user, -1)
    factor, volume = cvxpy.Variable(moves.sum(), nonneg=True), cvxpy.Variable(len(output), nonneg=True)
    flows = (
        sparse.diags_array(base).tocsc()[:, np.flatnonzero(moves)] @ factor
        + _sums(np.where(moves, -1, buyer), len(output), base).T @ volume
        + base * (~moves & ~is_input)
    )
    seller = np.where(maker == NOBODY, -1, origin * count + maker)
    constraints = [_sums(seller, len(output)) @ flows == cvxpy.multiply(output, volume)]
    if (from_stocks := (maker == NOBODY) & (origin < regions)).any():
        markets = np.where(from_stocks, product * regions + origin, -1)
        constraints.append(_sums(markets, markets.max() + 1) @ flows == 0)

    def shares(chosen, keys):
        codes, group = np.unique(keys[chosen], return_inverse=True)
        groups = np.full(len(base), -1)
        groups[chosen] = group
        matrix = _sums(groups[moves], len(codes), base[moves])
        return codes, sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix @ factor

    codes, used = shares(moves & is_input, product * len(output) + buyer)
    constraints.append(used == volume[codes % len(output)])
    constraints.append(
        shares(moves & ~is_input & (destination < regions), product * regions + destination)[1]
        >= scenario.floor
    )
    for limit in scenario.capacity:
        chosen = [
            limit.region in (None, region) and limit.industry in (None, code)
            for region in table.regions
            for code in table.industries
        ]
        constraints.append(volume[np.flatnonzero(chosen)] <= 1 + limit.percent / 100)
    places = [*table.regions, "abroad"]
    for link in scenario.links:
        chosen = (origin == places.index(link.origin)) & (destination == places.index(link.destination))
        chosen &= np.isin(np.array(table.commodities)[product], link.products or table.commodities)
        for each in np.unique(product[chosen]):
            own = chosen & (product == each)
            if (base[own].min() if link.percent == -100 else base[own].sum()) < 0:
                constraints.append(own @ flows <= 0)
                chosen &= ~own
        constraints.append(chosen @ flows <= (1 + link.percent / 100) * base[chosen].sum())
    if scenario.trade_balance:
        constraints.append(((destination == regions).astype(float) - (origin == regions)) @ flows >= 0)
    loss = base[moves] @ cvxpy.kl_div(factor, 1) + table.value_added.clip(min=0).ravel() @ cvxpy.kl_div(
        volume, 1
    )
    return cvxpy.Problem(cvxpy.Minimize(loss), constraints), cvxpy.multiply(output, volume)
