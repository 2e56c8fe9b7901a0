"""A made-up SAM of three regions with different accounts, and the mixed model on it with dense matrices."""

import numpy as np

from tests.economies import dense_sam, matrix_of

REGIONAL = {
    "boats": "activity", "plants": "activity", "shops": "activity", "fish": "commodity", "food": "commodity",
    "rest": "commodity", "trade": "margins", "wages": "labour", "profits": "capital", "vat": "product_taxes",
    "poor": "households", "rich": "households", "state": "government",
}  # fmt: skip
NATIONAL = {"firms": "enterprises", "federal": "government", "saving": "investment", "world": "abroad"}
ABSENT = {("Inland", "boats"), ("Inland", "rich"), ("South", "trade")}
PRIVATE = ["labour", "capital", "enterprises", "households"]
CLOSURES = [
    (),
    ["labour", "households"],
    PRIVATE,
    [*PRIVATE, "vat", "state"],
    [*PRIVATE, "government", "saving"],
]
PRODUCTION = ("activity", "commodity", "margins")
AT_HOME = {
    "activity": ["commodity", "labour", "capital", "margins"],
    "commodity": ["activity", "margins", "product_taxes", "abroad", "government"],
    "margins": ["commodity"],
    "labour": ["households", "government", "abroad"],
    "capital": ["households", "enterprises", "investment"],
    "product_taxes": ["government"],
    "enterprises": ["households", "government", "investment"],
    "households": ["commodity", "government", "investment", "households"],
    "government": ["commodity", "households", "investment"],
    "investment": ["commodity"],
    "abroad": ["commodity", "investment"],
}
AWAY = {"activity": "commodity", "labour": "households", "households": "households"}


def regional_sam(seed=0):
    rng = np.random.default_rng(seed)
    accounts = [(region, *each) for region in ("North", "South", "Inland") for each in REGIONAL.items()]
    accounts = [each for each in accounts if each[:2] not in ABSENT] + [
        ("", *each) for each in NATIONAL.items()
    ]
    main = {"boats": "fish", "plants": "food", "shops": "rest"}

    def weight(receiver, payer):
        if receiver == payer:
            return 0.0
        if receiver[0] == payer[0] or "" in (receiver[0], payer[0]):
            usual = 0.1 if payer[2] == "commodity" and main.get(receiver[1]) != payer[1] else 1.0
            return usual * (receiver[2] in AT_HOME[payer[2]])
        is_trade = payer[2] == "commodity" and receiver[1] == payer[1]
        return 0.15 * (is_trade or AWAY.get(payer[2]) == receiver[2])

    shares = np.array([[weight(receiver, payer) for payer in accounts] for receiver in accounts])
    shares *= rng.uniform(0.5, 1, shares.shape)
    shares /= shares.sum(axis=0)
    totals = 1e4 * np.linalg.matrix_power((shares + np.eye(len(accounts))) / 2, 4096)[:, 0]
    jobs = rng.uniform(50, 500, (3, 1, 3))
    jobs[2, 0, 0] = 0.0
    return dense_sam(accounts, shares * totals, indicators=("jobs",), satellites=jobs)


def dense_levels(sam, endogenous, given):
    """Every account's change, by effect, for the changes `given` in some activities, by region and code."""
    payments, roles = matrix_of(sam), sam.chart.roles
    shares, produces = payments / payments.sum(axis=0), np.isin(roles, PRODUCTION)
    spends = produces | np.isin(roles, endogenous) | np.isin(sam.chart.codes, endogenous)
    fixed = [sam.chart.numbers[key] for key in given]
    shock = np.zeros(len(roles))
    shock[fixed] = list(given.values())

    def solved(buys):
        kept = shares * spends * (~produces[:, None] | buys)
        kept[fixed] = 0.0
        return np.linalg.solve(np.eye(len(roles)) - kept, shock)

    direct, opened, closed = solved(False), solved(produces), solved(True)
    return {"direct": direct, "indirect": opened - direct, "induced": closed - opened}
