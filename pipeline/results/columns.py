"""Every result table's columns, declared once. The pandera schemas and the data dictionary come from these."""

from pipeline.results.declare import MEASURE, REGION, SCENARIO, UNIT, Column, ResultTable, key, number
from pipeline.results.fishery_columns import FISHERY_TABLES

INDUSTRY = key("industry", "The industry's code")
ACCOUNT = key(
    "account",
    'An industry\'s code, a fleet, a stage of the chain, or `households`. With `detail = "regions"`, '
    "impacts have `(industries)` for all industries together",
)
AN_INDUSTRY = key("account", "An industry's code")
AN_ACCOUNTS_REGION = key("region", "The region's code, or blank for an account of the nation or abroad")
COMMODITY = key("commodity", "The commodity's code")
CLOSURE = key(
    "closure",
    "`open` is Type I, `wages` Type II, and `closed` the study's own closure: the SAM multiplier",
    "open",
    "wages",
    "closed",
)
CHANGE = number("change", "0.1 is +10%")
IMPACT_COLUMNS = (
    SCENARIO,
    REGION,
    ACCOUNT,
    MEASURE,
    key(
        "linkage",
        "Through suppliers, through buyers, not told apart, or through dearer fish",
        "backward",
        "forward",
        "both",
        "price",
    ),
    key("effect", "The round of spending", "direct", "indirect", "induced", "total"),
    number("value", "The change"),
    UNIT,
)

