"""The catch method as dense loops, written from the statement of the method and sharing no code with it."""

from collections import defaultdict

import numpy as np

PRIMARY = ("labour", "capital", "taxes", "proprietors", "product_taxes")


class Economy:
    """A table's coefficients. A `round` is what each region's industries sell, as one vector."""

    def __init__(self, table, earnings):
        self.table, self.rules = table, [] if earnings is None else list(earnings.itertuples())
        self.regions, self.sectors = list(table.regions), list(table.industries)
        self.count, self.blocks = len(self.sectors), table.blocks
        self.symmetric, self.closed = "flows" in table.blocks, "income" in table.blocks
        self.cells = [(region, code) for region in self.regions for code in self.sectors]

    def bought(self, region, user):
        """A user's purchases of each commodity, whatever the origin."""
        s = self.regions.index(region)
        return (
            self.blocks["flows"][:, :, s, user].sum(0) if self.symmetric else self.blocks["use"][s, :, user]
        )

    def sold(self, region, commodity):
        r, k = self.regions.index(region), self.sectors.index(commodity)
        made = np.eye(self.count)[k] if self.symmetric else self.blocks["make"][r, :, k]
        return np.kron(np.eye(len(self.regions))[r], made / made.sum())

    def demanded(self, region, commodity):
        s, k = self.regions.index(region), self.sectors.index(commodity)
        origins = self.blocks["flows"][:, k, s].sum(1) if self.symmetric else self.blocks["trade"][k, :, s]
        return sum(origins[r] * self.sold(at, commodity) for r, at in enumerate(self.regions)) / origins.sum()

    def column(self, region, user, without=()):
        kept = np.array([code not in without for code in self.sectors])
        if self.symmetric:
            return (self.blocks["flows"][:-1, :, self.regions.index(region), user] * kept).ravel()
        bought = self.bought(region, user) * kept
        return sum(bought[k] * self.demanded(region, code) for k, code in enumerate(self.sectors))

    def primary(self, region, industry):
        paid = self.blocks["value_added"][self.regions.index(region), :, self.sectors.index(industry)]
        return dict(zip(PRIMARY, paid, strict=True))

    def jobs(self, region, industry):
        return self.blocks["satellites"][self.regions.index(region), 0, self.sectors.index(industry)]

    def output(self, region, industry):
        return self.bought(region, self.sectors.index(industry)).sum() + sum(
            self.primary(region, industry).values()
        )

    def received(self, region, names, paid):
        """Households' income by residence. `names` are the payer's, the most particular first."""
        income = np.zeros(len(self.regions))
        for component, amount in paid.items():
            rules = [rule for rule in self.rules if (rule.component, rule.workplace) == (component, region)]
            found = [[(r.residence, r.share) for r in rules if r.industry == name] for name in (*names, "")]
            for residence, share in next(
                filter(None, found), [(region, float(component in ("labour", "proprietors")))]
            ):
                income[self.regions.index(residence)] += share * amount
        return income

    def default_payers(self, products):
        at = [self.sectors.index(code) for code in products]
        sales = (
            self.blocks["flows"][:-1, at].sum((0, 1, 3))
            if self.symmetric
            else self.blocks["trade"][at, :-1].sum((0, 1))
        )
        eaten = np.array([self.bought(region, self.count)[at].sum() for region in self.regions])
        return (1 - sales[-1] / sales.sum()) * eaten / eaten.sum()


def measures(output, paid, jobs):
    added = sum(paid.get(component, 0) for component in PRIMARY[:-1])
    return {
        "output": output,
        "value_added": added,
        "labour_income": paid.get("labour", 0) + paid.get("proprietors", 0),
        "jobs": jobs,
    }


