"""Every passage of the halibut page and the README that holds a result, worded from the studies' runs."""

import pandas as pd

MEASURES = ["output", "value_added", "labour_income", "household_income", "jobs"]
REGIONS = {"AK": "Alaska", "WA": "Washington", "OR": "Oregon", "CA": "California", "rest": "Rest of the US"}
EXPORTS, GDP = "trade[114000 + 311700, AK, abroad]", "gdp[AK, 113FF]"


class Results:
    def __init__(self, folder):
        self.folder, self.impacts = folder, pd.read_parquet(folder / "impacts.parquet")

    def rows(self, name, **codes):
        rows = self.impacts if name == "impacts" else pd.read_parquet(self.folder / f"{name}.parquet")
        for column, code in codes.items():
            rows = rows[rows[column] == code]
        return rows

    def sum(self, scenario, measure="output", **codes):
        return self.rows("impacts", scenario=scenario, measure=measure, **codes)["value"].sum()

    def line(self, label, scenario, decimals=0, **codes):
        *money, jobs = (self.sum(scenario, measure, **codes) for measure in MEASURES)
        return row(label, *(f"{each:,.{decimals}f}" for each in money), f"{jobs:,.0f}")

    def achieved(self, target):
        return self.rows("targets", constraint=target)["achieved"].item()

    def interval(self, measure):
        rows = self.rows("intervals", scenario="contribution-range", region="(all)", measure=measure)
        return rows[["low", "median", "high"]].iloc[0].tolist()


def row(*cells):
    return f"| {' | '.join(cells)} |"


def passages(folder, folder_2022, folder_by_gdp):
    main, later, by_gdp = map(Results, (folder, folder_2022, folder_by_gdp))
    found = headline(main) | scenarios(main, later) | published(main) | conflicts(main, by_gdp)
    return {name: text if isinstance(text, str) else "\n".join(text) for name, text in found.items()}


def headline(main):
    output, income, jobs = (main.interval(each) for each in ("output", "household_income", "jobs"))
    landed = main.rows("catch_changes", scenario="contribution")
    leaves = 1 - main.sum("quota-cut", "household_income", region="AK") / main.sum(
        "quota-cut", "household_income"
    )

    def span(interval, digits):
        return f"{round(interval[0], digits):,.0f} to {round(interval[2], digits):,.0f}"

    def drivers(measure):
        shares = main.rows("drivers", scenario="contribution-range", measure=measure).set_index("input")[
            "share"
        ]
        kinds = ("markups", "substitution", "costs")
        return [f"{shares[shares.index.str.startswith(kind)].sum():.0%}" for kind in kinds]

    per_pound = (
        main.rows("per_weight", scenario="contribution").groupby("measure", observed=True)["value"].sum()
    )
    return {
        "readme": f"US${span(output, -1)} million of output in 2017, and {leaves:.0%} of the household income from "
        "Alaska's catch went to other states",
        "headline": f"landings of US${landed['base_value'].sum():.1f} million supported "
        f"**{span(output, -1)} million of "
        f"output, {span(income, -1)} million of household income and {span(jobs, -2)} jobs**",
        "leaves": f"{leaves:.0%} goes to other states",
        "range": [
            row(label, *(f"{each:,.0f}" for each in main.interval(measure)), *drivers(measure))
            for label, measure in [
                ("Output", "output"),
                ("Household income", "household_income"),
                ("Jobs", "jobs"),
            ]
        ],
        "per_pound": f"A net pound, landed for ${1e6 * landed['base_value'].sum() / landed['base_weight'].sum():.2f}, "
        f"supports ${per_pound['output']:.2f} of output, ${per_pound['value_added']:.2f} of value added and "
        f"${per_pound['household_income']:.2f} of household income",
    }


