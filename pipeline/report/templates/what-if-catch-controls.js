// A catch scenario's controls. `moves` map a control's id to its value, and a later one overrides an earlier.
const nameOf = { region: (code) => regionNames.get(code), fleet: (code) => sectorNames.get(code) };
const weighed = landed.filter((row) => row.base_weight > 0);

function substitutionControl(code, studied, at) {
  const label = `Substitution, ${sectorNames.get(code)}`;
  return { id: `substitution/${code}`, label, unit: "share replaced", min: 0, max: 1, step: 0.05, studied, key: "substitution", at, code };
}

function landingsControl(scenario, rows, id, label) {
  const percents = rows.map((row) => scenario.percent[row.at]);
  const look = scenario.contribution
    ? { label: `Count ${label}`, isSwitch: true }
    : { label: `Landings of ${label}`, unit: "% change", min: -100, max: 10000, high: Math.ceil(Math.max(100, ...percents)), step: 1 };
  return { id, rows, ...look };
}

function speciesControl(scenario, species, rows) {
  const parts = ["region", "fleet"].flatMap((by) => {
    const groups = [...groupBy(rows, (row) => row[by])];
    return (groups.length > 1 ? groups : []).map(([code, own]) =>
      landingsControl(scenario, own, JSON.stringify([species, by, code]), `${species}, ${by === "region" ? "in" : "by"} ${nameOf[by](code)}`),
    );
  });
  return { ...landingsControl(scenario, rows, `catch/${species}`, species), parts, partsLabel: `${species} by region or fleet` };
}

// The fewest entries of `catch` that give one species' rows their percents.
function catchEntries(rows, percent, keys, by = ["region", "fleet"]) {
  const first = percent[rows[0].at];
  if (rows.every((row) => percent[row.at] === first)) return first ? [{ ...keys, percent: first }] : [];
  return [...groupBy(rows, (row) => row[by[0]])].flatMap(([code, own]) => catchEntries(own, percent, { ...keys, [by[0]]: code }, by.slice(1)));
}

function withLandings(scenario, entry, percent, moved) {
  const { catch: given = [], reallocate = [], ...rest } = entry;
  const isAll = given.some((each) => each.species === undefined);
  const isRewritten = (species) => isAll || moved.has(species);
  const written = [...groupBy(weighed, (row) => row.species)].filter(([species]) => isRewritten(species));
  rest.catch = [
    ...given.filter((each) => !isRewritten(each.species)),
    ...written.flatMap(([species, rows]) => catchEntries(rows, percent, { species })),
  ];
  // A reallocation whose landings are rewritten leaves the anglers what it gave them.
  reallocate.forEach((each, at) => {
    const { fleet, percent, unit, ...anglers } = each;
    if (isRewritten(each.species)) rest.anglers = [...(rest.anglers ?? []), { ...anglers, weight: scenario.reallocated[at] }];
    else rest.reallocate = [...(rest.reallocate ?? []), each];
  });
  if (!rest.catch.length && !rest.anglers?.length && !rest.reallocate) rest.catch = [{ percent: 0 }];
  return rest;
}

function catchModel(scenario) {
  const stake = (rows) => [total(rows, (row) => Math.abs(row.base_value * scenario.percent[row.at])), total(rows, (row) => row.base_value)];
  const species = [...groupBy(weighed, (row) => row.species)]
    .map(([name, rows]) => ({ name, rows, stake: stake(rows) }))
    .sort((one, other) => other.stake[0] - one.stake[0] || other.stake[1] - one.stake[1]);
  const flexibilities = (scenario.contribution ? [] : species).map(({ name, rows: [{ kind }] }) => {
    const studied = scenario.flexibility[kind];
    const range = { min: Math.min(-10, studied), low: Math.min(-1.5, studied), max: Math.max(0, studied), step: 0.05 };
    return { id: `flexibility/${name}`, label: `Price flexibility of ${name}`, unit: "% for 1% more", ...range, studied, key: "flexibility", at: kind, code: name };
  });
  const canChoke = !scenario.contribution && [...groupBy(weighed, (row) => row.business).values()].some((rows) => rows.some((row) => row.kind !== rows[0].kind));
  const mixedSwitch = { id: "mixed", label: "Mixed fishery: each fleet stops at its tightest limit", isSwitch: true, studied: scenario.mixed };
  const main = species.map(({ name, rows }) => speciesControl(scenario, name, rows));
  const assumptions = [
    ...landings.stages.map((code, at) => substitutionControl(code, scenario.substitution[at], at)),
    ...flexibilities,
    ...(canChoke ? [mixedSwitch] : []),
  ];

  function settingOf(moves) {
    const setting = { percent: [...scenario.percent], flexibility: [...scenario.flexibility], substitution: [...scenario.substitution], mixed: scenario.mixed };
    for (const [control, value] of moves) {
      if (control.rows) for (const row of control.rows) setting.percent[row.at] = control.isSwitch ? (value ? -100 : 0) : value;
      else if (control.key) setting[control.key][control.at] = value;
      else setting.mixed = value;
    }
    return setting;
  }

  return {
    main,
    assumptions,
    plural: "species",
    note: scenario.others.length ? "Anglers' trips and other spending stay as studied." : "",
    isStudied: (moves) => JSON.stringify(settingOf(moves)) === JSON.stringify(settingOf([])),
    // A control of rows that differ shows their mean, by weight.
    reader(moves) {
      const { percent } = settingOf(moves);
      return (control) => {
        if (!control.rows) return { value: moves.get(control) ?? control.studied };
        const first = percent[control.rows[0].at];
        const varies = control.rows.some((row) => percent[row.at] !== first);
        const mean = total(control.rows, (row) => row.base_weight * percent[row.at]) / total(control.rows, (row) => row.base_weight);
        return { value: control.isSwitch ? mean < 0 : varies ? mean : first, varies };
      };
    },
    tables(moves) {
      const setting = settingOf(moves);
      if (scenario.contribution && !setting.percent.some(Boolean) && !scenario.entry.anglers?.length) {
        throw new Refusal("A contribution needs some landings to count.");
      }
      return catchTables(scenario, setting);
    },
    entry(moves) {
      const [{ percent, mixed }, entry] = [settingOf(moves), { ...scenario.entry }];
      for (const [{ key, code }, value] of moves) if (key) entry[key] = { ...entry[key], [code]: value };
      if (moves.has(mixedSwitch)) entry.mixed = mixed;
      const moved = new Set([...moves.keys()].flatMap((control) => (control.rows ? [control.rows[0].species] : [])));
      return moved.size ? withLandings(scenario, entry, percent, moved) : entry;
    },
  };
}