def changes(rows, scenario):
    """Each row's q and p."""
    q = np.zeros(len(rows))
    for entry in scenario["catch"]:
        names = [name for name in ("species", "region", "fleet") if name in entry]
        chosen = [i for i, row in enumerate(rows) if all(getattr(row, name) == entry[name] for name in names)]
        weight = sum(rows[i].weight for i in chosen)
        if "quota" in entry:
            q[chosen] = entry["quota"] / weight - 1
        else:
            q[chosen] = entry["weight"] / weight if "weight" in entry else entry.get("percent", -100) / 100
    if scenario.get("mixed"):
        boats = [(row.region, row.fleet) for row in rows]
        q = np.array([min(q[i] for i, other in enumerate(boats) if other == boat) for boat in boats])
    weights, p = np.array([row.weight for row in rows]), np.zeros(len(rows))
    for species, flexibility in scenario.get("flexibility", {}).items():
        same = np.array([row.species == species for row in rows])
        p[same] = flexibility * (q * weights)[same].sum() / weights[same].sum()
    return q, p


class Reference:
    """`impacts`, `accounts` and `benefits` of one scenario, each keyed as its file of results is."""

    def __init__(self, table, earnings, fishery, scenario):
        self.economy, self.fishery, self.scenario = Economy(table, earnings), fishery, scenario
        self.impacts, self.accounts, self.benefits = (
            defaultdict(float),
            defaultdict(float),
            defaultdict(float),
        )
        self.rounds = defaultdict(lambda: np.zeros(len(self.economy.cells)))
        self.income = defaultdict(lambda: np.zeros(len(table.regions)))
        self.sign = -1 if scenario.get("contribution") else 1
        self.rows = list(fishery["landings"].itertuples())
        transfers = 0
        for row, q, p in zip(self.rows, *changes(self.rows, scenario), strict=True):
            self.fleet(row, row.value * q, row.value * (1 + q) * p)
            self.sell("landings", row.region, row.species, row.value * q)
            self.benefits["buyers_surplus"] -= p * row.value * (1 + q / 2)
            transfers += row.value * (1 + q) * p
        payers = self.economy.default_payers(fishery["products"])
        if "paid_by" in scenario:
            payers = np.array([scenario["paid_by"].get(region, 0) for region in table.regions])
        self.income["price"] -= transfers * payers
        for linkage in ("backward", "forward", "price"):
            self.ripple(linkage)

    def note(self, region, account, linkage, effect, values):
        for measure, value in values.items():
            self.impacts[region, account, measure, linkage, effect] += self.sign * value

    def fleet(self, row, volume, transfer):
        economy, region = self.economy, row.region
        listed = [f for f in self.fishery["fleets"].itertuples() if f.fleet == row.fleet]
        mine = next((f for f in listed if f.region == region), None) or next(
            f for f in listed if not f.region
        )
        covered = {region} if mine.region else set(economy.regions) - {f.region for f in listed}
        value = sum(
            other.value for other in self.rows if other.fleet == row.fleet and other.region in covered
        )
        output, user = economy.output(region, mine.industry), economy.sectors.index(mine.industry)
        rate = economy.jobs(region, mine.industry) / output if np.isnan(mine.jobs) else mine.jobs / value
        costs = [cost for cost in self.fishery["costs"].itertuples() if cost.fleet == row.fleet]
        costs = [cost for cost in costs if cost.region == region] or [
            cost for cost in costs if not cost.region
        ]
        long_run = self.scenario.get("long_run") or self.sign < 0
        for linkage, revenue in (("backward", volume), ("price", transfer)):
            paid = defaultdict(float)
            moving = ["revenue"] if linkage == "price" else ["revenue", "catch", *["fixed"] * bool(long_run)]
            for cost in costs:
                if cost.varies in moving:
                    paid[cost.input] += cost.share * revenue
                    if cost.input in economy.sectors:
                        self.rounds[linkage] += (
                            cost.share * revenue * economy.demanded(cost.location or region, cost.input)
                        )
            if not costs and linkage == "backward":
                column = dict(
                    zip(economy.sectors, economy.bought(region, user), strict=True)
                ) | economy.primary(region, mine.industry)
                paid.update(
                    {item: revenue * amount / output for item, amount in column.items() if item != "capital"}
                )
                self.rounds[linkage] += revenue / output * economy.column(region, user)
            paid["capital"] = revenue - sum(paid.values())
            for item, amount in {"revenue": revenue, **paid}.items():
                self.accounts[region, row.fleet, item] += amount
            factors = {component: paid[component] for component in PRIMARY}
            self.income[linkage] += economy.received(region, (row.fleet, mine.industry), factors)
            self.benefits["fleet_profit"] += paid["capital"]
            self.benefits["crew_and_taxes"] += (
                paid["taxes"]
                + paid["product_taxes"]
                + (paid["labour"] + paid["proprietors"]) * (linkage == "price")
            )
            if linkage == "backward":
                self.note(region, row.fleet, linkage, "direct", measures(volume, paid, rate * volume))

    def sell(self, source, region, species, volume):
        economy, products = self.economy, self.fishery["products"]
        for row in self.fishery["chain"].itertuples():
            if row.source != source or row.species not in ("", species) or row.region not in ("", region):
                continue
            bought = row.share * volume * (1 - self.scenario.get("substitution", {}).get(row.stage, 0))
            sales, there, user = (
                bought * row.markup,
                row.location or region,
                economy.sectors.index(row.industry),
            )
            fish = sum(economy.bought(there, user)[economy.sectors.index(code)] for code in products)
            scale = (sales - bought) / (economy.output(there, row.industry) - fish)
            paid = {
                component: scale * amount
                for component, amount in economy.primary(there, row.industry).items()
            }
            self.rounds["forward"] += scale * economy.column(there, user, products)
            self.income["forward"] += economy.received(there, (row.stage, row.industry), paid)
            output = sales if row.counts == "sales" else sales - bought
            self.note(
                there,
                row.stage,
                "forward",
                "direct",
                measures(output, paid, scale * economy.jobs(there, row.industry)),
            )
            self.sell(row.stage, there, species, sales)

    def ripple(self, linkage):
        economy, cells = self.economy, self.economy.cells
        fixed = {*self.scenario.get("hold", ()), *self.fishery["fleets"]["industry"]}
        free = np.array([code not in fixed for _, code in cells])
        output = np.array([economy.output(*cell) for cell in cells])
        inputs = (
            np.column_stack([economy.column(r, economy.sectors.index(code)) for r, code in cells]) / output
        )
        earned = (
            np.column_stack([economy.received(r, (code,), economy.primary(r, code)) for r, code in cells])
            / output
        )
        first = np.zeros(len(cells))
        if linkage == "backward":
            for key, route in (("spending", economy.demanded), ("sales", economy.sold)):
                for entry in self.scenario.get(key, ()):
                    first += free * entry["amount"] * route(entry["region"], entry["commodity"])
        demand, inputs = first + free * self.rounds[linkage], free[:, None] * inputs
        opened = np.linalg.solve(np.eye(len(cells)) - inputs, demand)
        effects = {"direct": first, "indirect": opened - first}
        if economy.closed:
            eaten = np.column_stack([economy.column(r, economy.count) for r in economy.regions])
            eaten = free[:, None] * eaten / economy.blocks["income"]
            system = np.eye(len(cells)) - inputs - eaten @ earned
            effects["induced"] = np.linalg.solve(system, demand + eaten @ self.income[linkage]) - opened
        for effect, change in effects.items():
            for cell, amount, base in zip(cells, change, output, strict=True):
                whole = measures(base, economy.primary(*cell), economy.jobs(*cell))
                self.note(
                    *cell, linkage, effect, {name: value * amount / base for name, value in whole.items()}
                )
            income = earned @ change + self.income[linkage] * (effect == "direct")
            for region, amount in zip(economy.regions, income, strict=True):
                self.note(
                    region,
                    "households",
                    linkage,
                    effect,
                    {"household_income": amount} if economy.closed else {},
                )
