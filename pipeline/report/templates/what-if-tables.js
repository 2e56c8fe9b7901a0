// Result tables in the page: lists of rows with the columns of the Parquet files, in the tables' own money.
const data = JSON.parse(document.getElementById("what-if-data").textContent);
const regionNames = new Map(data?.regionNames);
const sectorNames = new Map(data?.sectorNames);
const RESIDUE = 1e-9;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const listing = (names) => (names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1)}` : names.join(""));

// A setting that `mrio run` would refuse.
class Refusal extends Error {}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    (groups.get(key) ?? groups.set(key, []).get(key)).push(item);
  }
  return groups;
}

function unpacked(response, view) {
  if (typeof response[view] === "string") {
    response[view] = new Float64Array(Uint8Array.from(atob(response[view]), (each) => each.charCodeAt(0)).buffer);
  }
  return response[view];
}

// `drivers` are { response, at, linkage, amount }: so many units of one of a response's injections.
function combined(drivers, view, size) {
  const total = new Float64Array(size);
  for (const { response, at, amount } of drivers) {
    const values = unpacked(data.responses[response], view);
    for (let cell = 0; amount && cell < size; cell++) total[cell] += amount * values[at * size + cell];
  }
  return total;
}

function rowsOf(drivers, view, axes, keys = {}) {
  let rows = [keys];
  for (const [name, codes] of axes) rows = rows.flatMap((row) => codes.map((code) => ({ ...row, [name]: code })));
  const values = combined(drivers, view, rows.length);
  rows.forEach((row, at) => (row.value = values[at]));
  return rows;
}

// Each measure in all regions, for a unit of one injection.
function unitTotals(response, at) {
  const [regions, measures] = [data.regions.length, data.measures.length];
  const totals = new Array(measures).fill(0);
  const cells = combined([{ response, at, amount: 1 }], "regions", data.effects.length * measures * regions);
  cells.forEach((value, cell) => (totals[Math.floor(cell / regions) % measures] += value));
  return totals;
}

// Impacts are kept by region and, apart from that, by industry. The rows of fleets and buyers, `own`, are in both.
function rippleTables(drivers, own = []) {
  const byRegion = [["effect", data.effects], ["measure", data.measures], ["region", data.regions]];
  const linkages = [...groupBy(drivers, (each) => each.linkage)];
  const byIndustry = [["measure", data.industryMeasures], ["account", data.industries]];
  return {
    impacts: [...linkages.flatMap(([linkage, its]) => rowsOf(its, "regions", byRegion, { linkage, account: "" })), ...own],
    industries: [...rowsOf(drivers, "industries", byIndustry), ...own],
    outputs: [...rowsOf(drivers, "outputs", [["account", data.everyIndustry]], { measure: "output" }), ...own],
    receipts: rowsOf(drivers, "receipts", [["effect", data.effects], ["account", data.receivers]]),
  };
}

// The rows that a figure sums, or null if the page does not keep what it asks for.
function matching(tables, { table, column, select, without = [] }) {
  const selects = [select, ...without];
  let rows = tables[table];
  if (table === "impacts") {
    const own = new Set([...(data.landings?.fleets.code ?? []), ...(data.landings?.stages ?? [])]);
    const industries = selects.flatMap((each) => each.account ?? []).filter((code) => !own.has(code));
    if (industries.length && String(select.measure) === "output") rows = tables.outputs;
    else if (!industries.every((code) => data.industries.includes(code))) return null;
    else if (industries.length) rows = tables.industries;
  }
  if (!rows?.length || ![column, ...selects.flatMap(Object.keys)].every((name) => name in rows[0])) return null;
  const [wanted, ...unwanted] = selects.map(Object.entries);
  const has = (row, conditions) => conditions.every(([name, codes]) => codes.includes(row[name]));
  return rows.filter((row) => has(row, wanted) && !unwanted.some((each) => has(row, each)));
}

function valueOf(tables, binding) {
  const rows = matching(tables, binding);
  if (!rows) return null;
  const total = (column) => {
    const { factor, measures, columns } = data.money;
    const restated = column === "uncaught_value" || columns[binding.table].includes(column);
    return sum(rows.map((row) => row[column] * (restated && (!row.measure || measures.includes(row.measure)) ? factor : 1)));
  };
  // A port whose jobs are not known has no row, and its figure is blank.
  if (!rows.length && (binding.table === "ports" || binding.column === "per_weight")) return NaN;
  return (binding.scale * total(binding.column)) / (binding.over ? total(binding.over) || NaN : 1);
}
