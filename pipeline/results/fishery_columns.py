"""The result tables of catch scenarios."""

from pipeline.results.declare import MEASURE, REGION, SCENARIO, UNIT, Column, ResultTable, key, number

FLEET, SPECIES = key("fleet", "The fleet"), key("species", "The species")
PORT = key("port", "The port. Blank where the landings name none")
SIDE = key("side", "The fleets, the anglers, or `spending` and `sales`", "commercial", "sport", "other")
CHANGE = number("value", "The change")
PLAN = (key("scenario", "The name of the scenario with the plan"), key("alternative", "Any but the baseline"))
DIFFERENCE = (
    key("region", "The region's code. Blank for net benefits"),
    key("measure", "As in `impacts`, or `net_benefits`"),
)

FISHERY_TABLES = {
    "catch_changes": ResultTable(
        "What a `catch` scenario does to each row of the landings.",
        (
            SCENARIO,
            REGION,
            PORT,
            FLEET,
            SPECIES,
            number("base_weight", "Landed in the base year"),
            number("weight", "The change in that"),
            number(
                "uncaught", "Allowed, but left in the sea because the fleet of a mixed fishery has stopped"
            ),
            Column("choke", "Whether this species' limit stops the fleet"),
            Column("weight_unit", "The fishery's unit of weight"),
            number("base_value", "The value landed in the base year"),
            number("volume", "The change in the fish landed, at base prices"),
            number("transfer", "What buyers pay more for the fish that is still landed"),
            number("price_change", "That of the species: 0.1 is +10%"),
        ),
        restated=("base_value", "volume", "transfer"),
    ),
    "attribution": ResultTable(
        "The impacts of a `catch` scenario in all regions, by the landings or trips that cause them. "
        "The rows of a measure add up to its total in `impacts`.",
        (
            SCENARIO,
            SIDE,
            key("region", "Where the fish is landed, or the trip taken"),
            PORT,
            key("fleet", "The fleet, or the anglers' mode"),
            SPECIES,
            MEASURE,
            number("value", "The change through all linkages and effects"),
            UNIT,
        ),
        restated=("value",),
    ),
    "by_species": ResultTable(
        "`attribution` summed by species, and for each unit of its weight.",
        (
            SCENARIO,
            SIDE,
            SPECIES,
            MEASURE,
            CHANGE,
            UNIT,
            number("weight", "The change in its catch"),
            number(
                "per_weight",
                "`value` / `weight`, in whole units. Empty if some of its catch rises and some falls",
                finite=False,
            ),
            Column("per_weight_unit", "The unit of that"),
        ),
        restated=("value", "per_weight"),
    ),
    "ports": ResultTable(
        "What is at stake for the fleets in each port. Money includes the change in prices.",
        (
            SCENARIO,
            REGION,
            PORT,
            key("measure", "Of the fleets that land there", "revenue", "crew_pay", "jobs"),
            number("base", "The port's own in the base year"),
            CHANGE,
            number("share", "`value` / `base`", finite=False),
        ),
        restated=("base", "value"),
    ),
    "fleet_accounts": ResultTable(
        "The money that changes hands, volume and transfer together. Revenue equals the sum of the other items.",
        (SCENARIO, REGION, FLEET, key("item", "`revenue`, an input, or `capital`"), CHANGE),
        restated=("value",),
    ),
    "fleet_profits": ResultTable(
        "Each fleet's revenue, and what all its costs leave of it.",
        (
            SCENARIO,
            REGION,
            FLEET,
            number("revenue_before", "In the base year"),
            number("revenue_after", "In the scenario"),
            number("profit_before", "In the base year"),
            number("profit_after", "In the scenario"),
            Column("turns_to_loss", "Whether it covered its costs, and no longer does"),
        ),
        restated=("revenue_before", "revenue_after", "profit_before", "profit_after"),
    ),
    "buyer_accounts": ResultTable(
        "The accounts of each stage of the chain, at base prices. Sales equal the sum of the other items.",
        (
            SCENARIO,
            REGION,
            key("stage", "The stage"),
            key("item", "`sales`, the `fish` that it buys, `other_inputs`, or a component"),
            CHANGE,
        ),
        restated=("value",),
    ),
    "angler_trips": ResultTable(
        "What a `catch` scenario does to the sport fishery.",
        (
            SCENARIO,
            REGION,
            key("mode", "Such as charter boat, private boat or shore"),
            SPECIES,
            number("base_trips", "In the base year"),
            number("trips", "The change in trips"),
            number("weight", "The change in their catch"),
            number("spending", "The change in what they spend, at purchasers' prices"),
            number("counted_spending", "The part of that which has impacts: by default the visitors'"),
        ),
        restated=("spending", "counted_spending"),
    ),
    "net_benefits": ResultTable(
        "Everyone's gains and losses in a `catch` scenario, buyers abroad included. They are not "
        "impacts: never add the two.",
        (
            SCENARIO,
            key("item", "Whose", "fleet_profit", "crew_and_taxes", "buyers_surplus", "anglers_surplus"),
            CHANGE,
        ),
        restated=("value",),
    ),
    "alternatives": ResultTable(
        "A plan's alternatives, year by year.",
        (
            *PLAN,
            key("year", "The plan's year"),
            *DIFFERENCE,
            number("value", "The difference from the baseline"),
            UNIT,
        ),
        restated=("value",),
    ),
    "present_values": ResultTable(
        "The money in `alternatives`, discounted to the plan's first year.",
        (
            *PLAN,
            key("rate", "The discount rate, in percent"),
            *DIFFERENCE,
            number("value", "The present value"),
            UNIT,
        ),
        restated=("value",),
    ),
}
