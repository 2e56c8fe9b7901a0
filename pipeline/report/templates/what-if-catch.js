// The part of a catch scenario that is not linear: choke species, prices, and substitution down the chain.
// It follows mrio/fishery, and tests/pipeline/test_what_if.py holds the two to the same figures.
const landings = data?.landings;
const landed = (landings?.value ?? []).map((value, at) => {
  const [business, kind] = [landings.business[at], landings.species[at]];
  const place = landings.fleets.region[business];
  const keys = { region: data.regions[place], port: landings.port[at], fleet: landings.fleets.code[business] };
  return { ...keys, species: landings.speciesNames[kind], at, business, kind, place, base_value: value, base_weight: landings.weight[at] };
});
const total = (rows, of) => sum(rows.map(of));

function changedLandings(scenario, setting) {
  const sign = scenario.contribution ? -1 : 1;
  const lowest = landings.fleets.code.map(() => Infinity);
  for (const { at, business, base_weight } of landed) {
    if (base_weight > 0) lowest[business] = Math.min(lowest[business], setting.percent[at] / 100);
  }
  const rows = landed.map((row) => {
    const given = setting.percent[row.at] / 100;
    const change = sign * (setting.mixed && row.base_weight > 0 ? lowest[row.business] : given);
    return { ...row, change, allowed: scenario.contribution ? change : given, weight: row.base_weight * change };
  });
  const stopped = new Set(rows.filter((row) => row.change < row.allowed).map((row) => row.business));
  for (const [kind, own] of groupBy(rows, (row) => row.kind)) {
    const supply = total(own, (row) => row.weight) / total(own, (row) => row.base_weight) || 0;
    const price = setting.flexibility[kind] * supply;
    if (price <= -1) {
      throw new Refusal(`The price of ${own[0].species} would fall to zero or below. Make its flexibility, or the change, smaller.`);
    }
    for (const row of own) {
      row.price_change = price;
      row.volume = row.base_value * row.change;
      row.transfer = row.base_value * (1 + row.change) * price;
      row.uncaught = row.base_weight * (row.allowed - row.change);
      row.uncaught_value = row.base_weight ? (row.uncaught * row.base_value) / row.base_weight : 0;
      row.choke = Number(stopped.has(row.business) && row.change === row.allowed && row.base_weight > 0);
    }
  }
  return rows;
}

// What each buyer makes of a unit of one species, landed in one region.
function turnover(scenario, setting, { kind, place }) {
  const sold = [...landings.stages.map(() => new Map()), new Map([[place, 1]])];
  const found = [];
  landings.chain.forEach((link, at) => {
    for (const [seller, amount] of link.species[kind] ? sold[link.source] : []) {
      if (link.business[seller] < 0) continue;
      const bought = amount * link.share * (1 - setting.substitution[link.stage]);
      const [resold, where] = [bought * scenario.markup[at][kind], link.located[seller]];
      sold[link.stage].set(where, (sold[link.stage].get(where) ?? 0) + resold);
      found.push({ buyer: link.business[seller], margin: resold - bought, output: link.countsSales ? resold : resold - bought });
    }
  });
  return found;
}

function ownImpacts(businesses, rates, linkage, output, money) {
  return businesses.code.flatMap((account, at) =>
    [["output", output[at]], ...rates.map(([measure, rate]) => [measure, rate[at] * money[at]])].map(([measure, value]) => (
      { region: data.regions[businesses.region[at]], account, measure, linkage, effect: "direct", value }
    )),
  );
}

// Each measure for a unit of each fleet's volume and transfer, and of each buyer's margin.
function unitEffects(scenario) {
  const costs = data.costs[scenario.costs];
  const fleets = landings.fleets.code.length;
  const withOwn = (first, rates, output) => (_, at) =>
    unitTotals(costs.response, first + at).map((value, measure) => {
      const name = data.measures[measure];
      return value + (name === "output" ? output : (new Map(rates).get(name)?.[at] ?? 0));
    });
  const paid = unitTotals(scenario.response, 1);
  return {
    volume: landings.fleets.code.map(withOwn(0, costs.fleets, 1)),
    transfer: landings.fleets.code.map(withOwn(fleets, [], 0)).map((each) => each.map((value, at) => value + paid[at])),
    margin: landings.buyers.code.map(withOwn(2 * fleets, costs.buyers, 0)),
  };
}

