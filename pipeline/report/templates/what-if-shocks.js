// The controls of supply and demand scenarios, and the one scale of any other that is linear.
function shockControl(shock, at, largest) {
  const what = sectorNames.get(shock.code) ?? (shock.key === "income" ? "households" : "every industry");
  const lead = { output: "Output of", spending: "Spending on", sales: "Sales of", income: "Income of" }[shock.key];
  const where = data.regions.length > 1 && shock.region !== null ? `, ${regionNames.get(shock.region)}` : "";
  const reach = shock.field === "percent" ? Math.max(100, shock.value) : 3 * (Math.abs(shock.value) || largest);
  const step = 10 ** Math.floor(Math.log10(reach / 50));
  const min = shock.least ?? -1e12;
  const [low, high] = [Math.max(min, -reach), reach].map((end) => Number((Math.trunc(end / step) * step).toPrecision(12)));
  const unit = shock.field === "percent" ? "% change" : shock.unit;
  return { id: `${shock.key}/${at}`, label: `${lead} ${what}${where}`, unit, min, max: 1e12, low, high, step, studied: shock.value, shock };
}

function plainModel(model) {
  return {
    assumptions: [],
    isStudied: (moves) => [...moves].every(([control, value]) => value === control.studied),
    reader: (moves) => (control) => ({ value: moves.get(control) ?? control.studied }),
    ...model,
  };
}

function shocksModel(scenario) {
  const largest = Math.max(...scenario.shocks.map((each) => Math.abs(each.value))) || 1;
  const shocks = scenario.shocks.map((shock, at) => shockControl(shock, at, largest));
  const stages = scenario.stages.map(({ code, value }, at) => substitutionControl(code, value, at));
  return plainModel({
    main: scenario.contribution ? [] : shocks,
    assumptions: stages,
    plural: "shocks",
    tables(moves) {
      const [sizes, replaced] = [shocks, stages].map((each) => each.map((control) => moves.get(control) ?? control.studied));
      for (const shares of scenario.shared) {
        let running = 0;
        if (shares.some((share, at) => (running += share * sizes[at]) < -1 - RESIDUE)) {
          throw new Refusal("Together, these cuts are more than the whole of what they fall on. Make one smaller.");
        }
      }
      const moving = scenario.shocks.filter((shock, at) => shock.field !== "percent" || sizes[at]);
      if (new Set(moving.map((shock) => shock.per)).size > 1) {
        throw new Refusal("For results by weight, every change in output needs a price, per the same unit. The study gives this one none.");
      }
      return rippleTables(
        scenario.terms.map((term, at) => ({
          response: scenario.response,
          at,
          linkage: term.stages.length ? "forward" : "backward",
          amount: term.stages.reduce((amount, stage) => amount * (1 - replaced[stage]), sizes[term.size]),
        })),
      );
    },
    entry(moves) {
      const entry = structuredClone(scenario.entry);
      for (const [{ shock, at }, value] of moves) {
        if (shock) entry[shock.key][shock.at][shock.field] = value;
        else entry.forward[at].substitution = value;
      }
      return entry;
    },
  });
}

function scaleModel(most) {
  const size = { id: "size", label: "Size of the shock", unit: "% of the study's", min: 0, max: most, step: 5, studied: 100 };
  return plainModel({ main: [size], tables: (moves) => ({ scale: (moves.get(size) ?? 100) / 100 }) });
}