RESULT_TABLES = {
    "impacts": ResultTable(
        "Changes at base prices. Rows never overlap, so any sum within a scenario and measure is right. "
        "A missing row is zero.",
        IMPACT_COLUMNS,
        restated=("value",),
    ),
    "impacts_current": ResultTable(
        "As `impacts`, at the new prices. Present with `price-quantity`.", IMPACT_COLUMNS, restated=("value",)
    ),
    "receipts": ResultTable(
        "The change in what each account outside production receives: factors, taxes, household groups, governments "
        "and abroad. The same money passes through several, so never sum over accounts.",
        (
            SCENARIO,
            AN_ACCOUNTS_REGION,
            key("account", "The account's code"),
            IMPACT_COLUMNS[5],
            number("value", "The change"),
        ),
        restated=("value",),
    ),
    "accounts": ResultTable(
        "The accounts in `receipts`.",
        (
            AN_ACCOUNTS_REGION,
            key("account", "The account's code"),
            Column("role", "Its role, such as `taxes`"),
        ),
    ),
    "commodities": ResultTable(
        "Changes in the output of each commodity, and in its trade with abroad, at base prices. They are another view "
        "of `impacts`, and never added to it. Fleets, stages and new industries are not in them.",
        (
            SCENARIO,
            REGION,
            COMMODITY,
            key("flow", "What changes", "output", "imports", "exports"),
            number("value", "The change"),
        ),
        restated=("value",),
    ),
    "prices": ResultTable(
        "Changes in each industry's price. Present when a scenario moves prices.",
        (SCENARIO, REGION, AN_INDUSTRY, CHANGE),
    ),
    "consumer_prices": ResultTable(
        "Changes in the price of what households buy.", (SCENARIO, REGION, CHANGE)
    ),
    "per_weight": ResultTable(
        "Totals for each unit of weight, in `catch` or where a shock has a `price`. Money is in whole units.",
        (SCENARIO, REGION, MEASURE, number("value", "The change, divided by the change in weight"), UNIT),
        restated=("value",),
    ),
    "purchases": ResultTable(
        "How spending at purchasers' prices was split.",
        (
            SCENARIO,
            REGION,
            key("commodity", "What was bought"),
            key(
                "part",
                "That commodity for the producer's value, a commodity that supplies a margin, or `taxes`",
            ),
            number("value", "The amount"),
        ),
        restated=("value",),
    ),
    "fixed_prices": ResultTable(
        "The value added that industries with an exogenous price are left with, for a unit of output at base prices.",
        (
            SCENARIO,
            REGION,
            AN_INDUSTRY,
            number("before", "In the base year"),
            number("after", "At the new prices"),
        ),
    ),
    "exogenous": ResultTable(
        "The industries that a `supply` scenario fixes.",
        (
            SCENARIO,
            REGION,
            AN_INDUSTRY,
            number("output", "The change in its output"),
            number("final_demand", "The change in what is left for final demand, in the open model"),
        ),
        restated=("output", "final_demand"),
    ),
    "overstatement": ResultTable(
        "What ordinary multipliers would make of a `supply` scenario.",
        (
            SCENARIO,
            MEASURE,
            number("mixed", "The scenario's total"),
            number("ordinary", "The total if its changes in output were taken for final demand"),
            number("overstated_by", "`ordinary` / `mixed` - 1", finite=False),
            UNIT,
        ),
        restated=("mixed", "ordinary"),
    ),
    "implied_markups": ResultTable(
        "What each forward stage of a `supply` scenario is taken to sell for a unit of its inputs.",
        (
            SCENARIO,
            REGION,
            AN_INDUSTRY,
            number("sales", "The change in its output"),
            number("inputs", "The change in its purchases of the named inputs that goes with that"),
            number("markup", "`sales` / `inputs`"),
        ),
        restated=("sales", "inputs"),
    ),
    **FISHERY_TABLES,
    "paths": ResultTable(
        "The largest chains of purchases in the open model, for a scenario with `paths`. "
        "A row is one industry in a chain.",
        (
            SCENARIO,
            key("path", "The chain's rank"),
            key("step", "0 for the industry first affected, 1 for its supplier, and so on"),
            Column("region", "The region's code"),
            Column("account", "The industry's code"),
            number(
                "output",
                "The change in the output of the chain's last industry; the same in each of its rows",
            ),
        ),
        restated=("output",),
    ),
    "trade_changes": ResultTable(
        "How a `disruption` moves trade.",
        (
            SCENARIO,
            key("product", "The product, under the code of the industry that sells it"),
            key("origin", "A region, or `abroad`"),
            key("destination", "A region, or `abroad`"),
            number("before", "The flow in the base year"),
            number("change", "Its change"),
        ),
        restated=("before", "change"),
    ),
    "shadow_prices": ResultTable(
        "What a unit more of each constraint of a `disruption` would take off its information loss.",
        (
            SCENARIO,
            key("constraint", "The kind", "supply", "capacity", "floor", "link", "trade_balance"),
            key("region", "The region, or a link's origin"),
            key("code", "The industry or product, or a link's destination"),
            number("value", "Infinite for what is shut or cut altogether", finite=False),
        ),
    ),
    "information_loss": ResultTable(
        "How far a `disruption` moves the table.",
        (
            SCENARIO,
            number("value", "The objective, in money"),
            number("duality_gap", "Its distance from the lower bound that proves it the least"),
            Column("iterations", "Newton steps"),
        ),
        restated=("value", "duality_gap"),
    ),
    "intervals": ResultTable(
        "Monte Carlo results. Intervals do not add up, so totals have their own rows, under `(all)`.",
        (
            SCENARIO,
            REGION,
            key("account", "`(all)`, or for a price the industry's code"),
            key(
                "measure",
                "As in `impacts`, `net_benefits`, or `price`. The price of `(all)` is weighted by output",
            ),
            number("low", "The interval's lower end"),
            number("median", "The median"),
            number("high", "The upper end"),
            UNIT,
        ),
        restated=("low", "median", "high"),
    ),
    "drivers": ResultTable(
        "The ten inputs that explain most of the spread of each total.",
        (
            SCENARIO,
            key("measure", "As in `intervals`"),
            key("input", "The uncertain number"),
            number("share", "The squared rank correlation. Chance alone gives about 1 / draws"),
            number("correlation", "Spearman's rank correlation"),
        ),
    ),
    "draws": ResultTable(
        "The settings of each Monte Carlo run.",
        (
            SCENARIO,
            Column("draws", "The number of draws"),
            Column("failed", "Those that had no solution, and are left out"),
            Column("seed", "The seed"),
            number("interval", "The share of draws between `low` and `high`"),
        ),
    ),
    "sweeps": ResultTable(
        "The values behind each scenario that a sweep made.",
        (
            SCENARIO,
            Column("sweep", "The name in the study"),
            key("input", "The number swept"),
            number("value", "Its value"),
        ),
    ),
    "linkages": ResultTable(
        "Descriptions of the open economy, if `[results]` has `linkages = true`. They are not impacts.",
        (
            REGION,
            INDUSTRY,
            number("backward", "The Leontief inverse's column sum, relative to the mean"),
            number("forward", "The Ghosh inverse's row sum, relative to the mean"),
            number("output_to_output", "All output for a unit of this industry's output"),
            number("extraction", "The output lost if the industry bought and sold nothing"),
        ),
        restated=("extraction",),
    ),
    "baseline": ResultTable(
        "The levels that the changes start from.",
        (REGION, ACCOUNT, MEASURE, number("value", "The level"), UNIT),
        restated=("value",),
    ),
    "multipliers": ResultTable(
        "What a unit of final demand for an industry's output brings about. Industries with no output have no row.",
        (
            REGION,
            INDUSTRY,
            MEASURE,
            CLOSURE,
            number("value", "The effect in all regions"),
            number("own_region", "The part of it in the industry's own region"),
            number("spillover", "The part in other regions"),
            number("direct", "The industry's own coefficient"),
            number("ratio", "`value` / `direct`; empty where `direct` is zero", finite=False),
            UNIT,
        ),
        per_money=("value", "own_region", "spillover", "direct"),
    ),
    "commodity_multipliers": ResultTable(
        "What a unit of final demand for a region's own supply of a commodity brings about. For `output`, that is the "
        "output of all commodities, which equals that of all industries.",
        (
            REGION,
            COMMODITY,
            MEASURE,
            CLOSURE,
            number("value", "The effect in all regions"),
            number("own_region", "The part of it in that region"),
            number("spillover", "The part in other regions"),
            UNIT,
        ),
        per_money=("value", "own_region", "spillover"),
    ),
    "sam": ResultTable(
        "The whole social accounting matrix, if `[results]` has `sam = true`. The folder `sam/` has it "
        "in the tidy format, with a study that reads it.",
        (
            key("payer", "The account that pays, such as `industry:ES:whitefish` or `households:ES`"),
            key("receiver", "The account that receives"),
            number("value", "The payment, in the tables' unit"),
        ),
    ),
    "targets": ResultTable(
        "How the tables fit each figure that a split or an update was given.",
        (
            Column("constraint", "The cells, and the line that gave the figure"),
            number("prior", "Their sum before"),
            number("target", "The figure given"),
            number("achieved", "Their sum after that stage"),
            number("reliability", "1 for a figure that must hold"),
            Column("stage", "The stage of the build"),
        ),
    ),
    "adjustments": ResultTable(
        "Every output, value added or satellite figure that a stage moved, other than by dividing or merging it. "
        "Money is that of the tables.",
        (
            Column("stage", "The stage of the build"),
            Column("region", "The region's code at that stage"),
            Column("account", "The industry's code at that stage, several joined by +, or `(all)`"),
            Column("measure", "`output`, `value_added` or a satellite indicator"),
            number("before", "The figure before the stage, or as its regional accounts gave it"),
            number("after", "The figure after it"),
            Column("reason", "Why the stage moves figures"),
        ),
    ),
    "names": ResultTable(
        "Display names.",
        (
            key("kind", "What is named", "region", "sector", "measure", "scenario"),
            key("code", "The code in the other tables"),
            Column("name", "The name to show"),
        ),
    ),
}