// The table `attribution`, summed over ports, and each buyer's margin and output.
function followed(scenario, setting, rows) {
  const unit = (scenario.unit ??= unitEffects(scenario));
  const [margin, output] = [0, 1].map(() => landings.buyers.code.map(() => 0));
  const caused = [...scenario.others];
  for (const lot of groupBy(rows, (row) => `${row.kind} ${row.business}`).values()) {
    const { region, fleet, species, business } = lot[0];
    const [volume, transfer, weight] = ["volume", "transfer", "weight"].map((name) => total(lot, (row) => row[name]));
    const values = data.measures.map((_, at) => volume * unit.volume[business][at] + transfer * unit.transfer[business][at]);
    for (const step of volume ? turnover(scenario, setting, lot[0]) : []) {
      margin[step.buyer] += volume * step.margin;
      output[step.buyer] += volume * step.output;
      data.measures.forEach((name, at) => {
        values[at] += volume * (step.margin * unit.margin[step.buyer][at] + (name === "output" ? step.output : 0));
      });
    }
    caused.push({ side: "commercial", region, fleet, species, weight, values });
  }
  return { caused, margin, output };
}

function bySpecies(caused) {
  return [...groupBy(caused, (row) => `${row.side} ${row.species}`).values()].flatMap((own) => {
    const weight = total(own, (row) => row.weight);
    const oneWay = Math.abs(weight) >= (1 - RESIDUE) * total(own, (row) => Math.abs(row.weight));
    return data.measures.map((measure, at) => {
      const value = total(own, (row) => row.values[at]);
      const per_weight = weight && oneWay ? (value * landings.perWeight[at]) / weight : NaN;
      return { side: own[0].side, species: own[0].species, measure, value, weight, per_weight };
    });
  });
}

function portsOf(rows, rates) {
  return [...groupBy(rows, (row) => `${row.place} ${row.port}`).values()].flatMap((own) => {
    const line = (measure, base, volume, transfer) => ({
      region: own[0].region,
      port: own[0].port,
      measure,
      base: total(own, (row) => row.base_value * base[row.business]),
      value: total(own, (row) => row.volume * volume[row.business] + row.transfer * (transfer?.[row.business] ?? 0)),
    });
    const { jobs } = landings.fleets;
    return [
      line("revenue", rates.ones, rates.ones, rates.ones),
      line("crew_pay", rates.base.crew, rates.volume.crew, rates.transfer.crew),
      ...(own.every((row) => jobs[row.business] !== null) ? [line("jobs", jobs, jobs)] : []),
    ];
  });
}

function catchTables(scenario, setting) {
  const rows = changedLandings(scenario, setting);
  const costs = data.costs[scenario.costs];
  const { rates } = costs;
  const ofFleet = groupBy(rows, (row) => row.business);
  const [base, volume, transfer] = ["base_value", "volume", "transfer"].map((name) =>
    landings.fleets.code.map((_, at) => total(ofFleet.get(at), (row) => row[name])),
  );
  const { caused, margin, output } = followed(scenario, setting, rows);
  const drivers = [
    ...[["backward", volume], ["price", transfer], ["forward", margin]]
      .flatMap(([linkage, amounts]) => amounts.map((amount) => ({ linkage, amount })))
      .map((driver, at) => ({ ...driver, at, response: costs.response })),
    { response: scenario.response, at: 0, linkage: "backward", amount: 1 },
    { response: scenario.response, at: 1, linkage: "price", amount: sum(transfer) },
  ];
  const own = [
    ...ownImpacts(landings.fleets, costs.fleets, "backward", volume, volume),
    ...ownImpacts(landings.buyers, costs.buyers, "forward", output, margin),
  ];
  const paid = (kind, at) => volume[at] * rates.volume[kind][at] + transfer[at] * rates.transfer[kind][at];
  const fleets = landings.fleets.code.map((fleet, at) => {
    const [revenue, before, least] = [volume[at] + transfer[at], base[at] * rates.base.profit[at], -RESIDUE * base[at]];
    const after = before + paid("profit", at);
    return {
      region: data.regions[landings.fleets.region[at]], fleet, item: "revenue", value: revenue,
      revenue_before: base[at], revenue_after: base[at] + revenue, profit_before: before, profit_after: after,
      turns_to_loss: Number(before >= least && after < least),
    };
  });
  const benefits = {
    fleet_profit: total(fleets, (_, at) => paid("profit", at)),
    crew_and_taxes: total(fleets, (_, at) => transfer[at] * rates.transfer.crew[at] + paid("taxes", at)),
    buyers_surplus: -total(rows, (row) => row.price_change * row.base_value * (1 + row.change / 2)),
    anglers_surplus: scenario.anglersSurplus ?? 0,
  };
  return {
    ...rippleTables(drivers, own),
    catch_changes: rows,
    attribution: caused.flatMap((row) => data.measures.map((measure, at) => ({ ...row, measure, value: row.values[at] }))),
    by_species: bySpecies(caused),
    ports: portsOf(rows, { ...rates, ones: base.map(() => 1) }),
    fleet_accounts: fleets,
    fleet_profits: fleets,
    net_benefits: Object.entries(benefits).map(([item, value]) => ({ item, value })),
  };
}