def scenarios(main, later):
    def effects(label, linkage):
        parts = [
            main.sum("contribution", linkage=linkage, effect=each)
            for each in ("direct", "indirect", "induced")
        ]
        return row(label, *(f"{each:.1f}" for each in (*parts, sum(parts))))

    def present(alternative, measure, rate):
        rows = main.rows("present_values", alternative=alternative, measure=measure, rate=rate)
        whole = rows[rows["region"] == "(all)"]
        return f"{(whole if len(whole) else rows)['value'].sum():.1f}"

    def charter(response):
        name = f"to-charter ({response})"
        figures = [
            main.sum(name, measure, **where) for where in ({"region": "AK"}, {}) for measure in MEASURES[::3]
        ]
        trips = main.rows("angler_trips", scenario=name)["trips"].sum()
        return row(response, f"{trips:,.0f}", *(f"{each:.1f}" for each in figures))

    priced = main.rows("catch_changes", scenario="quota-cut-with-prices")
    return {
        "scenarios": [
            main.line(f"`{name}`: {label}", name, decimals)
            for name, label, decimals in [
                ("contribution", "the fleet and its processors", 0),
                ("all-species-markup", "the same, at NOAA's mark-up", 0),
                ("sea-to-plate", "with wholesalers, shops and restaurants", 0),
                ("quota-cut", "Alaska lands a tenth less", 1),
                ("quota-cut-with-prices", "the same, and the price rises", 1),
                ("anglers", "visitors spend 100 million in Alaska", 0),
                ("shipping-cut", "seafood from Alaska to Washington is halved", 0),
            ]
        ],
        "regions": [main.line(name, "contribution", 1, region=code) for code, name in REGIONS.items()],
        "effects": [
            effects("The fleet and its suppliers", "backward"),
            effects("Processors and their other suppliers", "forward"),
        ],
        "prices": f"the price rises {priced['price_change'].max():.1%}, and buyers pay "
        f"{priced['transfer'].sum():.1f} more for the fish that is still landed",
        "charter": [charter(response) for response in ("0.1", "0.5", "1")],
        "plan": [
            row(
                name.capitalize(),
                *(
                    present(name, each, rate)
                    for each in ("output", "household_income", "net_benefits")
                    for rate in (3, 7)
                ),
            )
            for name in ("at once", "in steps")
        ],
        "later": [later.line("`contribution`", "contribution"), later.line("`quota-cut`", "quota-cut", 1)],
    }


def published(main):
    landed = main.rows("catch_changes", scenario="contribution").set_index("region")
    total, alaska = landed["base_value"].sum(), landed.loc["AK", "base_value"]

    def multiplier(value, **codes):
        indirect, induced = (
            main.sum("contribution", linkage="backward", effect=each, **codes) / value
            for each in ("indirect", "induced")
        )
        return f"{1 + indirect + induced:.2f} = 1 + {indirect:.2f} + {induced:.2f}"

    whole, jobs = main.sum("contribution"), main.sum("contribution", "jobs", region="AK", account="longline")
    pacific = whole - main.sum("contribution", region="rest")
    return {
        "published": [
            row(
                "The fleet's output multiplier, US",
                multiplier(total),
                "3.08 = 1 + 0.96 + 1.12",
                "NOAA's model",
            ),
            row(
                "The same, Alaska", multiplier(alaska, region="AK"), "1.99 = 1 + 0.61 + 0.37", "NOAA's model"
            ),
            row(
                "Output per dollar landed, with processors",
                f"{whole / total:.2f}",
                "4.13",
                "IO-PAC, table 14",
            ),
            row("The same, to the plate", f"{main.sum('sea-to-plate') / total:.1f}", "12.9", "NOAA's model"),
            row(
                "Jobs in Alaska's fleet", f"{jobs:,.0f}", f"{round(18.35 * alaska, -2):,.0f}", "NOAA's model"
            ),
            row(
                "Alaska's price per net pound",
                f"${1e6 * alaska / landed.loc['AK', 'base_weight']:.2f}",
                "$6.32",
                "NOAA, as Alaska Fish Radio reported it",
            ),
        ],
        "like_io_pac": f"Ours is {pacific / total:.2f} in the four Pacific states, and "
        f"{pacific / total - 1:.2f} if the fish "
        "is counted only once",
        "like_noaa": f"which makes ours {main.sum('sea-to-plate') / total - 1:.1f}",
    }


def conflicts(main, by_gdp):
    def each(figure):
        return [f"{figure(results):,.0f}" for results in (main, by_gdp)]

    def fishing(results):
        rows = results.rows("baseline", region="AK", measure="output")
        return rows.loc[rows["account"].isin(["halibut", "other_fishing"]), "value"].sum()

    def given(target):
        return f"{main.rows('targets', constraint=target)['target'].item():,.0f}"

    shipped = main.rows("tables/trade", origin="AK", destination="WA")
    seafood = shipped.loc[shipped["commodity"].isin(["halibut", "other_fishing", "311700"]), "value"].sum()
    processed = main.rows("tables/trade", destination="abroad", commodity="311700").set_index("origin")[
        "value"
    ]
    return {
        "conflicts": [
            row("Fishing's output", "2,003 landed (NOAA)", *each(fishing)),
            row("GDP in forestry and fishing", f"{given(GDP)} (BEA)", *each(lambda run: run.achieved(GDP))),
            row("Seafood exports", f"{given(EXPORTS)} (Census)", *each(lambda run: run.achieved(EXPORTS))),
            row("Halibut's contribution to US output", "", *each(lambda run: run.sum("contribution"))),
            row("The same, to jobs", "", *each(lambda run: run.sum("contribution", "jobs"))),
        ],
        "processed": f"only {processed.drop('abroad', errors='ignore').sum():.0f} of processed seafood, "
        "of which the target "
        f"draws {processed['AK']:.0f} to Alaska",
        "shipped": f"The tables send {seafood:,.0f} of seafood from Alaska to Washington",
    }
